"""Catches a speedometer that reads zero while the vehicle drives, as when its bus has failed."""

import math

from pedsafe_ros.ego.trail import Course

_DRIVING = 3.0  # m/s; fixes that merely wander are slower
_CONVINCING = 2.0  # s
_LEAST_SHARE = 0.3  # of the fixes' speed


class WheelCheck:
    def __init__(self) -> None:
        self._stuck = False
        self._doubted_since = math.inf

    def compare(self, t: float, wheel_speed: float, course: Course | None) -> None:
        """`course` is from the fixes alone."""
        speed = course.length / course.duration if course else 0.0
        doubted = speed > _DRIVING and abs(wheel_speed) < _LEAST_SHARE * speed
        self._doubted_since = min(self._doubted_since, t) if doubted else math.inf
        self._stuck |= t - self._doubted_since >= _CONVINCING

    def stuck(self, wheel_speed: float, estimated_speed: float) -> bool:
        """Stays true until the wheels are seen to turn."""
        if self._stuck and abs(wheel_speed) > _LEAST_SHARE * abs(estimated_speed):
            self._stuck, self._doubted_since = False, math.inf
        return self._stuck
