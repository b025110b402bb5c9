"""Carries an estimate of the error of this vehicle's pose from one `ego/state` to the next.

Whatever the pose does beyond speed and yaw rate is a correction, and changes the error by exactly
that much. What the fixes taught `ego_state` meanwhile is taken in as one measurement.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, wrap_angle
from pedsafe_ros.sources.offsets import levers

_DRIFT = np.diag([0.03, 0.03, 0.003]) ** 2  # m and rad, that dead reckoning gains in a second
_SLIP = np.diag([0.01, 0.01, 0.0]) ** 2  # and so much more, for each m/s
_BEST = np.diag([0.02, 0.02, 0.001]) ** 2  # m and rad; no pose is believed to be better
_LARGEST = np.array([10.0, 10.0, 0.3])  # m and rad, of a correction that is still linear


class PoseStep(NamedTuple):
    transition: Array
    noise: Array
    information: Array
    pull: Array  # the information vector
    correction: Array

    @classmethod
    def between(cls, old: EgoState, new: EgoState) -> "PoseStep":
        speed, yaw_rate = (old.speed + new.speed) / 2, (old.yaw_rate + new.yaw_rate) / 2
        reckoned = replace(old, speed=speed, yaw_rate=yaw_rate).moved_to(new.t)
        correction = np.subtract(new.pose, reckoned.pose)
        correction[2] = wrap_angle(correction[2])
        transition = levers(np.array(reckoned.pose[:2]), np.array(old.pose[:2]))
        before, after = transition @ stated_error(old) @ transition.T, stated_error(new)
        noise = abs(new.t - old.t) * (_DRIFT + speed**2 * _SLIP)
        # The error may have grown by more than that, as in a gap of the fixes.
        root = np.linalg.cholesky(after)
        whiten = np.linalg.inv(root)
        ratios, axes = np.linalg.eigh(whiten @ (before + noise) @ whiten.T)
        noise = noise + root @ (axes * (1 - ratios).clip(0)) @ axes.T @ root.T
        information = np.linalg.inv(after) - np.linalg.inv(before + noise)
        return cls(transition, noise, information, np.linalg.solve(after, correction), correction)

    @property
    def is_jump(self) -> bool:
        return bool((np.abs(self.correction) > _LARGEST).any())

    def apply(self, means: Array, covariances: Array, first: int) -> None:
        """In place, to Gaussians whose three states from `first` on are that error."""
        own = slice(first, first + 3)
        means[..., own] = means[..., own] @ self.transition.T
        covariances[..., own] = covariances[..., own] @ self.transition.T
        covariances[..., own, :] = self.transition @ covariances[..., own, :]
        covariances[..., own, own] += self.noise
        cross = covariances[..., own].copy()
        gain = cross @ np.linalg.inv(np.eye(3) + self.information @ cross[..., own, :])
        means += (gain @ (self.pull - means[..., own] @ self.information)[..., None])[..., 0]
        covariances -= gain @ self.information @ cross.swapaxes(-1, -2)
        means[..., own] -= self.correction


def stated_error(state: EgoState) -> Array:
    """The covariance of x, y and heading."""
    return np.asarray(state.pose_covariance + _BEST)
