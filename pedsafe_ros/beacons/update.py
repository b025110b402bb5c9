"""The measurement update of every Gaussian in the mixture, by moment matching.

Most of the localiser's time is spent here. So until the last measurement is in, only the
person's rows and the lower triangle of each covariance are kept up.
"""

import math
from typing import Any

import numpy as np

from pedsafe_ros.beacons.measurement import EAST, NORTH, STATES_SEEN, Y_SIZE, Measurement
from pedsafe_ros.beacons.mixture import Mixture
from pedsafe_ros.beacons.model import GAITS, PER_RECEIVER, PERSON
from pedsafe_ros.beacons.quadrature import ONE, posterior_moments
from pedsafe_ros.beacons.receiver_slots import MAX_RECEIVERS
from pedsafe_ros.beacons.regression import linear_moments
from pedsafe_ros.compiled import fast_kernel, kernel
from pedsafe_ros.geometry import Array

_OUTLIERS = 0.04  # share of a sound receiver's measurements
_FAILS = 0.003  # probability per measurement that a receiver starts to report nonsense
_RECOVERS = 0.01  # and that it stops
_CLEAR = 2.0  # standard deviations from antenna to person, within which linearising fails
_MAX_VOTE = 30.0  # likelihood ratio; a receiver cannot outvote others by claiming precision
_LEAST_ODDS = 1e-6  # of an inlier, below which a Gaussian is left as it is

_MOST_STATES = PERSON + PER_RECEIVER * MAX_RECEIVERS

# One Gaussian's intermediate results. Numba counts references to arrays, but not to a record.
_SCRATCH = np.dtype(
    [
        ("cross", float, (Y_SIZE, _MOST_STATES)),  # y's covariance with the state
        ("gain", float, (Y_SIZE, _MOST_STATES)),  # that of w, which is y whitened
        ("expected", float, Y_SIZE),  # y's mean
        ("root", float, (Y_SIZE, Y_SIZE)),  # the Cholesky factor of its covariance
        ("whiten", float, (Y_SIZE, Y_SIZE)),  # the inverse of that
        ("change", float, (Y_SIZE, Y_SIZE)),  # in w's covariance
        ("moments", float, (Y_SIZE + 1, Y_SIZE + 1)),  # the posterior's, as in `quadrature`
    ],
    align=True,
)
_Scratch = Any


def update(mixture: Mixture, measurements: Array) -> None:
    """Take in an array of MEASUREMENT, in place."""
    m, scratch = mixture, np.zeros(1, _SCRATCH)[0]
    for h in range(len(m.log_weights)):
        m.log_weights[h] += _update_hypothesis(
            m.trust[h], m.gaits[h], m.means[h], m.covariances[h], measurements, scratch
        )


@kernel
def _update_hypothesis(
    trust: Array,
    gaits: Array,
    means: Array,
    covariances: Array,
    measurements: Array,
    scratch: _Scratch,
) -> float:
    """Gives the log of the likelihood ratio, against every measurement being clutter."""
    expected, root, whiten, evidence = scratch.expected, scratch.root, scratch.whiten, 0.0
    for i in range(len(measurements)):
        measurement = measurements[i]
        reading = measurement.direction, measurement.range, measurement.log_normal
        slot, clutter = measurement.slot, 1 / (2 * math.pi)
        if measurement.range < math.inf:
            clutter /= 5 * (abs(measurement.range) + 2)  # about uniform in its logarithm
        sound = trust[slot] * (1 - _FAILS) + (1 - trust[slot]) * _RECOVERS
        sound = min(sound, 10 * trust[slot])  # a tiny trust is a wait of some measurements
        inlier = sound * (1 - _OUTLIERS)
        total = 0.0
        for g in range(GAITS):
            mean, covariance = means[g], covariances[g]
            _project(mean, covariance, measurement, scratch)
            u = whiten[EAST, EAST] * expected[EAST]
            v = whiten[NORTH, EAST] * expected[EAST] + whiten[NORTH, NORTH] * expected[NORTH]
            if measurement.linearise and u * u + v * v > _CLEAR**2:
                density = linear_moments(expected, root, *reading, scratch.moments)
            else:
                density = posterior_moments(expected, root, whiten, *reading, scratch.moments)
            odds = inlier / (1 - inlier) * density / clutter
            if odds > _LEAST_ODDS:
                _correct(mean, covariance, odds / (1 + odds), scratch)
                gaits[g] *= 1 + odds
            gaits[g] *= 1 - inlier
            total += gaits[g]
        for g in range(GAITS):
            gaits[g] /= total
        trust[slot] = max(1 - (1 - sound) / total, min(sound, _RECOVERS / 10))
        evidence -= math.log(1 / total + 1 / _MAX_VOTE)
    for g in range(GAITS):
        for r in range(means.shape[1]):
            for c in range(r):
                covariances[g, c, r] = covariances[g, r, c]
    return evidence


