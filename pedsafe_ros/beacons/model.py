"""The default filter's state, and how it moves.

The state is x, y, vx, vy, then for each receiver the lasting errors below, each scaled to unit
variance. A person has one of three gaits, which are the models of `imm`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from pedsafe_ros.geometry import Array

PERSON = 4
X, Y, VX, VY = range(PERSON)
PER_RECEIVER = 5
OFFSET_X, OFFSET_Y, BEARING_BIAS, BEARING_DRIFT, RANGE_SCALE = range(PER_RECEIVER)
ERROR_LIVES = (60.0, 60.0, 100.0, 2.5, 6.0)  # s for which each lasts

# In each gait, velocity is a Gauss-Markov process.
GAITS = 3
STANDING, WALKING, RUNNING = range(GAITS)
GAIT_PRIOR = np.array([0.15, 0.82, 0.03])
SPEED_SIGMAS = np.array([0.05, 1.1, 2.5])  # m/s on each axis
SPEED_JUMPS = np.array([[0.0, 1.0, 2.2], [0.0, 0.0, 1.8], [0.0, 0.0, 0.0]])  # m/s, from row
_SPEED_TIMES = np.array([0.3, 15.0, 8.0])  # s
_GAIT_RATES = np.array([[-0.25, 0.2, 0.05], [0.03, -0.05, 0.02], [0.03, 0.2, -0.23]])  # 1/s


class Transition(NamedTuple):
    """One step of time."""

    switch: Array  # the probability of going from the row's gait to the column's
    travel: Array  # by gait: the distance gone for each m/s
    decay: Array  # by gait and state: the share that is kept
    noise: Array  # by gait: of the person's states


@lru_cache(maxsize=128)
def transition(dt: float, lives: tuple[float, ...]) -> Transition:
    """`lives` are the time constants of the states after the person's."""
    kept = np.exp(-dt / _SPEED_TIMES)
    travel = _SPEED_TIMES * (1 - kept)
    position = _SPEED_TIMES * (2 * dt - travel * (3 - kept))
    cross = travel * (1 - kept)
    one_axis = SPEED_SIGMAS**2 * np.array([[position, cross], [cross, 1 - kept**2]])
    noise = np.array([np.kron(one_axis[..., gait], np.eye(2)) for gait in range(GAITS)])
    decay = np.ones((GAITS, PERSON + len(lives)))
    decay[:, VX] = decay[:, VY] = kept
    decay[:, PERSON:] = np.exp(-dt / np.array(lives))
    return Transition(np.ascontiguousarray(expm(_GAIT_RATES * dt)), travel, decay, noise)
