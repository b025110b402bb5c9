"""The beacon localiser's parameters."""

from typing import Literal

from pedsafe_ros.parameters import Parameters, parameter


class LocalizerParameters(Parameters):
    preset: Literal["default", "paper"] = parameter(
        "default", "paper is the grid filter of Kitani et al. 2014, which estimates no velocity"
    )
    time_series: bool = parameter(
        True, "Use earlier slots; false is the paper's one-slot estimate, under either preset"
    )
    slot: float = parameter(0.2, "Time between estimates", "s", ge=0.02, le=2.0)
    max_delay: float = parameter(
        1.5, "An observation that comes later than this is dropped", "s", ge=0.0, le=5.0
    )
    timeout: float = parameter(
        3.0, "A beacon unheard for this long is forgotten", "s", gt=0.0, le=60.0
    )
    max_range: float = parameter(
        100.0, "The farthest that an antenna hears a beacon", "m", ge=2.0, le=1000.0
    )
    max_beacons: int = parameter(
        64, "Beyond this many, those farthest from danger are dropped", ge=1, le=1000
    )
    wide_angle_correction: float = parameter(
        0.55,
        "By how many sigmas a bearing of 60 degrees reads too small, if its errors last; "
        "0 for antennas that are true at every angle",
        ge=0.0,
        le=2.0,
    )
    cell_size: float = parameter(1.0, "Side of a cell of the grid", "m", ge=0.05, le=10.0)

    presets = {"paper": {"max_delay": 0.0}}  # noqa: RUF012