@fast_kernel
def _project(mean: Array, covariance: Array, measurement: Measurement, scratch: _Scratch) -> None:
    """Fill in what the Gaussian says of y."""
    expected, root, whiten, cross = scratch.expected, scratch.root, scratch.whiten, scratch.cross
    design, shift = measurement.design, PER_RECEIVER * measurement.slot
    for i in range(Y_SIZE):
        expected[i] = -measurement.antenna[i] if i <= NORTH else 0.0
        for c in range(len(mean)):
            cross[i, c] = 0.0
        for k in range(STATES_SEEN):
            factor, state = design[i, k], k + shift * (k >= PERSON)
            if factor != 0:
                expected[i] += factor * mean[state]
                kept_up = len(mean) if state < PERSON else state
                for c in range(kept_up):
                    cross[i, c] += factor * covariance[state, c]
                for c in range(kept_up, len(mean)):
                    cross[i, c] += factor * covariance[c, state]
        # Row i of y's covariance, of its Cholesky factor and of the inverse; LAPACK costs more.
        for j in range(i + 1):
            rest = measurement.noise[i, j]
            for k in range(STATES_SEEN):
                rest += cross[i, k + shift * (k >= PERSON)] * design[j, k]
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            root[i, j] = math.sqrt(max(rest, 1e-12)) if i == j else rest * whiten[j, j]
        whiten[i, i] = 1 / root[i, i]
        for j in range(i):
            whiten[i, j] = 0.0
            for k in range(j, i):
                whiten[i, j] -= root[i, k] * whiten[k, j] * whiten[i, i]


@fast_kernel
def _correct(mean: Array, covariance: Array, inlier: float, scratch: _Scratch) -> None:
    """The state is linear in w, so it follows w's moments. An outlier leaves them as they were."""
    moments, cross, gain, size = scratch.moments, scratch.cross, scratch.gain, len(mean)
    # A new hypothesis is independent of the receivers that it has yet to hear.
    while size > PERSON:
        if cross[0, size - 1] or cross[1, size - 1] or cross[2, size - 1] or cross[3, size - 1]:
            break
        size -= 1
    _multiply(scratch.whiten, cross, gain, size)
    for i in range(Y_SIZE):
        shift = inlier * moments[ONE, i]
        for s in range(size):
            mean[s] += shift * gain[i, s]
        for j in range(i + 1):
            second = moments[i, j] - (i == j) - shift * moments[ONE, j]
            scratch.change[i, j] = scratch.change[j, i] = inlier * second
    change = cross  # which is no longer needed
    _multiply(scratch.change, gain, change, size)
    whole_rows = PERSON + size % 2  # which leaves an even number
    for r in range(whole_rows):
        a0, a1, a2, a3 = gain[0, r], gain[1, r], gain[2, r], gain[3, r]
        for c in range(size):
            c0, c1, c2, c3 = change[0, c], change[1, c], change[2, c], change[3, c]
            covariance[r, c] += a0 * c0 + a1 * c1 + a2 * c2 + a3 * c3
    # Two rows at a time read `change` half as often. What spills over the diagonal is not used.
    for r in range(whole_rows + 1, size, 2):
        a0, a1, a2, a3 = gain[0, r], gain[1, r], gain[2, r], gain[3, r]
        b0, b1, b2, b3 = gain[0, r - 1], gain[1, r - 1], gain[2, r - 1], gain[3, r - 1]
        for c in range(min(r // 4 * 4 + 4, size)):
            c0, c1, c2, c3 = change[0, c], change[1, c], change[2, c], change[3, c]
            covariance[r, c] += a0 * c0 + a1 * c1 + a2 * c2 + a3 * c3
            covariance[r - 1, c] += b0 * c0 + b1 * c1 + b2 * c2 + b3 * c3


@fast_kernel
def _multiply(matrix: Array, rows: Array, product: Array, size: int) -> None:
    """4 x 4 times 4 x `size`."""
    for i in range(Y_SIZE):
        m0, m1, m2, m3 = matrix[i, 0], matrix[i, 1], matrix[i, 2], matrix[i, 3]
        for c in range(size):
            product[i, c] = m0 * rows[0, c] + m1 * rows[1, c] + m2 * rows[2, c] + m3 * rows[3, c]
