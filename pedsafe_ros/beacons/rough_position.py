"""Where a beacon roughly is, to judge whether it is worth tracking."""

import math
from collections.abc import Sequence

import numpy as np

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.geometry import Array

_GUESSED_RANGE = 10.0  # m, for a bearing without a range


def rough_position(observations: Sequence[Observation]) -> Array:
    """Where one slot's observations point, for a beacon that has no filter yet."""
    points = []
    for o in observations:
        distance, direction = o.range if o.has_range else _GUESSED_RANGE, o.heading + o.bearing
        points.append((o.x + distance * math.cos(direction), o.y + distance * math.sin(direction)))
    return np.asarray(np.median(points, axis=0))
