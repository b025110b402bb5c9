"""Who could still be hit."""

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array

_TIMES = np.linspace(0.0, 6.0, 25)  # s ahead
_RUNNING_SPEED = 3.0  # m/s


def clearances(positions: Array, ego: EgoState) -> Array:
    """How far each person (N x 2) would stay from the vehicle even by running at it, in metres.

    Above zero they cannot be in danger while it holds its speed and its course or its turn.
    """
    if not ego.heading_known:
        distances = np.hypot(*(positions - (ego.x, ego.y)).T)
        return np.asarray(distances - (abs(ego.speed) + _RUNNING_SPEED) * _TIMES[-1])
    headings = ego.heading + np.outer([0.0, ego.yaw_rate], _TIMES)
    steps = ego.speed * np.diff(_TIMES, prepend=0.0) * np.exp(1j * headings)
    paths = complex(ego.x, ego.y) + np.cumsum(steps, axis=1)
    people = positions[:, 0] + 1j * positions[:, 1]
    gaps = np.abs(people[:, None, None] - paths) - _RUNNING_SPEED * _TIMES
    return np.asarray(gaps.min(axis=(1, 2)))
