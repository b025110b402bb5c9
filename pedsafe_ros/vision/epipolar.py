"""The camera's turn and direction of travel between two pictures, by the epipolar constraint."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from scipy.optimize import least_squares

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

_TURN, _BEARING, _SLOPE = slice(0, 3), 3, 4  # the unknowns
_NEAR_EPIPOLE = 1e-3  # rad; a ray along the travel lies in every plane

_Vector = tuple[float, float, float]


class MotionFit(NamedTuple):
    slope: float
    travel: Array  # its direction, of unit length along the ground
    turned: Array  # the second picture's rays, in the first's frame
    residuals: Array  # rad by which each is out of the plane of its first ray and the travel


def fit_motion(starts: Array, ends: Array, turn: float, bearing: float, noise: float) -> MotionFit:
    """From a guess, with a Cauchy loss of the scale `noise`. Rays are unit vectors."""

    def turned(angles: Array) -> Array:
        return np.asarray(ends @ cv2.Rodrigues(angles[_TURN])[0].T)

    def evaluated(angles: Array) -> tuple[Array, Array]:
        return epipolar_residuals(starts, turned(angles), angles[_BEARING], angles[_SLOPE])

    fit = least_squares(
        lambda angles: evaluated(angles)[0],
        np.array([0, 0, turn, bearing, 0]),
        lambda angles: evaluated(angles)[1],  # the turn is small, so it adds to a further one
        loss="cauchy",
        f_scale=noise,
        ftol=1e-3,
        max_nfev=12,
    )
    bearing, slope = float(fit.x[_BEARING]), float(fit.x[_SLOPE])
    travel = np.array([math.cos(bearing), math.sin(bearing), slope * math.cos(bearing)])
    return MotionFit(slope, travel, turned(fit.x), fit.fun)


@kernel
def epipolar_residuals(
    starts: Array, ends: Array, bearing: float, slope: float
) -> tuple[Array, Array]:
    """With their derivatives by a small turn of `ends`, by the bearing and by the slope."""
    residuals, jacobian = np.zeros(len(starts)), np.zeros((len(starts), 5))
    cosine, sine = math.cos(bearing), math.sin(bearing)
    travel = (cosine, sine, slope * cosine)
    by_angles = ((-sine, cosine, -slope * sine), (0.0, 0.0, cosine))
    for i in range(len(starts)):
        start, end = (
            (starts[i, 0], starts[i, 1], starts[i, 2]),
            (ends[i, 0], ends[i, 1], ends[i, 2]),
        )
        normal = _cross(travel, start)
        length = max(math.sqrt(_dot(normal, normal)), 1e-12)
        scale = 1 / (length + _NEAR_EPIPOLE)
        residuals[i] = _dot(normal, end) * scale
        by_turn = _cross(end, normal)
        for axis in range(3):
            jacobian[i, axis] = by_turn[axis] * scale
        for k in range(2):
            change = _cross(by_angles[k], start)
            lengthening = _dot(change, normal) / length
            jacobian[i, _BEARING + k] = (_dot(change, end) - residuals[i] * lengthening) * scale
    return residuals, jacobian


@kernel
def _cross(a: _Vector, b: _Vector) -> _Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def _dot(a: _Vector, b: _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
