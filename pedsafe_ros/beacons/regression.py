"""What a bearing and a range say about a Gaussian, by statistical linearisation.

Arguments and results are those of `quadrature`. That is exact for one measurement, but over many
it reads the distance into the shape of a Gaussian that stands in for a wedge; this does not.
"""

import math

import numpy as np

from pedsafe_ros.beacons.columns import turn
from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

_NODES = np.array([-math.sqrt(3), 0.0, math.sqrt(3)])  # Gauss-Hermite
_WEIGHTS = np.array([1 / 6, 2 / 3, 1 / 6])


@kernel
def linear_moments(
    mean: Array, root: Array, direction: float, measured: float, log_normal: bool, moments: Array
) -> float:
    centre = math.atan2(mean[1], mean[0])
    turns, ranges = np.zeros(4), np.zeros(4)  # covariances of the two measurements with w
    turn_mean = range_mean = turn_square = range_square = product = 0.0
    for i in range(3):
        for j in range(3):
            u, v, weight = _NODES[i], _NODES[j], _WEIGHTS[i] * _WEIGHTS[j]
            east, north = mean[0] + root[0, 0] * u, mean[1] + root[1, 0] * u + root[1, 1] * v
            angle = turn(centre, math.atan2(north, east)) + root[2, 0] * u + root[2, 1] * v
            distance = math.sqrt(east**2 + north**2) + 1e-3
            error = mean[3] + root[3, 0] * u + root[3, 1] * v
            scale = 1.0 if log_normal else distance
            value = math.log(distance) + error if log_normal else distance * (1 + error)
            turn_mean += weight * angle
            range_mean += weight * value
            turn_square += weight * (angle**2 + root[2, 2] ** 2)
            range_square += weight * (value**2 + scale**2 * (root[3, 2] ** 2 + root[3, 3] ** 2))
            product += weight * (angle * value + root[2, 2] * scale * root[3, 2])
            turns[0] += weight * angle * u
            turns[1] += weight * angle * v
            ranges[0] += weight * value * u
            ranges[1] += weight * value * v
            ranges[2] += weight * scale * root[3, 2]
            ranges[3] += weight * scale * root[3, 3]
    turns[2] = root[2, 2]

    # The bearing first, then what the range adds to it.
    turn_variance = turn_square - turn_mean**2
    turn_error = turn(centre + mean[2] + turn_mean, direction)
    density = _normal(turn_error, turn_variance)
    range_error, range_variance, slope = 0.0, math.inf, 0.0
    if measured < math.inf:
        slope = (product - turn_mean * range_mean) / turn_variance
        range_variance = range_square - range_mean**2 - slope**2 * turn_variance
        range_error = math.log(measured) if log_normal else measured
        range_error -= range_mean + slope * turn_error
        density *= _normal(range_error, range_variance) / (measured if log_normal else 1.0)
    for i in range(4):
        ranges[i] -= slope * turns[i]
        moments[4, i] = turns[i] * turn_error / turn_variance
        moments[4, i] += ranges[i] * range_error / range_variance
        for j in range(i + 1):
            explained = turns[i] * turns[j] / turn_variance + ranges[i] * ranges[j] / range_variance
            moments[i, j] = (i == j) - explained + moments[4, i] * moments[4, j]
    return density


@kernel
def _normal(error: float, variance: float) -> float:
    return math.exp(-(error**2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)
