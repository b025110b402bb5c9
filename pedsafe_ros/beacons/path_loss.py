"""Range from signal strength: rssi = rssi_at_1m - 10 n log10(range) + Gaussian scatter."""

import math

from pedsafe_ros.beacons.observation import MAX_DISTANCE
from pedsafe_ros.parameters import Parameters, parameter


class PathLossParameters(Parameters):
    rssi_at_1m: float = parameter(-60.0, "Signal strength at 1 m", "dBm", ge=-150.0, le=50.0)
    path_loss_exponent: float = parameter(
        0.0, "2 in free space; 0 means uncalibrated, and RSSI gives no range", ge=0.0, le=10.0
    )
    rssi_sigma: float = parameter(6.0, "Scatter of RSSI about the model", "dB", gt=0.0, le=50.0)


def range_from_rssi(rssi: float, model: PathLossParameters) -> tuple[float, float]:
    """The median range and its `range_sigma_ratio`; NaN without a calibration or a usable RSSI."""
    if model.path_loss_exponent == 0:
        return math.nan, math.nan
    nepers_per_db = math.log(10) / (10 * model.path_loss_exponent)
    log_range = (model.rssi_at_1m - rssi) * nepers_per_db
    ratio = model.rssi_sigma * nepers_per_db
    if not (abs(log_range) < math.log(MAX_DISTANCE) and ratio <= 100):
        return math.nan, math.nan
    return math.exp(log_range), ratio
