"""What a bearing and a range say about a Gaussian, without linearising.

The Gaussian is over y = (east, north, bearing error, range error), where east and north lead from
the antenna to the person. A measurement fixes both errors for any (east, north), so the posterior
is a density on the plane, and it is summed in polar coordinates about the antenna. Linearising
fails here, since a GNSS error can be larger than the distance to the person.
"""

import math

import numpy as np

from pedsafe_ros.beacons.columns import turn
from pedsafe_ros.compiled import fast_kernel, kernel
from pedsafe_ros.geometry import Array

_REACH = 4.5  # standard deviations that are summed over
_RAYS = 14
_STEPS = 12  # along a ray
_ZOOMS = 3


@fast_kernel
def posterior_moments(
    mean: Array,
    root: Array,
    whiten: Array,
    direction: float,
    measured: float,
    log_normal: bool,
    moments: Array,
) -> float:
    """The measurement's density. `measured` is the range, or infinite if there is none.

    `root` is the covariance's Cholesky factor and `whiten` its inverse. The posterior's E[w w']
    goes into `moments` (5 x 5, lower triangle), where w is whiten @ (y - mean) followed by 1.
    """
    ranged = measured < 1e30
    nearest, farthest = 0.0, 1e30
    if ranged:
        nearest, farthest = _distances(measured, mean[3], _sigma(root, 3), log_normal)
    low, high = _bearing_errors(mean, root, direction)
    total = 0.0
    w = np.ones(5)
    for _ in range(_ZOOMS):
        if high <= low:
            return 0.0
        moments[:] = 0.0
        spacing = (high - low) / _RAYS
        for ray in range(_RAYS):
            error = low + (ray + 0.5) * spacing
            cos, sin = math.cos(direction - error), math.sin(direction - error)
            # Along a ray, w = start + distance * slope, but for the range error.
            s0, s1, s2, s3 = _times(whiten, cos, sin, 0.0, 0.0)
            w0, w1, w2, w3 = _times(whiten, -mean[0], -mean[1], error - mean[2], -mean[3])
            width = 1 / math.sqrt(s0 * s0 + s1 * s1 + s2 * s2)
            centre = -(w0 * s0 + w1 * s1 + w2 * s2) * width**2
            first = max(centre - _REACH * width, nearest)
            step = (min(centre + _REACH * width, farthest) - first) / _STEPS
            for node in range(_STEPS if step > 0 else 0):
                distance = first + (node + 0.5) * step
                w[0], w[1], w[2] = w0 + distance * s0, w1 + distance * s1, w2 + distance * s2
                w[3], weight = 0.0, distance * step * spacing
                if ranged:
                    ratio = measured / distance
                    w[3] = w3 + distance * s3
                    w[3] += whiten[3, 3] * (math.log(ratio) if log_normal else ratio - 1)
                    weight /= measured if log_normal else distance
                weight *= math.exp(-(w[0] ** 2 + w[1] ** 2 + w[2] ** 2 + w[3] ** 2) / 2)
                for i in range(5):
                    for j in range(i + 1):
                        moments[i, j] += weight * w[i] * w[j]
        total = moments[4, 4]
        if total < 1e-100:
            return 0.0
        for i in range(5):
            for j in range(i + 1):
                moments[i, j] /= total
        centre, width = _bearing_error_moments(root, moments)
        if width > 0.8 * spacing:
            break
        reach = _REACH * max(width, spacing / 3)
        low, high = mean[2] + centre - reach, mean[2] + centre + reach
    density = total * whiten[0, 0] * whiten[1, 1] * whiten[2, 2] / (2 * math.pi) ** 1.5
    if ranged:
        return float(density * whiten[3, 3] / math.sqrt(2 * math.pi))
    moments[3, 3] = 1.0
    return float(density)


@kernel
def _times(m: Array, a: float, b: float, c: float, d: float) -> tuple[float, float, float, float]:
    """A lower triangular matrix times a vector."""
    return (
        m[0, 0] * a,
        m[1, 0] * a + m[1, 1] * b,
        m[2, 0] * a + m[2, 1] * b + m[2, 2] * c,
        m[3, 0] * a + m[3, 1] * b + m[3, 2] * c + m[3, 3] * d,
    )


@kernel
def _sigma(root: Array, i: int) -> float:
    return math.sqrt(root[i, 0] ** 2 + root[i, 1] ** 2 + root[i, 2] ** 2 + root[i, 3] ** 2)


@kernel
def _distances(measured: float, bias: float, sigma: float, log_normal: bool) -> tuple[float, float]:
    """The true distances that could give this range."""
    least, most = bias - _REACH * sigma, bias + _REACH * sigma
    if log_normal:
        return measured * math.exp(-most), measured * math.exp(-least)
    nearest = max(measured, 0.0) / max(1 + most, 1e-6)
    return nearest, measured / (1 + least) if least > -1 else 1e30


@kernel
def _bearing_errors(mean: Array, root: Array, direction: float) -> tuple[float, float]:
    """The span of bearing errors that are plausible and that point at the prior's ellipse."""
    reach = min(_REACH * _sigma(root, 2), math.pi)
    low, high = mean[2] - reach, mean[2] + reach
    u = mean[0] / root[0, 0]
    v = (mean[1] - root[1, 0] * u) / root[1, 1]
    beyond = u * u + v * v - _REACH**2
    if beyond <= 0:  # the antenna is inside the ellipse
        return low, high
    tangent = _REACH / math.sqrt(beyond)
    centre = math.atan2(mean[1], mean[0])
    expected = turn(centre, direction)
    for side in (-1.0, 1.0):
        a, b = u - side * tangent * v, v + side * tangent * u
        edge = turn(centre, math.atan2(root[1, 0] * a + root[1, 1] * b, root[0, 0] * a))
        if side > 0:
            low = max(low, expected - edge)
        else:
            high = min(high, expected - edge)
    return low, high


@kernel
def _bearing_error_moments(root: Array, moments: Array) -> tuple[float, float]:
    """The posterior's shift and standard deviation."""
    shift = square = 0.0
    for i in range(3):
        shift += root[2, i] * moments[4, i]
        for j in range(3):
            square += root[2, i] * root[2, j] * moments[max(i, j), min(i, j)]
    return shift, math.sqrt(max(square - shift**2, 0.0))
