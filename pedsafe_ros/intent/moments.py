"""A weighted Gaussian over (x, y, vx, vy) as one 5 x 5 matrix, weight * E[(1, s) (1, s)'].

In this form, merging Gaussians is addition. Positions are relative to a point near the person,
which keeps the subtraction of squares exact enough.
"""

import math
from typing import NamedTuple

import numpy as np

from pedsafe_ros.compiled import inner_kernel, kernel
from pedsafe_ros.geometry import Array

SIZE = 5
X, Y, VX, VY = 1, 2, 3, 4
NEGLIGIBLE = 1e-6  # a lighter hypothesis is dropped until a transition feeds it again


class Affine(NamedTuple):
    """A symmetric 2 x 2 matrix that multiplies the velocity, and a vector that is added."""

    xx: float
    xy: float
    yy: float
    x: float
    y: float


@inner_kernel
def add(target: Array, source: Array, factor: float) -> None:
    for k in range(SIZE * SIZE):
        target.flat[k] += factor * source.flat[k]


@inner_kernel
def scale(moment: Array, factor: float) -> None:
    for k in range(SIZE * SIZE):
        moment.flat[k] *= factor


@inner_kernel
def clear(array: Array) -> None:
    for k in range(array.size):
        array.flat[k] = 0.0


@inner_kernel
def copy(target: Array, source: Array) -> None:
    for k in range(source.size):
        target.flat[k] = source.flat[k]


@inner_kernel
def mean(moment: Array) -> tuple[float, float, float, float]:
    share = 1.0 / moment[0, 0]
    return moment[0, X] * share, moment[0, Y] * share, moment[0, VX] * share, moment[0, VY] * share


@inner_kernel
def covariance(moment: Array, i: int, j: int) -> float:
    return (moment[i, j] - moment[0, i] * moment[0, j] / moment[0, 0]) / moment[0, 0]


@inner_kernel
def velocity_variance(moment: Array) -> float:
    """Summed over both axes."""
    return max(covariance(moment, VX, VX) + covariance(moment, VY, VY), 1e-9)


@inner_kernel
def shift(moment: Array, dx: float, dy: float, first: int = X) -> None:
    """The position, or with `first` = VX the velocity."""
    for i in range(SIZE):
        moment[first, i] += dx * moment[0, i]
        moment[first + 1, i] += dy * moment[0, i]
    for i in range(SIZE):
        moment[i, first] += dx * moment[i, 0]
        moment[i, first + 1] += dy * moment[i, 0]


@inner_kernel
def transform(moment: Array, step: Affine, velocity: Affine) -> None:
    """The position moves by `step` of the velocity, which then becomes `velocity` of itself."""
    _transform_rows(moment, step, velocity)
    for i in range(SIZE):
        for j in range(i):
            moment[i, j], moment[j, i] = moment[j, i], moment[i, j]
    _transform_rows(moment, step, velocity)


@inner_kernel
def _transform_rows(moment: Array, step: Affine, velocity: Affine) -> None:
    for j in range(SIZE):
        one, vx, vy = moment[0, j], moment[VX, j], moment[VY, j]
        moment[X, j] += step.xx * vx + step.xy * vy + step.x * one
        moment[Y, j] += step.xy * vx + step.yy * vy + step.y * one
        moment[VX, j] = velocity.xx * vx + velocity.xy * vy + velocity.x * one
        moment[VY, j] = velocity.xy * vx + velocity.yy * vy + velocity.y * one


@inner_kernel
def correct(moment: Array, rows: Array, gain: Array) -> float:
    """The Kalman update, which keeps the weight. Gives the log likelihood, less a constant.

    The product of each of `rows` with (1, s) was measured as 0, with independent unit noise.
    """
    weight = moment[0, 0]
    log_likelihood, spread = 0.0, 1.0
    for row in range(len(rows)):
        residual = 0.0
        for j in range(SIZE):
            residual += rows[row, j] * moment[0, j] / weight
        variance = 1.0
        for i in range(SIZE):
            total = -residual * moment[i, 0]
            for j in range(SIZE):
                total += moment[i, j] * rows[row, j]
            gain[i] = total / weight
            variance += rows[row, i] * gain[i]
        gain[0], variance = 0.0, max(variance, 1.0)
        step = -residual / variance
        square = weight * (step * step - 1.0 / variance)
        for i in range(SIZE - 1, 0, -1):
            for j in range(i, -1, -1):
                moved = step * (gain[i] * moment[0, j] + gain[j] * moment[0, i])
                moment[i, j] += moved + square * gain[i] * gain[j]
                moment[j, i] = moment[i, j]
        log_likelihood += 0.5 * residual * step
        spread *= variance
    return log_likelihood - 0.5 * math.log(spread)


@kernel
def measurement_rows(values: Array, noise: Array, sway: float) -> tuple[Array, float]:
    """The `rows` of `correct` for a measured (x, y) or (x, y, vx, vy), by Cholesky's elimination.

    Also gives the logarithm of the density that this change of scale leaves out.
    """
    count = len(values)
    rows, rest = np.zeros((count, SIZE)), noise.copy()
    log_density = 0.0
    for i in range(count):
        rows[i, 0], rows[i, i + 1] = -values[i], 1.0
        rest[i, i] += sway**2 if i < 2 else 0.0
    for i in range(count):
        pivot = max(rest[i, i], 1e-6)
        for below in range(i + 1, count):
            factor = rest[below, i] / pivot
            for j in range(count):
                rest[below, j] -= factor * rest[i, j]
            for j in range(SIZE):
                rows[below, j] -= factor * rows[i, j]
        for j in range(SIZE):
            rows[i, j] /= math.sqrt(pivot)
        log_density -= 0.5 * math.log(2 * math.pi * pivot)
    return rows, log_density
