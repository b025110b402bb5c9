"""One Kalman filter over the pose errors of this vehicle and its peers."""

import math
from collections.abc import Collection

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


class Alignment:
    def __init__(self) -> None:
        self._t = -math.inf
        self._sights: dict[str, Sight] = {}  # the newest, in the order of the state
        self._mean, self._covariance = np.zeros(0), np.zeros((0, 0))
        self._compared: dict[frozenset[str], float] = {}  # when two last had somebody in common

    def add(self, sight: Sight) -> None:
        """It is placed in map, as every sight here."""
        last, stated = self._sights.get(sight.peer), stated_error(sight.pose)
        if last and sight.pose.t <= last.pose.t:
            return
        self._sights[sight.peer], self._t = sight, max(self._t, sight.pose.t)
        own = self._states(sight.peer)
        if last is None:
            self._mean = np.r_[self._mean, np.zeros(3)]
            self._covariance = block_diag(self._covariance, stated)
        elif sight.peer == _US and not (step := PoseStep.between(last.pose, sight.pose)).is_jump:
            step.apply(self._mean, self._covariance, own[0])
        else:
            kept, noise = np.ones(len(self._mean)), np.zeros_like(self._covariance)
            kept[own], noise[np.ix_(own, own)] = _fading(last.pose, sight.pose, sight.peer == _US)
            self._mean, self._covariance = (
                kept * self._mean,
                np.outer(kept, kept) * self._covariance + noise,
            )

    def keep(self, peers: Collection[str]) -> None:
        kept = np.repeat([name == _US or name in peers for name in self._sights], 3).astype(bool)
        self._mean, self._covariance = self._mean[kept], self._covariance[np.ix_(kept, kept)]
        self._sights = {k: each for k, each in self._sights.items() if k == _US or k in peers}
        self._compared = {k: t for k, t in self._compared.items() if k <= self._sights.keys()}

    def offset(self, peer: str, to: str = _US) -> Offset:
        centre = np.array(self._sights[peer].pose.pose[:2])
        design = self._design(peer, to, centre)
        return Offset(peer, centre, design @ self._mean, design @ self._covariance @ design.T)

    def surprise(self, peer: str) -> float:
        """The squared Mahalanobis size of its offset, by the errors that the two poses state."""
        offset, own = self.offset(peer), self._sights[_US]
        lever = levers(offset.centre, np.array(own.pose.pose[:2]))
        stated = stated_error(self._sights[peer].pose) + lever @ stated_error(own.pose) @ lever.T
        return float(
            offset.mean[:2] @ np.linalg.solve((stated[:2, :2] + SLACK[:2, :2]), offset.mean[:2])
        )

    def adopt(self, offset: Offset) -> None:
        if offset.peer != _US and {offset.peer, _US} <= self._sights.keys():
            design = self._design(offset.peer, _US, offset.centre)
            if offset.is_tighter_than(design @ self._covariance @ design.T):
                offset.impose(self._mean, self._covariance, design)

    def compare(self, first: Sight, second: Sight) -> None:
        """Learn from the people whom both see. Their tracks are of one time."""
        found = match(first.tracks, second.tracks, self.offset(second.peer, first.peer))
        if not found.pairs:
            return
        both = frozenset((first.peer, second.peer))
        if found.misplaced:
            self._compared.pop(both, None)
            for name in both - {_US}:
                self._covariance[np.ix_(*[self._states(name)[:2]] * 2)] += MISPLACEMENT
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

    def _states(self, name: str) -> Array:
        return np.arange(3) + 3 * list(self._sights).index(name)

    def _design(self, peer: str, to: str, point: Array) -> Array:
        design = np.zeros((3, len(self._mean)))
        for name, sign in ((peer, 1), (to, -1)):
            centre = np.array(self._sights[name].pose.pose[:2])
            design[:, self._states(name)] = sign * levers(point, centre)
        return design


def _fading(old: EgoState, new: EgoState, jumped: bool) -> tuple[Array, Array]:
    """The share of each error that is kept, and the new error. One that shrinks was corrected."""
    shrunk = np.minimum(stated_error(new).diagonal() / stated_error(old).diagonal(), 1.0)
    kept = shrunk * math.exp((old.t - new.t) / POSE_ERROR_LIFE) * (not jumped)
    variances, axes = np.linalg.eigh(stated_error(new) - np.outer(kept, kept) * stated_error(old))
    return kept, axes * variances.clip(0) @ axes.T
