"""What a bearing and a range say about a Gaussian, without linearising.

The Gaussian is over y = (east, north, bearing error, range error), where east and north lead from
the antenna to the person. A measurement fixes both errors for any (east, north), so the posterior
is a density on the plane, and it is summed in polar coordinates about the antenna. Linearising
fails here, since a GNSS error can be larger than the distance to the person.
"""

import math

import numpy as np

from pedsafe_ros.beacons.columns import turn
from pedsafe_ros.beacons.measurement import BEARING_ERROR, EAST, NORTH, RANGE_ERROR
from pedsafe_ros.compiled import fast_kernel, kernel
from pedsafe_ros.geometry import Array

ONE = 4  # the index of the 1 that follows w, so that row ONE of the moments is the mean

_REACH = 4.5  # standard deviations that are summed over
_RAYS = 14
_STEPS = 12  # along a ray
_ZOOMS = 3
_FAR = 1e30  # fast kernels cannot compare with infinity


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
    ranged = measured < _FAR
    nearest, farthest = 0.0, _FAR
    if ranged:
        sigma = _sigma(root, RANGE_ERROR)
        nearest, farthest = _distances(measured, mean[RANGE_ERROR], sigma, log_normal)
    low, high = _bearing_errors(mean, root, direction)
    total = 0.0
    stretches, weights = np.empty(_STEPS), np.empty(_STEPS)
    for _ in range(_ZOOMS):
        if high <= low:
            return 0.0
        for i in range(ONE + 1):
            for j in range(i + 1):
                moments[i, j] = 0.0
        spacing = (high - low) / _RAYS
        step_cos, step_sin = math.cos(spacing), math.sin(spacing)
        cos, sin = math.cos(direction - low + spacing / 2), math.sin(direction - low + spacing / 2)
        for ray in range(_RAYS):
            error = low + (ray + 0.5) * spacing
            cos, sin = cos * step_cos + sin * step_sin, sin * step_cos - cos * step_sin
            # That is direction - error. Along it, w = start + distance * slope, but for w[3].
            s0, s1, s2, s3 = _times(whiten, cos, sin, 0.0, 0.0)
            w0, w1, w2, w3 = _times(
                whiten, -mean[EAST], -mean[NORTH], error - mean[BEARING_ERROR], -mean[RANGE_ERROR]
            )
            variance = 1 / (s0 * s0 + s1 * s1 + s2 * s2)
            centre, reach = -(w0 * s0 + w1 * s1 + w2 * s2) * variance, _REACH * math.sqrt(variance)
            first = max(centre - reach, nearest)
            step = (min(centre + reach, farthest) - first) / _STEPS
            if step <= 0:
                continue
            _place_nodes(first, step, measured, log_normal, stretches, weights)
            # The nodes need only sum x, their distance from the centre, and z, which is w[3].
            w0, w1, w2 = w0 + centre * s0, w1 + centre * s1, w2 + centre * s2
            w3, s3 = (w3 + centre * s3, s3) if ranged else (0.0, 0.0)
            least, scale = w0 * w0 + w1 * w1 + w2 * w2, whiten[RANGE_ERROR, RANGE_ERROR]
            mass = sum_x = sum_xx = sum_z = sum_xz = sum_zz = 0.0
            for node in range(_STEPS):
                x = first + (node + 0.5) * step - centre
                z = w3 + x * s3 + scale * stretches[node]
                weight = weights[node] * spacing * _bell(least + x * x / variance + z * z)
                mass, sum_x, sum_xx = mass + weight, sum_x + weight * x, sum_xx + weight * x * x
                sum_z, sum_xz = sum_z + weight * z, sum_xz + weight * x * z
                sum_zz += weight * z * z
            sums = mass, sum_x, sum_xx, sum_z, sum_xz, sum_zz
            _add_ray(moments, (w0, w1, w2), (s0, s1, s2), sums)
        total = moments[ONE, ONE]
        if total < 1e-100:
            return 0.0
        for i in range(ONE + 1):
            for j in range(i + 1):
                moments[i, j] /= total
        centre, width = _bearing_error_moments(root, moments)
        if width > 0.8 * spacing:
            break
        reach = _REACH * max(width, spacing / 3)
        low, high = mean[BEARING_ERROR] + centre - reach, mean[BEARING_ERROR] + centre + reach
    density = total * whiten[0, 0] * whiten[1, 1] * whiten[2, 2] / (2 * math.pi) ** 1.5
    if ranged:
        return float(density * whiten[3, 3] / math.sqrt(2 * math.pi))
    moments[RANGE_ERROR, RANGE_ERROR] = 1.0
    return float(density)


