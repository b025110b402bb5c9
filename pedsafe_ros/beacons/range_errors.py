"""The lasting errors in the range filter's state, and how measurements depend on them.

After x, y, vx and vy, the state has each vehicle's pose error, the bias that its anchors share,
and each anchor's own drift and delay. All are scaled to unit variance, but for this
vehicle's own pose error, which is in metres and radians.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pedsafe_ros.beacons.model import PERSON, VX, VY, X, Y
from pedsafe_ros.beacons.observation import OWN, Observation
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.sources.offsets import POSE_ERROR_LIFE, StatedPose

# Real ranges' errors are mostly shared by the anchors, and only the rest spoils the direction.
_SHARED_BIAS, _SHARED_LIFE = 1.7, 5.0  # of the stated sigma; s
_DRIFT, _DRIFT_LIFE = 0.3, 1.0  # of each anchor
_NEAR, _NEAREST = 8.0, 2.0  # m; close by, a ray is steep and the antennas' patterns show
_DELAY, _DELAY_LIFE = 0.13, 600.0  # of each anchor's antenna
_BEARING_REPEATS = 12  # bearings that tell as much as one, since their errors last
_SILENCE = 10.0  # s after which an error's state is dropped


class Batch(NamedTuple):
    """A slot's measurements. `rays` @ state - `anchors` leads from each anchor to the tag."""

    rays: Array  # [measurement, 2, state]
    anchors: Array
    biases: Array  # [measurement, state]
    values: Array  # a range, or a direction from +x
    sigmas: Array
    is_range: Array


class _Use(NamedTuple):
    life: float  # the time constant of the error
    last: float


class RangeErrors:
    def __init__(self) -> None:
        self.poses: dict[str, StatedPose] = {}  # by vehicle
        self._used: dict[tuple[str, str], _Use] = {}  # by owner and kind of error
        self._places: dict[tuple[str, str], int] = {}

    @property
    def lives(self) -> tuple[float, ...]:
        return tuple(use.life for use in self._used.values())

    @property
    def own(self) -> int:
        """Where this vehicle's pose error begins."""
        return self._places[OWN, "x"]

    def renew(self, t: float, observations: Sequence[Observation], ego: EgoState | None) -> Array:
        """Gives each state's index before, or -1 if it is new."""
        vehicles = defaultdict(list)
        for each in observations:
            vehicles[each.vehicle].append(each)
            if not each.has_bearing:
                self._used[each.vehicle, "shared"] = _Use(_SHARED_LIFE, t)
                self._used[each.receiver, "drift"] = _Use(_DRIFT_LIFE, t)
                self._used[each.receiver, "delay"] = _Use(_DELAY_LIFE, t)
        poses = {name: _stated_pose(each) for name, each in vehicles.items()}
        self._used |= {(name, axis): _Use(POSE_ERROR_LIFE, t) for name in poses for axis in "xyh"}
        if ego:
            poses[OWN] = StatedPose(np.array([ego.x, ego.y]), np.eye(3))
            self._used |= {(OWN, axis): _Use(math.inf, t) for axis in "xyh"}
        self._used = {key: each for key, each in self._used.items() if t - each.last < _SILENCE}
        self.poses = {k: v for k, v in (self.poses | poses).items() if (k, "x") in self._used}
        before = [*range(PERSON), *(self._places.get(key, -1) for key in self._used)]
        self._places = {key: PERSON + index for index, key in enumerate(self._used)}
        return np.array(before)

    def moves(self, vehicle: str, point: Array) -> Array:
        """3 x states: how the vehicle's pose error moves and turns what it places at a point."""
        design, first = np.zeros((3, PERSON + len(self._used))), self._places[vehicle, "x"]
        design[:, first : first + 3] = self.poses[vehicle].moves(point)
        return design

    def batch(self, t: float, observations: Sequence[Observation]) -> Batch:
        anchors = np.array([(each.x, each.y) for each in observations])
        rays = np.zeros((len(anchors), 2, PERSON + len(self._used)))
        biases, (values, sigmas) = np.zeros_like(rays[:, 0]), np.zeros((2, len(anchors)))
        for row, each in enumerate(observations):
            rays[row] = -self.moves(each.vehicle, anchors[row])[:2]
            rays[row, (X, Y), (X, Y)], rays[row, (X, Y), (VX, VY)] = 1.0, each.t - t
            if each.has_bearing:
                values[row] = each.heading + each.bearing
                sigmas[row] = each.bearing_sigma * math.sqrt(_BEARING_REPEATS)
            else:
                values[row], sigmas[row] = each.range, each.stated_range_sigma
                drift = _DRIFT * math.hypot(1, _NEAR / max(each.range, _NEAREST))
                biases[row, self._places[each.vehicle, "shared"]] = _SHARED_BIAS * sigmas[row]
                biases[row, self._places[each.receiver, "drift"]] = drift * sigmas[row]
                biases[row, self._places[each.receiver, "delay"]] = _DELAY * sigmas[row]
        is_range = np.array([not each.has_bearing for each in observations])
        return Batch(rays, anchors, biases, values, sigmas, is_range)


def _stated_pose(observations: Sequence[Observation]) -> StatedPose:
    """Of the middle of one vehicle's receivers."""
    last = max(observations, key=lambda each: not each.has_bearing)
    turn, root = rotation(last.heading), np.zeros((3, 3))
    root[:2, :2] = turn * (last.position_sigma, last.lateral_sigma) @ turn.T
    root[2, 2] = 0.0 if last.has_bearing else np.nan_to_num(last.bearing_sigma)
    return StatedPose(np.mean([(each.x, each.y) for each in observations], axis=0), root)
