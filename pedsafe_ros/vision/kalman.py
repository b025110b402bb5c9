"""The Kalman filters of all of a person's particles at once, in the layout of `state`."""

import math

import numpy as np

from pedsafe_ros.compiled import fast_kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import COLUMN
from pedsafe_ros.vision.projection import OBSERVED
from pedsafe_ros.vision.state import ENTRY, HEIGHT, SIZE

TAILS = 4.0  # degrees of freedom of a detection's error, which is Student's t
_USUAL_HEIGHT = 1.7  # m

# A transition is a product of factors, which costs far less than a full matrix. Each multiplies
# two parts of the state by [[a, b], [c, d]].
FACTOR = np.dtype([("first", np.int64), ("second", np.int64), *((name, float) for name in "abcd")])
Factor = tuple[int, int, float, float, float, float]


def turning(first: int, second: int, angle: float) -> Factor:
    cosine, sine = math.cos(angle), math.sin(angle)
    return first, second, cosine, -sine, sine, cosine


def adding(to: int, source: int, share: float) -> Factor:
    return to, source, 1.0, share, 0.0, 1.0


def scaling(part: int, factor: float) -> Factor:
    return part, (part + 1) % SIZE, factor, 0.0, 0.0, 1.0


@fast_kernel
def predict(states: Array, covariances: Array, factors: Array, offset: Array, noise: Array) -> None:
    """Apply the factors in order, then add the offset, and noise of that full covariance."""
    count = states.shape[1]
    for k in range(len(factors)):
        factor = factors[k]
        first, second = factor["first"], factor["second"]
        a, b, c, d = factor["a"], factor["b"], factor["c"], factor["d"]
        for i in range(count):
            x, y = states[first, i], states[second, i]
            states[first, i], states[second, i] = a * x + b * y, c * x + d * y
        for other in range(SIZE):
            if other != first and other != second:
                p, q = ENTRY[first, other], ENTRY[second, other]
                for i in range(count):
                    x, y = covariances[p, i], covariances[q, i]
                    covariances[p, i], covariances[q, i] = a * x + b * y, c * x + d * y
        p, q, r = ENTRY[first, first], ENTRY[first, second], ENTRY[second, second]
        for i in range(count):
            xx, xy, yy = covariances[p, i], covariances[q, i], covariances[r, i]
            covariances[p, i] = a * a * xx + 2 * a * b * xy + b * b * yy
            covariances[q, i] = a * c * xx + (a * d + b * c) * xy + b * d * yy
            covariances[r, i] = c * c * xx + 2 * c * d * xy + d * d * yy
    for part in range(SIZE):
        shift = offset[part]
        for i in range(count):
            states[part, i] += shift
        for other in range(part + 1):
            p, added = ENTRY[part, other], noise[part, other]
            if added != 0:
                for i in range(count):
                    covariances[p, i] += added


@fast_kernel
def cross_covariances(covariances: Array, jacobian: Array) -> tuple[Array, Array]:
    """Of the state with one part of the figure, SIZE x N, and that part's own variances."""
    count = covariances.shape[1]
    cross, own = np.zeros((SIZE, count)), np.zeros(count)
    for k in range(len(OBSERVED)):
        b = OBSERVED[k]
        for a in range(SIZE):
            p = ENTRY[a, b]
            for i in range(count):
                cross[a, i] += covariances[p, i] * jacobian[b, i]
    for k in range(len(OBSERVED)):
        b = OBSERVED[k]
        for i in range(count):
            own[i] += jacobian[b, i] * cross[b, i]
    return cross, own


@fast_kernel
def correct(
    states: Array, covariances: Array, cross: Array, innovations: Array, precisions: Array
) -> None:
    """Take in one number. `precisions` are 1 over the innovations' variances."""
    count = states.shape[1]
    gain = np.zeros(count)
    for a in range(SIZE):
        for i in range(count):
            gain[i] = cross[a, i] * precisions[i]
            states[a, i] += gain[i] * innovations[i]
        for b in range(a + 1):
            p = ENTRY[a, b]
            for i in range(count):
                covariances[p, i] -= gain[i] * cross[b, i]


@fast_kernel
def update(
    states: Array,
    covariances: Array,
    innovations: Array,
    jacobians: Array,
    variances: Array,
    cut: Array,
) -> Array:
    """Returns log likelihoods. Edge by edge, so that an occluder spoils only the edge it hides."""
    count = states.shape[1]
    used, precisions = np.zeros(count), np.zeros(count)
    # The likelihood's two factors are multiplied up over the edges, to spare logarithms.
    tails, widths = np.ones(count), np.ones(count)
    for edge in range(4):
        cross, owns = cross_covariances(covariances, jacobians[edge])
        noise, side = variances[edge], cut[edge]
        for i in range(count):
            own = max(owns[i], 0.0)
            used[i] = innovations[edge, i] if innovations[edge, i] * side >= 0 else 0.0
            distance = used[i] * used[i] / (own + noise)
            tails[i] *= 1 + distance / TAILS
            if side == 0:
                # Of two who fill one box, the taller is farther and moves less in the image. That
                # would count anew in every frame, and turn a waiting child into a far adult.
                fairness = states[HEIGHT, i] / _USUAL_HEIGHT if edge == COLUMN else 1.0
                widths[i] *= 1 + max(fairness, 0.5) * own / noise
            if side == 0 or used[i] != 0:
                precisions[i] = 1 / (own + noise * (TAILS + distance) / (TAILS + 1))
            else:
                precisions[i] = 0.0
        correct(states, covariances, cross, used, precisions)
        for later in range(edge + 1, 4):
            for k in range(len(OBSERVED)):
                a = OBSERVED[k]
                for i in range(count):
                    moved = cross[a, i] * precisions[i] * used[i]
                    innovations[later, i] -= jacobians[later, a, i] * moved
    log_likelihoods = np.zeros(count)
    for i in range(count):
        log_likelihoods[i] = -((TAILS + 1) * math.log(tails[i]) + math.log(widths[i])) / 2
    return log_likelihoods
