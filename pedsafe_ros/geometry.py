"""Plane geometry that several estimators share."""

import math
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
CHI2_95 = 5.991  # the squared Mahalanobis distance of a 95% ellipse
_Angle = TypeVar("_Angle", float, Array)


def wrap_angle(angle: _Angle) -> _Angle:
    """The same direction in [-pi, pi)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def rotation(angle: float) -> Array:
    """The 2 x 2 matrix that turns a column vector counter-clockwise."""
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, -sin], [sin, cos]])


class Pose2D(NamedTuple):
    """One frame in another. Names read `parent_from_child`."""

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0

    @property
    def matrix(self) -> Array:
        """4 x 4, for points in space."""
        matrix = np.eye(4)
        matrix[:2, :2], matrix[:2, 3] = rotation(self.heading), (self.x, self.y)
        return matrix

    def apply(self, points: ArrayLike) -> Array:
        """Rows of x, y in the child frame, in the parent frame."""
        return np.asarray(points, float) @ rotation(self.heading).T + (self.x, self.y)

    def __matmul__(self, other: "Pose2D") -> "Pose2D":
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        x, y = self.x + cos * other.x - sin * other.y, self.y + sin * other.x + cos * other.y
        return Pose2D(x, y, self.heading + other.heading)

    def inverse(self) -> "Pose2D":
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return Pose2D(-cos * self.x - sin * self.y, sin * self.x - cos * self.y, -self.heading)
