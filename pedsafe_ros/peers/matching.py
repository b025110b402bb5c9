"""Which of two vehicles' people are the same, when the offset between the two is uncertain."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from pedsafe_ros.geometry import Array
from pedsafe_ros.sources.offsets import Offset
from pedsafe_ros.track import Track, stacked

MISPLACEMENT = np.diag([4.0, 4.0]) ** 2  # m; of a pose that is far worse than it states
# m and m/s; trackers differ in lag and in the body's middle
SLACK = np.diag([0.2, 0.2, 0.25, 0.25]) ** 2

_MISPLACED = 0.05  # the prior chance of that
_LOG_PRIORS = np.log([[1 - _MISPLACED], [_MISPLACED]])
_AREA = 500.0  # m^2 over which a few people are spread
_STANDING, _VELOCITIES = 0.3, 10.0  # the share who stand; (m/s)^2 over which the others are spread
_MARGIN = 1.0  # log odds by which the best offset must beat every other, and none
_DIFFERENT = 9.0  # squared Mahalanobis distance between two offsets
_REACH = 12.0  # m between two tracks that could be one
_MOST = 12  # tracks of each vehicle; the most precise are used
_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])  # of a row


class Match(NamedTuple):
    pairs: list[tuple[Track, Track]]
    misplaced: bool = False


def match(first: Sequence[Track], second: Sequence[Track], offset: Offset) -> Match:
    """Tracks are in map, and `offset` moves the second's to the first's.

    Each pair in turn is taken to be one person. That gives an offset, which the others then
    support or not. No pair is given unless one offset stands out.
    """
    first, second = _usable(first, second), _usable(second, first)
    if not (first and second):
        return Match([])
    gaps, noises, others, prior = _pairs(first, second, offset)
    priors = np.array([prior, prior + MISPLACEMENT])[:, None]
    gains = priors @ np.linalg.inv(priors + noises)  # [prior, seed]
    shifts, spreads = (gains @ gaps[..., None])[..., 0], priors - gains @ priors
    fits = _log_normal(gaps - shifts[:, :, None], noises + spreads[:, :, None]) + others
    fits = fits.reshape(2, len(gaps), len(first), len(second))
    seeds = np.arange(len(gaps))
    rows, columns = np.divmod(seeds, len(second))
    fits[:, seeds, rows] = fits[:, seeds, :, columns] = -np.inf
    scores = _LOG_PRIORS + _log_normal(gaps, priors + noises) + others
    scores += np.logaddexp(0, fits.max(axis=3)).sum(axis=2)
    best = misplaced, seed = divmod(int(scores.argmax()), len(gaps))
    rivals = _quadratic(shifts - shifts[best], spreads + spreads[best])[0] > _DIFFERENT
    if scores[best] < scores[rivals].max(initial=0.0) + _MARGIN:
        return Match([])
    table = np.maximum(fits[best], 0.0)
    table[rows[seed], columns[seed]] = 1.0
    assigned = zip(*linear_sum_assignment(table, maximize=True), strict=True)
    return Match([(first[i], second[j]) for i, j in assigned if table[i, j]], bool(misplaced))


def _usable(tracks: Sequence[Track], others: Sequence[Track]) -> list[Track]:
    places = [each.state[:2].tolist() for each in others]
    near = (t for t in tracks if any(math.dist(t.state[:2].tolist(), p) < _REACH for p in places))
    sure = (track for track in near if track.velocity_measured and track.existence > 0.8)
    return sorted(sure, key=lambda track: track.position_sigma)[:_MOST]


def _pairs(
    first: Sequence[Track], second: Sequence[Track], offset: Offset
) -> tuple[Array, Array, Array, Array]:
    """For each pair: the gap that is left, its noise, and the other terms of its log odds.

    Also gives the covariance of the offset in the middle of the people.
    """
    ones, one_spreads = stacked(first)
    twos, two_spreads = (each.copy() for each in stacked(second))
    middle = twos[:, :2].sum(axis=0) / len(twos)
    turned = (twos[:, :2] - middle) @ _QUARTER_TURN
    two_spreads[:, :2, :2] += offset.covariance[2, 2] * turned[:, None] * turned[..., None]
    shift, prior = offset.at(middle)
    twos[:, :2] += shift[:2] + shift[2] * turned
    gaps, noises = (ones[:, None] - twos).reshape(-1, 4), one_spreads[:, None] + two_spreads + SLACK
    noises, velocities = noises.reshape(-1, 4, 4), np.concatenate([twos[:, 2:]] * len(ones))
    stands = np.exp(_log_normal(velocities, noises[:, 2:, 2:]))
    by_chance = (_STANDING * stands + (1 - _STANDING) / _VELOCITIES) * len(second) / _AREA
    others = _log_normal(gaps[:, 2:], noises[:, 2:, 2:]) - np.log(by_chance)
    return gaps[:, :2], noises[:, :2, :2], others, prior[:2, :2]


def _quadratic(gaps: Array, covariances: Array) -> tuple[Array, Array]:
    """The squared Mahalanobis distances in the plane, and the determinants."""
    x, y = gaps[..., 0], gaps[..., 1]
    xx, xy, yy = covariances[..., 0, 0], covariances[..., 0, 1], covariances[..., 1, 1]
    determinants = xx * yy - xy * xy
    return (x * (yy * x - 2 * xy * y) + xx * y * y) / determinants, determinants


def _log_normal(gaps: Array, covariances: Array) -> Array:
    squares, determinants = _quadratic(gaps, covariances)
    return np.asarray(-(squares + np.log(determinants)) / 2 - math.log(math.tau))
