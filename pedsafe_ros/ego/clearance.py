"""Who could still be hit."""

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array

_TIMES = np.linspace(0.0, 6.0, 25)  # s ahead
_RUNNING_SPEED = 3.0  # m/s
_STEPS = np.diff(_TIMES, prepend=0.0)
_TURNING_TIMES = np.outer([0.0, 1.0], _TIMES)  # straight on, and with the turn
_REACH = np.tile(_RUNNING_SPEED * _TIMES, 2)[:, None]


def clearances(positions: Array, ego: EgoState) -> Array:
    """How far each person (N x 2) would stay from the vehicle even by running at it, in metres.

    Above zero they cannot be in danger while it holds its speed and its course or its turn.
    """
    if not ego.heading_known:
        distances = np.hypot(*(positions - (ego.x, ego.y)).T)
        return np.asarray(distances - (abs(ego.speed) + _RUNNING_SPEED) * _TIMES[-1])
    steps = ego.speed * _STEPS * np.exp(1j * (ego.heading + ego.yaw_rate * _TURNING_TIMES))
    paths = complex(ego.x, ego.y) + steps.cumsum(axis=1).reshape(-1, 1)
    people = positions.dot((1, 1j))
    return np.asarray((np.abs(people - paths) - _REACH).min(axis=0))
