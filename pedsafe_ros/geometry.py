"""Plane geometry that several estimators share."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
_Angle = TypeVar("_Angle", float, Array)


def wrap_angle(angle: _Angle) -> _Angle:
    """The same direction in [-pi, pi)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def rotation(angle: float) -> Array:
    """The 2 x 2 matrix that turns a column vector counter-clockwise."""
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([[cos, -sin], [sin, cos]])
