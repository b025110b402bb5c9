"""What the driver is doing with the wheel and the pedals, from the last seconds of motion."""

import math
from collections import deque
from typing import NamedTuple

from pedsafe_ros.ego.state import EgoState

MIN_SPEED = 0.5  # m/s; a slower vehicle hits nobody
MAX_CURVATURE = 0.25  # 1/m

_STEERING_SPEED = 1.0  # m/s; below it the yaw rate says little of the steering
_WINDING_LAG, _TURN_LAG, _SPEED_LAG = 0.15, 2.0, 0.3  # s over which each change is judged
_STEADY_SPAN = 2.0  # s
_OFFSET_LAG = 1.0  # s in which the gyro corrects the steering angle
_WRONG_ANGLE = 0.05  # 1/m between the two, at which the steering angle is not believed
_LONGEST_GAP = 1.5  # s


class Controls(NamedTuple):
    speed: float = 0.0  # m/s; negative when reversing
    acceleration: float = 0.0  # m/s^2, of the speed's size
    curvature: float = 0.0  # 1/m
    winding: float = 0.0  # 1/(m s), the rate at which the curvature changes
    past_curvature: float = 0.0  # its mean over the last seconds
    wobble: float = 0.0  # 1/m, the RMS by which it lately differed from the present one
    indicator: float = 0.0  # 1 for left, -1 for right


class ControlsEstimator:
    def __init__(self) -> None:
        self.controls = Controls()
        self.wrong_angle = False  # whether the steering angle is left out
        self._t = -math.inf
        self._recent_speed = self._recent_curvature = 0.0
        self._offset = 0.0
        self._past: deque[tuple[float, float]] = deque()  # times and curvatures

    def add(self, ego: EgoState, wheel_curvature: float = math.nan) -> None:
        """`wheel_curvature` is what the steering angle gives, where there is one."""
        dt, self._t, speed = ego.t - self._t, ego.t, abs(ego.speed)
        if not 0 < dt < _LONGEST_GAP:
            self._offset = 0.0
            curvature = self._curvature(ego, wheel_curvature, 0.0)
            self._past = deque([(ego.t, curvature)])
            self._recent_speed, self._recent_curvature = speed, curvature
            self.controls = Controls(ego.speed, 0.0, curvature, 0.0, curvature)
            return
        curvature, past = self._curvature(ego, wheel_curvature, dt), self.controls.past_curvature
        acceleration = (speed - self._recent_speed) / (_SPEED_LAG + dt)
        winding = (curvature - self._recent_curvature) / (_WINDING_LAG + dt)
        self._recent_speed += acceleration * dt
        self._recent_curvature += winding * dt
        past += (curvature - past) * dt / (_TURN_LAG + dt)
        wobble = self._wobble(ego.t, curvature)
        self.controls = Controls(ego.speed, acceleration, curvature, winding, past, wobble)

    def _wobble(self, t: float, curvature: float) -> float:
        self._past.append((t, curvature))
        while self._past[0][0] < t - _STEADY_SPAN:
            self._past.popleft()
        return math.sqrt(sum((old - curvature) ** 2 for _, old in self._past) / len(self._past))

    def _curvature(self, ego: EgoState, wheel: float, dt: float) -> float:
        """The steering angle shows a change sooner, and the gyro has no lasting error."""
        speed = math.copysign(max(abs(ego.speed), _STEERING_SPEED), ego.speed)
        found = ego.yaw_rate / speed
        self.wrong_angle = abs(ego.speed) >= _STEERING_SPEED and abs(wheel - found) >= _WRONG_ANGLE
        if abs(ego.speed) < _STEERING_SPEED and math.isfinite(wheel):
            found = wheel + self._offset
        elif math.isfinite(wheel) and not self.wrong_angle:
            self._offset += (found - wheel - self._offset) * dt / (_OFFSET_LAG + dt)
            found = wheel + self._offset
        return min(max(found, -MAX_CURVATURE), MAX_CURVATURE)
