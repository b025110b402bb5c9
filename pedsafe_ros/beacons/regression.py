"""What a bearing and a range say about a Gaussian, by statistical linearisation.

Arguments and results are those of `quadrature`. That is exact for one measurement, but over many
it reads the distance into the shape of a Gaussian that stands in for a wedge; this does not.
"""

import math

import numpy as np

from pedsafe_ros.beacons.columns import turn
from pedsafe_ros.beacons.measurement import BEARING_ERROR, EAST, NORTH, RANGE_ERROR
from pedsafe_ros.beacons.quadrature import ONE
from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

_NODES = np.array([-math.sqrt(3), 0.0, math.sqrt(3)])  # Gauss-Hermite
_WEIGHTS = np.array([1 / 6, 2 / 3, 1 / 6])


@kernel
def linear_moments(
    mean: Array, root: Array, direction: float, measured: float, log_normal: bool, moments: Array
) -> float:
    centre = math.atan2(mean[NORTH], mean[EAST])
    of_bearing, of_range = root[BEARING_ERROR], root[RANGE_ERROR]  # how each error depends on w
    turn_mean = range_mean = turn_square = range_square = product = 0.0
    turn_u = turn_v = range_u = range_v = scale_mean = 0.0
    for i in range(3):
        for j in range(3):
            u, v, weight = _NODES[i], _NODES[j], _WEIGHTS[i] * _WEIGHTS[j]  # the first two of w
            east = mean[EAST] + root[EAST, 0] * u
            north = mean[NORTH] + root[NORTH, 0] * u + root[NORTH, 1] * v
            angle = turn(centre, math.atan2(north, east)) + of_bearing[0] * u + of_bearing[1] * v
            distance = math.sqrt(east**2 + north**2) + 1e-3
            error = mean[RANGE_ERROR] + of_range[0] * u + of_range[1] * v
            scale = 1.0 if log_normal else distance
            value = math.log(distance) + error if log_normal else distance * (1 + error)
            turn_mean += weight * angle
            range_mean += weight * value
            scale_mean += weight * scale
            turn_square += weight * (angle**2 + of_bearing[2] ** 2)
            range_square += weight * (value**2 + scale**2 * (of_range[2] ** 2 + of_range[3] ** 2))
            product += weight * (angle * value + of_bearing[2] * scale * of_range[2])
            turn_u, turn_v = turn_u + weight * angle * u, turn_v + weight * angle * v
            range_u, range_v = range_u + weight * value * u, range_v + weight * value * v
    # The covariances of the two measurements with w
    turns = turn_u, turn_v, of_bearing[2], 0.0
    ranges = range_u, range_v, scale_mean * of_range[2], scale_mean * of_range[3]

    # The bearing first, then what the range adds to it.
    turn_variance = turn_square - turn_mean**2
    turn_error = turn(centre + mean[BEARING_ERROR] + turn_mean, direction)
    density = _normal(turn_error, turn_variance)
    range_error, range_variance, slope = 0.0, math.inf, 0.0
    if measured < math.inf:
        slope = (product - turn_mean * range_mean) / turn_variance
        range_variance = range_square - range_mean**2 - slope**2 * turn_variance
        range_error = math.log(measured) if log_normal else measured
        range_error -= range_mean + slope * turn_error
        density *= _normal(range_error, range_variance) / (measured if log_normal else 1.0)
    for i in range(ONE):
        turn_gain = turns[i] / turn_variance
        range_gain = (ranges[i] - slope * turns[i]) / range_variance
        moments[ONE, i] = turn_gain * turn_error + range_gain * range_error
        for j in range(i + 1):
            explained = turn_gain * turns[j] + range_gain * (ranges[j] - slope * turns[j])
            moments[i, j] = (i == j) - explained + moments[ONE, i] * moments[ONE, j]
    return density


@kernel
def _normal(error: float, variance: float) -> float:
    return math.exp(-(error**2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)
