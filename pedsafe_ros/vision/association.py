"""Which detection is whom, and whether a newcomer is someone who was lost."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.appearance import Likeness, coefficients
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP
from pedsafe_ros.vision.detections import Detections
from pedsafe_ros.vision.target import Target

_TAILS = 6.0  # degrees of freedom of Student's t
_GATE = 8.0  # sigmas across the picture
_NEWCOMER = -1.0  # log density of a new person's figure, in units of its height
_CLUTTER = 6.0  # how much that rises as the quality falls by 1 below the person's own
_GOOD_QUALITY = 0.4
_MISSED_PENALTY = 1.0
_TENTATIVE_PENALTY = 2.0
_HIDDEN_COLOUR = 0.7  # how much of its say colour loses in a covered box
_POOR_COLOUR = 0.5  # and in a box of no quality
_CLAIM_ODDS = -9.0  # below which colour cannot make a newcomer someone lost
_CLAIM_TIME = 2.0  # s for which a newcomer may turn out to be someone lost
_CLAIM_BONUS = 1.5  # a confirmed newcomer is no longer perhaps clutter


def innovations_of(expected: Array, figures: Array, cut: Array) -> Array:
    """An edge that the picture's border cuts gives no innovation by lying beyond it."""
    innovations = figures - expected
    return np.where(innovations * cut < 0, 0.0, innovations)


def motion_odds(
    people: list[Target], expected: Array, covariances: Array, seen: Detections
) -> Array:
    """Log odds that each detection is each person rather than someone new, by place and size."""
    across = covariances[:, None, COLUMN, COLUMN] + seen.variances[:, COLUMN]
    aside = expected[:, None, COLUMN] - seen.figures[:, COLUMN]
    rows, columns = np.nonzero(aside**2 < _GATE**2 * across)

    spreads = covariances[rows] + seen.variances[columns, None] * np.eye(4)
    innovations = innovations_of(expected[rows], seen.figures[columns], seen.cut[columns])
    distances = (innovations * np.linalg.solve(spreads, innovations[..., None])[..., 0]).sum(axis=1)
    heights = seen.figures[columns, BOTTOM] - seen.figures[columns, TOP]
    odds = -(_TAILS + 4) / 2 * np.log1p(distances / _TAILS) - 2 * math.log(2 * math.pi)
    odds += 4 * np.log(heights) - np.linalg.slogdet(spreads)[1] / 2 - _NEWCOMER
    table = np.full(aside.shape, -np.inf)
    table[rows, columns] = odds - np.array([_doubt(person) for person in people])[rows]
    return table


def match(
    people: list[Target], motion: Array, colour: Array, seen: Detections
) -> tuple[Array, Array]:
    """Indices of the most likely pairs of person and detection, from both kinds of log odds."""
    trust = (1 - _HIDDEN_COLOUR * seen.covered) * (1 - _POOR_COLOUR * (1 - seen.quality.clip(0, 1)))
    usual = np.array([min(person.quality, _GOOD_QUALITY) for person in people])
    odds = motion + colour * trust - _CLUTTER * (usual[:, None] - seen.quality).clip(min=0)
    rows, columns = linear_sum_assignment(odds.clip(min=0), maximize=True)
    likely = odds[rows, columns] > 0
    return rows[likely], columns[likely]


def renew_claims(person: Target, people: list[Target], odds: Array | None, t: float) -> None:
    """Note the lost whom a newcomer may be. `odds` are of its detection with each of `people`.

    Someone's first boxes after an occluder are often too partial to be matched. Later ones count
    too, but only where colour can check them.
    """
    if t - person.born >= _CLAIM_TIME:
        person.claims = {}
        return
    if odds is not None and (person.born == t or person.colours is not None):
        for row in np.flatnonzero(odds > _CLAIM_ODDS):
            person.claims[people[row]] = max(odds[row], person.claims.get(people[row], -math.inf))
    person.claims = {
        lost: each
        for lost, each in person.claims.items()
        if lost.id and lost.last_detected < person.born
    }


def reunite(person: Target, likeness: Likeness) -> None:
    """Give a newcomer the identity of someone lost, if it fits."""
    if lost := [other for other in person.claims if other.id]:
        colours = None if person.colours is None else person.colours[None]
        odds = likeness.log_odds(coefficients(lost, colours, 1)[:, 0]) + _CLAIM_BONUS
        odds += [person.claims[other] for other in lost]
        if odds.max() > 0:
            person.become(lost[odds.argmax()])


def _doubt(person: Target) -> float:
    return _MISSED_PENALTY * math.log1p(person.missed / 0.2) + _TENTATIVE_PENALTY * (not person.id)
