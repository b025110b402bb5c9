"""Sums over weighted Gaussians. Their means are N x states, and the position comes first."""

import math

import numpy as np

from pedsafe_ros.beacons.model import X, Y
from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array


@kernel
def normalised(log_weights: Array) -> Array:
    """Weights that sum to one."""
    weights, peak, total = np.zeros(len(log_weights)), -math.inf, 0.0
    for log_weight in log_weights:
        peak = max(peak, log_weight)
    for i in range(len(weights)):
        weights[i] = math.exp(log_weights[i] - peak)
        total += weights[i]
    for i in range(len(weights)):
        weights[i] /= total
    return weights


@kernel
def blend(weights: Array, means: Array, covariances: Array, size: int) -> tuple[Array, Array]:
    """The moments of the first `size` states. Weights J x N turn N Gaussians into J."""
    mean, covariance = np.zeros((len(weights), size)), np.zeros((len(weights), size, size))
    for j in range(len(weights)):
        for i in range(len(means)):
            weight = weights[j, i]
            if weight != 0:
                for s in range(size):
                    mean[j, s] += weight * means[i, s]
        for i in range(len(means)):
            weight = weights[j, i]
            if weight != 0:
                for r in range(size):
                    offset = means[i, r] - mean[j, r]
                    for c in range(size):
                        spread = offset * (means[i, c] - mean[j, c])
                        covariance[j, r, c] += weight * (covariances[i, r, c] + spread)
    return mean, covariance


@kernel
def fade(means: Array, covariances: Array, decay: Array) -> None:
    """One step, in place, of Gauss-Markov processes of unit variance."""
    for i in range(len(means)):
        for r in range(len(decay)):
            kept = decay[r]
            means[i, r] *= kept
            for c in range(len(decay)):
                covariances[i, r, c] *= kept * decay[c]
            covariances[i, r, r] += 1 - kept**2


@kernel
def density(weights: Array, means: Array, covariances: Array, xs: Array, ys: Array) -> Array:
    """In proportion to the position's density at each y and x."""
    total = np.zeros((len(ys), len(xs)))
    for i in range(len(weights)):
        xx, xy, yy = covariances[i, X, X], covariances[i, X, Y], covariances[i, Y, Y]
        determinant = xx * yy - xy * xy
        peak = weights[i] / math.sqrt(determinant)
        for row in range(len(ys)):
            for column in range(len(xs)):
                dx, dy = xs[column] - means[i, X], ys[row] - means[i, Y]
                squared = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / determinant
                total[row, column] += peak * math.exp(-min(squared / 2, 100.0))
    return total


@kernel
def position_distances(means: Array, covariances: Array) -> Array:
    """The Bhattacharyya distance of each pair's positions."""
    distances = np.zeros((len(means), len(means)))
    for i in range(len(means)):
        for j in range(i):
            a, b = covariances[i], covariances[j]
            xx, xy, yy = (a[X, X] + b[X, X]) / 2, (a[X, Y] + b[X, Y]) / 2, (a[Y, Y] + b[Y, Y]) / 2
            dx, dy = means[i, X] - means[j, X], means[i, Y] - means[j, Y]
            pooled = xx * yy - xy * xy
            own = (a[X, X] * a[Y, Y] - a[X, Y] ** 2) * (b[X, X] * b[Y, Y] - b[X, Y] ** 2)
            squared = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / pooled
            distances[i, j] = distances[j, i] = squared / 8 + math.log(pooled**2 / own) / 4
    return distances
