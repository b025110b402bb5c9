"""What a driver reacts to beyond Newell's model, and what makes the reaction uncertain.

Every stimulus is zero for a steady car without a leader, or at the profile's spacing behind one.
"""

import math
from typing import NamedTuple

import numpy as np

from pedsafe_ros.following.filter import NewellFilter
from pedsafe_ros.following.model import NewellModel
from pedsafe_ros.geometry import Array

STIMULI = (
    "acceleration",
    "jerk",
    "slow_jerk",
    "acceleration_until_stop",
    "acceleration_at_speed",
    "speeding_up_when_free",
    "acceleration_when_close",
    "speed_difference",
    "speed_difference_when_close",
    "leader_acceleration",
    "leader_pulling_away",
    "leader_pulling_away_at_speed",
    "leader_slow_jerk",
    "spare_room",
)
DOUBTS = ("constant", "expected_change", "restlessness", "distance")

_CLOSEST = 1.5
_FAST = 15.0  # m/s
_STOPPING = 3.0  # s; braking ends when the car stands
_JERK, _SLOW_JERK, _RESTLESSNESS = 0.5, 2.5, 10.0  # s, of the running means


class Cues(NamedTuple):
    closeness: float  # 0 with no leader, 1 at the profile's spacing
    stimuli: Array
    restlessness: float  # m/s^2, the recent size of the jerk

    def doubts(self, expected_change: float) -> Array:
        distance = max(1 - self.closeness, 0.0)
        return np.array([1.0, abs(expected_change), self.restlessness, distance])


class CueReader:
    """Keeps the running means that the cues need."""

    def __init__(self, model: NewellModel) -> None:
        self._model = model  # the profile's: a driver who tailgates is close, however usual that is
        self._t = -math.inf
        self._leaders = 0
        self._recent = self._earlier = self._leader_earlier = self._restlessness = 0.0

    def read(self, cars: NewellFilter) -> Cues:
        _, speed, acceleration, spacing, leader_speed, leader_acceleration, _ = cars.x.tolist()
        dt, self._t = cars.t - self._t, cars.t
        if cars.leaders != self._leaders:
            self._leaders, self._leader_earlier = cars.leaders, leader_acceleration
        change = abs(acceleration - self._earlier)
        self._restlessness = _faded(self._restlessness, change, dt / _RESTLESSNESS)
        self._recent = _faded(self._recent, acceleration, dt / _JERK)
        self._earlier = _faded(self._earlier, acceleration, dt / _SLOW_JERK)
        self._leader_earlier = _faded(self._leader_earlier, leader_acceleration, dt / _SLOW_JERK)

        usual = self._model.d + self._model.tau * speed
        close = min(2 * usual / (usual + max(spacing, 0.0)), _CLOSEST) if cars.has_leader else 0.0
        fast = math.tanh(speed / _FAST)
        difference = close * (leader_speed - speed)
        pulling_away = close * max(leader_acceleration, 0.0)
        stimuli = (
            acceleration,
            acceleration - self._recent,
            acceleration - self._earlier,
            max(acceleration, -speed / _STOPPING),
            acceleration * fast,
            max(acceleration, 0.0) * fast * max(1 - close, 0.0),
            close * acceleration,
            difference,
            close * difference,
            close * leader_acceleration,
            pulling_away,
            pulling_away * fast,
            close * (leader_acceleration - self._leader_earlier),
            close * (1 - close) * fast,
        )
        return Cues(close, np.array(stimuli), self._restlessness)


def _faded(mean: float, new: float, time_constants: float) -> float:
    """A step of an exponential moving average."""
    return new + (mean - new) * math.exp(-time_constants)
