"""The measurement update of every Gaussian in the mixture, by moment matching."""

import math

import numpy as np

from pedsafe_ros.beacons import columns as col
from pedsafe_ros.beacons.quadrature import posterior_moments
from pedsafe_ros.beacons.regression import linear_moments
from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

_OUTLIERS = 0.04  # share of a sound receiver's measurements
_FAILS = 0.003  # probability per measurement that a receiver starts to report nonsense
_RECOVERS = 0.01  # and that it stops
_CLEAR = 2.0  # standard deviations from antenna to person, within which linearising fails
_MAX_VOTE = 30.0  # likelihood ratio; a receiver cannot outvote others by claiming precision


@kernel
def update(
    log_weights: Array,
    trust: Array,
    gaits: Array,
    means: Array,
    covariances: Array,
    rows: Array,
    slots: Array,
    seen: Array,
    designs: Array,
    noises: Array,
    log_normals: Array,
    linearise: Array,
) -> None:
    """Take in measurements, in place. `seen` holds the indices of the states that each one sees."""
    for i in range(len(rows)):
        row, slot, states = rows[i], slots[i], seen[i]
        design, noise, log_normal = designs[i], noises[i], log_normals[i]
        measured, clutter = math.inf, 1 / (2 * math.pi)
        if not math.isnan(row[col.RANGE]):
            measured = row[col.RANGE]
            clutter /= 5 * (abs(measured) + 2)  # about uniform in its logarithm
        for h in range(len(log_weights)):
            sound = trust[h, slot] * (1 - _FAILS) + (1 - trust[h, slot]) * _RECOVERS
            sound = min(sound, 10 * trust[h, slot])  # a tiny trust is a wait of some measurements
            inlier = sound * (1 - _OUTLIERS)
            total = 0.0
            for g in range(gaits.shape[1]):
                mean, covariance = means[h, g], covariances[h, g]
                odds = inlier / (1 - inlier) / clutter
                odds = _correct(
                    mean,
                    covariance,
                    states,
                    design,
                    noise,
                    row,
                    measured,
                    log_normal,
                    odds,
                    linearise[i],
                )
                gaits[h, g] *= (1 - inlier) * (1 + odds)
                total += gaits[h, g]
            for g in range(gaits.shape[1]):
                gaits[h, g] /= total
            trust[h, slot] = max(1 - (1 - sound) / total, min(sound, _RECOVERS / 10))
            log_weights[h] -= math.log(1 / total + 1 / _MAX_VOTE)


@kernel
def _correct(
    mean: Array,
    covariance: Array,
    states: Array,
    design: Array,
    noise: Array,
    row: Array,
    measured: float,
    log_normal: bool,
    odds: float,
    linearise: bool,
) -> float:
    """Update one Gaussian. `odds` times the measurement's density, returned, are an inlier's."""
    size = len(mean)
    expected, cross, spread = np.zeros(4), np.zeros((4, size)), noise.copy()
    expected[0], expected[1] = -row[col.X], -row[col.Y]
    for i in range(4):
        for k in range(len(states)):
            if design[i, k] != 0:
                expected[i] += design[i, k] * mean[states[k]]
                _add(cross[i], design[i, k], covariance[states[k]])
        for j in range(4):
            for k in range(len(states)):
                spread[i, j] += cross[i, states[k]] * design[j, k]
    root, whiten = _cholesky(spread)
    moments = np.zeros((5, 5))
    direction = row[col.DIRECTION]
    u, v = whiten[0, 0] * expected[0], whiten[1, 0] * expected[0] + whiten[1, 1] * expected[1]
    if linearise and u * u + v * v > _CLEAR**2:
        odds *= linear_moments(expected, root, direction, measured, log_normal, moments)
    else:
        odds *= posterior_moments(expected, root, whiten, direction, measured, log_normal, moments)
    if not odds > 1e-6:
        return 0.0

    # The state is linear in y, so it follows y's moments. An outlier leaves them as they were.
    inlier = odds / (1 + odds)
    gain, change = np.zeros((4, size)), np.zeros((4, size))
    for i in range(4):
        for j in range(i + 1):
            _add(gain[i], whiten[i, j], cross[j])
    for i in range(4):
        _add(mean, inlier * moments[4, i], gain[i])
        for j in range(4):
            second = moments[max(i, j), min(i, j)] - (i == j)
            _add(change[i], inlier * (second - inlier * moments[4, i] * moments[4, j]), gain[j])
    for r in range(size):
        g0, g1, g2, g3 = gain[0, r], gain[1, r], gain[2, r], gain[3, r]
        for c in range(size):
            covariance[r, c] += (
                g0 * change[0, c] + g1 * change[1, c] + g2 * change[2, c] + g3 * change[3, c]
            )
    return odds


@kernel
def _add(target: Array, factor: float, source: Array) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel
def _cholesky(matrix: Array) -> tuple[Array, Array]:
    """The factor and its inverse. At 4 x 4, LAPACK is slower to call and to compile."""
    root, inverse = np.zeros((4, 4)), np.zeros((4, 4))
    for i in range(4):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            root[i, j] = math.sqrt(max(rest, 1e-12)) if i == j else rest / root[j, j]
        inverse[i, i] = 1 / root[i, i]
        for j in range(i):
            for k in range(j, i):
                inverse[i, j] -= root[i, k] * inverse[k, j] / root[i, i]
    return root, inverse
