"""Observations as the rows of an array, for compiled code."""

import math
from collections.abc import Sequence

import numpy as np

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

COUNT = 11
T, X, Y, HEADING, ALONG_SIGMA, ACROSS_SIGMA = range(6)
DIRECTION, BEARING_SIGMA, RANGE, RANGE_RATIO, RSSI = range(6, COUNT)  # direction: from +x

# No receiver is believed to be better than this.
_MIN_BEARING_SIGMA = 0.01  # rad
_MIN_RANGE_RATIO = 0.02


def to_rows(observations: Sequence[Observation]) -> Array:
    values: list[float] = []
    for o in observations:
        values += (o.t, o.x, o.y, o.heading, o.position_sigma, o.lateral_sigma)
        values += (o.heading + o.bearing, o.bearing_sigma, o.range, o.range_sigma_ratio, o.rssi)
    rows = np.fromiter(values, float, len(values)).reshape(-1, COUNT)
    np.maximum(rows[:, BEARING_SIGMA], _MIN_BEARING_SIGMA, out=rows[:, BEARING_SIGMA])
    np.maximum(rows[:, RANGE_RATIO], _MIN_RANGE_RATIO, out=rows[:, RANGE_RATIO])
    return rows


@kernel
def turn(start: float, end: float) -> float:
    """The shorter way from one direction to another."""
    return (end - start + math.pi) % (2 * math.pi) - math.pi
