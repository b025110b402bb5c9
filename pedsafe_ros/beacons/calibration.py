"""An antenna's path loss and bearing offset, from observations of a beacon at known places."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from pedsafe_ros.geometry import Array, wrap_angle

MIN_SAMPLES = 20
MIN_RANGE_SPAN = 1.5  # the far tenth of the walk over its near tenth

_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class PathLossFit:
    rssi_at_1m: float
    exponent: float
    sigma: float


@dataclass(frozen=True)
class BearingFit:
    """The true bearing is `sign * measured + offset`."""

    sign: int
    offset: float
    sigma: float


def fit_path_loss(ranges: Array, rssi: Array) -> PathLossFit:
    """Raises ValueError, with the reason, if the walk does not show it."""
    if len(rssi) < MIN_SAMPLES:
        raise ValueError(f"it has {len(rssi)} RSSI values, and {MIN_SAMPLES} are needed")
    near, far = np.percentile(ranges, [10, 90])
    if far < MIN_RANGE_SPAN * near:
        raise ValueError(f"the beacon stays from {near:.1f} to {far:.1f} m away; vary the range")
    loss = -10 * np.log10(ranges)
    start = np.polyfit(loss, rssi, 1)
    # Robust, as a body or a null of the antenna takes tens of dB from a few receptions.
    fit = least_squares(lambda p: np.polyval(p, loss) - rssi, start, loss="huber", f_scale=8.0)
    exponent, at_1m = fit.x.tolist()
    if not (0.5 <= exponent <= 10 and -150 <= at_1m <= 50):
        raise ValueError(f"RSSI does not fall with range as it should (exponent {exponent:.1f})")
    return PathLossFit(at_1m, exponent, float(np.clip(np.std(fit.fun), 0.5, 50)))


def fit_bearing(measured: Array, true: Array) -> BearingFit:
    """The sign is reversed only if that fits far better."""
    same, mirrored = (_fit_offset(sign, measured, true) for sign in (1, -1))
    return mirrored if mirrored.sigma < 0.6 * same.sigma else same


def _fit_offset(sign: int, measured: Array, true: Array) -> BearingFit:
    """Medians about the circular mean, since reflections give wild bearings."""
    errors = true - sign * measured
    mean = math.atan2(np.sin(errors).sum(), np.cos(errors).sum())
    offset = wrap_angle(mean + float(np.median(wrap_angle(errors - mean))))
    sigma = _MAD_TO_SIGMA * float(np.median(np.abs(wrap_angle(errors - offset))))
    return BearingFit(sign, offset, sigma)
