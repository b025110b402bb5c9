"""One Kalman filter over the pose errors of this vehicle and its peers."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.peers.matching import MISPLACEMENT, SLACK, match
from pedsafe_ros.peers.sight import Sight
from pedsafe_ros.sources.offsets import POSE_ERROR_LIFE, Offset, levers
from pedsafe_ros.sources.pose_step import PoseStep, stated_error

_US = ""  # the `peer` of this vehicle's own sight
_TRACK_ERROR_LIFE = 3.0  # s; looks closer in time repeat each other's error


class _Vehicle(NamedTuple):
    pose: EgoState  # the newest that it has stated
    error: Array  # the covariance that it states of that


class Alignment:
    def __init__(self) -> None:
        self._t = -math.inf
        self._vehicles: dict[str, _Vehicle] = {}  # in the order of the state
        self._mean, self._covariance = np.zeros(0), np.zeros((0, 0))
        self._compared: dict[frozenset[str], float] = {}  # when two last had somebody in common

    def add(self, sight: Sight) -> None:
        """It is placed in map, as every sight here."""
        last = self._vehicles.get(sight.peer)
        if last and sight.pose.t <= last.pose.t:
            return
        new = self._vehicles[sight.peer] = _Vehicle(sight.pose, stated_error(sight.pose))
        self._t, own = max(self._t, sight.pose.t), self._states(sight.peer)
        if last is None:
            self._mean = np.r_[self._mean, np.zeros(3)]
            self._covariance = block_diag(self._covariance, new.error)
        elif sight.peer == _US and not (step := PoseStep.between(last.pose, sight.pose)).is_jump:
            step.apply(self._mean, self._covariance, own.start)
        else:
            kept, noise = _fading(last, new, sight.peer == _US)
            self._mean[own] *= kept
            self._covariance[own] *= kept[:, None]
            self._covariance[:, own] *= kept
            self._covariance[own, own] += noise

    def keep(self, peers: Collection[str]) -> None:
        vehicles = {k: each for k, each in self._vehicles.items() if k == _US or k in peers}
        if len(vehicles) == len(self._vehicles):
            return
        kept = np.repeat([name in vehicles for name in self._vehicles], 3)
        self._mean, self._covariance = self._mean[kept], self._covariance[np.ix_(kept, kept)]
        self._vehicles = vehicles
        self._compared = {k: t for k, t in self._compared.items() if k <= vehicles.keys()}

    def offset(self, peer: str, to: str = _US) -> Offset:
        centre = self._position(peer)
        design = self._design(peer, to, centre)
        return Offset(peer, centre, design @ self._mean, design @ self._covariance @ design.T)

    def squared_size(self, offset: Offset) -> float:
        """The squared Mahalanobis length of a peer's shift, by the errors that the poses state."""
        lever = levers(offset.centre, self._position(_US))
        stated = self._vehicles[offset.peer].error + lever @ self._vehicles[_US].error @ lever.T
        (xx, xy), (_, yy) = (stated[:2, :2] + SLACK[:2, :2]).tolist()
        x, y, _ = offset.mean.tolist()
        return float((yy * x * x - 2 * xy * x * y + xx * y * y) / (xx * yy - xy * xy))

    def adopt(self, offset: Offset) -> None:
        if offset.peer != _US and {offset.peer, _US} <= self._vehicles.keys():
            design = self._design(offset.peer, _US, offset.centre)
            if offset.is_tighter_than(design @ self._covariance @ design.T):
                offset.impose(self._mean, self._covariance, design)

    def compare(self, first: Sight, second: Sight) -> None:
        """Learn from the people whom both see. That is at the second's time."""
        if not (first.tracks and second.tracks):
            return
        offset = self.offset(second.peer, first.peer)
        found = match(first.tracks_at(second.pose.t), second.tracks, offset)
        if not found.pairs:
            return
        both = frozenset((first.peer, second.peer))
        if found.misplaced:
            self._compared.pop(both, None)
            for name in both - {_US}:
                own = self._states(name)
                self._covariance[own, own][:2, :2] += MISPLACEMENT
        dt, self._compared[both] = self._t - self._compared.get(both, -math.inf), self._t
        repeats = max(2 * _TRACK_ERROR_LIFE / max(dt, 1e-3), 1.0)
        for one, two in found.pairs:
            design = self._design(second.peer, first.peer, two.state[:2])[:2]
            noise = repeats * (one.covariance + two.covariance + SLACK)[:2, :2]
            cross = self._covariance @ design.T
            gain = cross @ np.linalg.inv(design @ cross + noise)
            self._mean += gain @ (one.state[:2] - two.state[:2] - design @ self._mean)
            self._covariance -= gain @ cross.T
        self._covariance = (self._covariance + self._covariance.T) / 2

    def _states(self, name: str) -> slice:
        first = 3 * list(self._vehicles).index(name)
        return slice(first, first + 3)

    def _position(self, name: str) -> Array:
        pose = self._vehicles[name].pose
        return np.array([pose.x, pose.y])

    def _design(self, peer: str, to: str, point: Array) -> Array:
        """3 x states: the `levers` of the peer's error at the point, less those of the other's."""
        design, (x, y) = np.zeros((3, len(self._mean))), point.tolist()
        for name, sign in ((peer, 1.0), (to, -1.0)):
            pose, lever = self._vehicles[name].pose, design[:, self._states(name)]
            lever[0, 0] = lever[1, 1] = lever[2, 2] = sign
            lever[0, 2], lever[1, 2] = sign * (pose.y - y), sign * (x - pose.x)
        return design


def _fading(old: _Vehicle, new: _Vehicle, jumped: bool) -> tuple[Array, Array]:
    """The share of each error that is kept, and the new error. One that shrinks was corrected."""
    shrunk = np.minimum(new.error.diagonal() / old.error.diagonal(), 1.0)
    kept = shrunk * (0.0 if jumped else math.exp((old.pose.t - new.pose.t) / POSE_ERROR_LIFE))
    variances, axes = np.linalg.eigh(new.error - kept[:, None] * kept * old.error)
    return kept, axes * np.maximum(variances, 0.0) @ axes.T
