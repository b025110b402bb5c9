"""Errors of vehicles' poses, and the offset between a peer's map and this vehicle's.

A pose's error is (x, y, heading): what must be added to the stated pose to give the true one.
"""

from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array

POSE_ERROR_LIFE = 60.0  # s
_IDENTITY = np.eye(3)
_TIGHTER = 0.8  # of the determinant; two estimators must not keep handing one estimate back


class StatedPose(NamedTuple):
    """Where a vehicle says that it is."""

    position: Array
    root: Array  # 3 x 3; times its transpose, the covariance of its error

    def moves(self, points: Array) -> Array:
        """[point, 3, 3]: how an error of unit variance moves and turns what it has placed."""
        return np.asarray(levers(points, self.position) @ self.root)


class Offset(NamedTuple):
    """What moves the things that a peer has placed to where this vehicle would place them."""

    peer: str
    centre: Array  # about which it turns
    mean: Array  # x, y and heading
    covariance: Array

    def at(self, points: Array) -> tuple[Array, Array]:
        """Its means and covariances at these N x 2 points."""
        lever = levers(points, self.centre)
        return lever @ self.mean, lever @ self.covariance @ lever.swapaxes(-1, -2)

    def is_tighter_than(self, covariance: Array) -> bool:
        floor = 1e-8 * np.eye(3)
        own, other = (np.linalg.det(each + floor) for each in (self.covariance, covariance))
        return bool(own < _TIGHTER * other)

    def impose(self, means: Array, covariances: Array, design: Array) -> None:
        """Replace, in place, what Gaussians say of `design` @ state. Nothing then counts twice."""
        cross = covariances @ design.T
        own = design @ cross
        gain = cross @ np.linalg.inv(own + 1e-9 * np.eye(3))
        means += (gain @ (self.mean - means @ design.T)[..., None])[..., 0]
        covariances += gain @ (self.covariance - own) @ gain.swapaxes(-1, -2)


def levers(points: Array, centre: Array) -> Array:
    """[point, 3, 3]: from a small move and turn about `centre` to those at each point."""
    found = np.zeros((*points.shape[:-1], 3, 3)) + _IDENTITY
    found[..., 0, 2], found[..., 1, 2] = centre[1] - points[..., 1], points[..., 0] - centre[0]
    return found
