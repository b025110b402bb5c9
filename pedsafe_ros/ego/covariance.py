"""Covariances of one or two values, in closed form: NumPy's own routines cost ten times as much."""

import math

import numpy as np

from pedsafe_ros.geometry import Array


def trace(matrix: Array) -> float:
    """Of a 2 x 2 matrix."""
    return float(matrix.item(0, 0) + matrix.item(1, 1))


def inverse(matrix: Array) -> Array:
    """Of a 1 x 1 or 2 x 2 matrix."""
    if len(matrix) == 1:
        return np.asarray(np.reciprocal(matrix))
    (xx, xy), (yx, yy) = matrix.tolist()
    scale = 1 / (xx * yy - xy * yx)
    return np.array([[scale * yy, -scale * xy], [-scale * yx, scale * xx]])


def mahalanobis(vector: Array, covariance: Array, more_variance: float) -> float:
    """The length in sigmas of one or two values, with `more_variance` along each axis."""
    if len(vector) == 1:
        return abs(float(vector.item())) / math.sqrt(covariance.item() + more_variance)
    (x, y), ((xx, xy), (_, yy)) = vector.tolist(), covariance.tolist()
    xx, yy = xx + more_variance, yy + more_variance
    return math.sqrt(max((yy * x * x - 2 * xy * x * y + xx * y * y) / (xx * yy - xy * xy), 0.0))


def with_least_variance(matrix: Array, least: float) -> Array:
    """The symmetric part of a 2 x 2 matrix, with no eigenvalue below `least`."""
    (xx, xy), (yx, yy) = matrix.tolist()
    mean, skew, shear = (xx + yy) / 2, (xx - yy) / 2, (xy + yx) / 2
    radius = math.hypot(skew, shear)  # of Mohr's circle: the eigenvalues are mean ± radius
    low, high = max(mean - radius, least), max(mean + radius, least)
    mean, scale = (low + high) / 2, (high - low) / (2 * radius) if radius else 0.0
    return np.array([[mean + scale * skew, scale * shear], [scale * shear, mean - scale * skew]])
