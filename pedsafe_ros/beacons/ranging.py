"""A range alone, as ultra-wideband gives it, as an observation on the ground."""

import math

from pedsafe_ros.parameters import Parameters, parameter

_TAG_HEIGHT_SIGMA = 0.25  # m, between a pocket, a hand and a child's bag
_NEAREST = 0.1  # m


class RangingParameters(Parameters):
    tag_height: float = parameter(
        1.0, "Above the ground, for a range without a bearing", "m", ge=0, le=3
    )
    range_sigma: float = parameter(
        0.1, "Error of such a range, if it states none", "m", ge=0.001, le=10
    )


def on_the_ground(slant: float, sigma: float, rise: float) -> tuple[float, float]:
    """The range along the ground, and its sigma over that. The anchor is `rise` above the tag."""
    level = math.sqrt(max(max(slant, 0.0) ** 2 - rise**2, _NEAREST**2))
    square_sigma = math.hypot(slant * sigma, rise * _TAG_HEIGHT_SIGMA)  # half that of level**2
    return level, max(square_sigma / math.sqrt(level**2 + square_sigma), sigma) / level
