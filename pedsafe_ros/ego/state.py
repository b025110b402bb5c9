"""The vehicle's pose and motion, now and a moment ago."""

import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from pedsafe_ros.ego.motion import HEADING, POSE
from pedsafe_ros.geometry import Array, Pose2D, wrap_angle

MAX_HEADING_SIGMA = 0.5  # rad; a vaguer heading cannot place a bearing or a camera ray
_MOVING = 1.0  # m/s
_TIME = attrgetter("t")


@dataclass(frozen=True)
class EgoState:
    """`base_link` in `map`."""

    t: float
    x: float
    y: float
    heading: float
    speed: float  # forward; negative when reversing
    yaw_rate: float
    covariance: Array  # of x, y, heading, speed, yaw_rate
    z: float = 0.0  # of the road; not zero only in a localiser's map

    @property
    def heading_known(self) -> bool:
        return bool(self.covariance.item(HEADING, HEADING) < MAX_HEADING_SIGMA**2)

    @property
    def moving(self) -> bool:
        """Fast enough that nothing around looks the same in two frames."""
        return abs(self.speed) > _MOVING

    @property
    def pose(self) -> Pose2D:
        return Pose2D(self.x, self.y, self.heading)

    @cached_property
    def pose_covariance(self) -> Array:
        """Of x, y and heading. Whatever another program has stated, this one is possible."""
        stated = self.covariance[POSE, POSE]
        (xx, _, _), (xy, yy, _), (xh, yh, hh) = stated.tolist()
        minor = xx * yy - xy * xy
        determinant = hh * minor - yy * xh * xh + 2 * xy * xh * yh - xx * yh * yh
        if xx > 0 and minor > 0 and determinant > 0:  # Sylvester's criterion
            return np.array([[xx, xy, xh], [xy, yy, yh], [xh, yh, hh]], float)
        variances, axes = np.linalg.eigh(stated)
        return np.asarray(axes * variances.clip(0) @ axes.T)

    def at_origin(self) -> "EgoState":
        """The same motion, in base_link."""
        return replace(self, x=0.0, y=0.0, z=0.0, heading=0.0)

    def moved_to(self, t: float) -> "EgoState":
        """The state a short while earlier or later, at the same speed and yaw rate."""
        dt = t - self.t
        course = self.heading + self.yaw_rate * dt / 2
        x = self.x + self.speed * dt * math.cos(course)
        y = self.y + self.speed * dt * math.sin(course)
        heading = wrap_angle(self.heading + self.yaw_rate * dt)
        return EgoState(t, x, y, heading, self.speed, self.yaw_rate, self.covariance, self.z)


class EgoHistory:
    """The last seconds of states, to find the pose at a measurement's time."""

    def __init__(self, span: float = 5.0, max_gap: float = 1.0) -> None:
        self._span = span
        self._max_gap = max_gap
        self._states: list[EgoState] = []

    @property
    def latest(self) -> EgoState | None:
        return self._states[-1] if self._states else None

    def add(self, state: EgoState) -> None:
        """States must come in the order of their times."""
        self._states.append(state)
        del self._states[: bisect_right(self._states, state.t - self._span, key=_TIME)]

    def at(self, t: float) -> EgoState | None:
        """The state at `t`, or None if no known one is within `max_gap` of it."""
        if not self._states:
            return None
        after = bisect_right(self._states, t, hi=len(self._states) - 1, key=_TIME)
        earlier, later = self._states[max(after - 1, 0)], self._states[after]
        nearest = later if abs(later.t - t) < abs(earlier.t - t) else earlier
        return None if abs(nearest.t - t) > self._max_gap else nearest.moved_to(t)
