"""Whether the vehicle stands, so that noise must not turn its heading."""

import math

from pedsafe_ros.ego.filter import MotionFilter
from pedsafe_ros.ego.motion import SPEED, YAW_RATE, Regime

_WHEELS_STILL = 0.1  # m/s
_DRIVING = 3.0  # m/s
_NOT_TURNING = 0.04  # rad/s
_SIGNIFICANT = 2.5  # standard deviations
_CREEP_TIME = 6.0  # s over which the fixes show a motion too slow for the filter's speed


class Standstill:
    def __init__(self, speed_limit: float) -> None:
        """The limit counts only without wheel speed."""
        self.standing = False
        self._limit = speed_limit
        self._place = 0j  # the fixes since the stop, low-passed
        self._last_fix = -math.inf
        self._creeps_until = -math.inf

    def follow(self, t: float, position: complex, jitter_variance: float) -> None:
        """At a steady speed, the low-passed place trails the fix by speed × `_CREEP_TIME`."""
        watching = self.standing or t < self._creeps_until
        kept = math.exp(min(self._last_fix - t, 0.0) / _CREEP_TIME) if watching else 0.0
        self._place, self._last_fix = position + kept * (self._place - position), t
        noise = _SIGNIFICANT * math.sqrt(jitter_variance)
        if abs(position - self._place) > self._limit * _CREEP_TIME / 2 + noise:
            self._creeps_until = t + _CREEP_TIME / 2

    def judge(self, motion: MotionFilter, regime: Regime) -> None:
        """It takes more to end a standstill than to begin one."""
        limit, speed = self._limit, abs(motion.mean(SPEED))
        if speed > _DRIVING:
            self._creeps_until = -math.inf
        if regime.speed_measured:
            limit = _WHEELS_STILL
        elif motion.t < self._creeps_until:
            limit = 0.0
        elif self.standing:
            limit = max(limit, _SIGNIFICANT * motion.sigma(SPEED))
        turning = regime.turning_measured and abs(motion.mean(YAW_RATE)) > _NOT_TURNING
        self.standing = speed < limit and not turning