@fast_kernel
def _place_nodes(
    first: float, step: float, measured: float, log_normal: bool, stretches: Array, weights: Array
) -> None:
    """Fill in the range error that each node of a ray implies, and its step times its Jacobian."""
    if measured >= _FAR:
        for node in range(_STEPS):
            stretches[node], weights[node] = 0.0, step * (first + (node + 0.5) * step)
    elif log_normal:
        for node in range(_STEPS):
            ratio = measured / (first + (node + 0.5) * step)
            stretches[node], weights[node] = math.log(ratio), step / ratio
    else:
        for node in range(_STEPS):
            stretches[node], weights[node] = measured / (first + (node + 0.5) * step) - 1, step


@fast_kernel
def _add_ray(
    moments: Array, centre: tuple[float, ...], slope: tuple[float, ...], sums: tuple[float, ...]
) -> None:
    """On it, w is centre + x * slope, and then z."""
    mass, sum_x, sum_xx, sum_z, sum_xz, sum_zz = sums
    for i in range(RANGE_ERROR):
        sum_w, sum_xw = centre[i] * mass + slope[i] * sum_x, centre[i] * sum_x + slope[i] * sum_xx
        moments[ONE, i] += sum_w
        moments[RANGE_ERROR, i] += centre[i] * sum_z + slope[i] * sum_xz
        for j in range(i + 1):
            moments[i, j] += centre[j] * sum_w + slope[j] * sum_xw
    moments[RANGE_ERROR, RANGE_ERROR] += sum_zz
    moments[ONE, RANGE_ERROR] += sum_z
    moments[ONE, ONE] += mass


@fast_kernel
def _bell(square: float) -> float:
    """exp(-square / 2), as the 512th power of a Taylor series: math.exp stops vectorisation."""
    u = min(square, 600.0) / 1024
    value = 1 - u * (1 - u / 2 * (1 - u / 3 * (1 - u / 4 * (1 - u / 5 * (1 - u / 6)))))
    for _ in range(9):
        value *= value
    return value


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
    return nearest, measured / (1 + least) if least > -1 else _FAR


@kernel
def _bearing_errors(mean: Array, root: Array, direction: float) -> tuple[float, float]:
    """The span of bearing errors that are plausible and that point at the prior's ellipse."""
    reach = min(_REACH * _sigma(root, BEARING_ERROR), math.pi)
    low, high = mean[BEARING_ERROR] - reach, mean[BEARING_ERROR] + reach
    u = mean[EAST] / root[0, 0]
    v = (mean[NORTH] - root[1, 0] * u) / root[1, 1]
    beyond = u * u + v * v - _REACH**2
    if beyond <= 0:  # the antenna is inside the ellipse
        return low, high
    tangent = _REACH / math.sqrt(beyond)
    centre = math.atan2(mean[NORTH], mean[EAST])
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
    for i in range(BEARING_ERROR + 1):
        shift += root[BEARING_ERROR, i] * moments[ONE, i]
        for j in range(BEARING_ERROR + 1):
            second = moments[max(i, j), min(i, j)]
            square += root[BEARING_ERROR, i] * root[BEARING_ERROR, j] * second
    return shift, math.sqrt(max(square - shift**2, 0.0))
