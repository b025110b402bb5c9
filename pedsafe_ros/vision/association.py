"""Which detection is whom, and whether a newcomer is someone who was lost."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.optimize import linear_sum_assignment

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.appearance import AppearanceModel, coefficients
from pedsafe_ros.vision.boxes import areas, overlaps
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP
from pedsafe_ros.vision.detections import Detections
from pedsafe_ros.vision.matrices import bilinear, invert
from pedsafe_ros.vision.target import Target

_TAILS = 6.0  # degrees of freedom of Student's t
_GATE = 8.0  # sigmas across the picture
_NEWCOMER = -1.0  # log density of a new person's figure, in units of its height
_CLUTTER = 6.0  # how much that rises as the quality falls by 1 below the person's own
_GOOD_QUALITY = 0.4
_MISSED_PENALTY = 1.0
_TENTATIVE_PENALTY = 2.0
_DUPLICATE_EVIDENCE = 3.0  # in log odds of existing
_HIDDEN_COLOUR = 0.7  # how much of its say colour loses in a covered box
_POOR_COLOUR = 0.5  # and in a box of no quality
_CANDIDATE_ODDS = -9.0  # below which colour cannot make a newcomer someone lost
_CANDIDATE_TIME = 2.0  # s for which a newcomer may turn out to be someone lost
_CANDIDATE_BONUS = 1.5  # a confirmed newcomer is no longer perhaps clutter


def motion_odds(
    people: list[Target], expected: Array, covariances: Array, seen: Detections
) -> Array:
    """Log odds that each detection is each person rather than someone new, by place and size."""
    odds = _motion_odds(expected, covariances, seen.figures, seen.variances, seen.cut)
    return np.asarray(odds - np.array([_penalty(person) for person in people])[:, None])


def colour_trust(seen: Detections) -> Array:
    """How much of its say colour has in each detection."""
    poor = 1 - seen.quality.clip(0, 1)
    return np.asarray((1 - _HIDDEN_COLOUR * seen.covered) * (1 - _POOR_COLOUR * poor))


def match(people: list[Target], odds: Array, seen: Detections) -> tuple[Array, Array]:
    """Indices of the most likely pairs of person and detection, from their log odds."""
    usual = np.array([min(person.quality, _GOOD_QUALITY) for person in people])
    odds = odds - _CLUTTER * np.maximum(usual[:, None] - seen.quality, 0)
    rows, columns = linear_sum_assignment(np.maximum(odds, 0), maximize=True)
    likely = odds[rows, columns] > 0
    return rows[likely], columns[likely]


def renew_candidates(person: Target, people: list[Target], odds: Array | None, t: float) -> None:
    """Note the lost whom a newcomer may be. `odds` are of its detection with each of `people`.

    Someone's first boxes after an occluder are often too partial to be matched. Later ones count
    too, but only where colour can check them.
    """
    if t - person.born >= _CANDIDATE_TIME:
        person.candidates = {}
        return
    if odds is not None and (person.born == t or person.colours is not None):
        for row in (odds > _CANDIDATE_ODDS).nonzero()[0].tolist():
            person.candidates[people[row]] = max(
                odds[row], person.candidates.get(people[row], -math.inf)
            )
    person.candidates = {
        lost: each
        for lost, each in person.candidates.items()
        if lost.id and lost.last_detected < person.born
    }


def reidentify(person: Target, appearance: AppearanceModel) -> None:
    """Give a newcomer the identity of someone lost, if it fits."""
    if lost := [other for other in person.candidates if other.id]:
        colours = None if person.colours is None else person.colours[None]
        odds = appearance.log_odds(coefficients(lost, colours, 1)[:, 0]) + _CANDIDATE_BONUS
        odds += [person.candidates[other] for other in lost]
        if odds.max() > 0:
            person.become(lost[odds.argmax()])


def duplicate_evidence(seen: Detections, column: int, others: Iterable[int]) -> float:
    """Against a box that lies within another's, and so may be a second one of that person."""
    box = seen.boxes[column : column + 1]
    shared = overlaps(box, seen.boxes)[0].tolist()
    inside = max((shared[other] for other in others), default=0.0) / areas(box).item()
    return float(_DUPLICATE_EVIDENCE * inside**2)


def _penalty(person: Target) -> float:
    return _MISSED_PENALTY * math.log1p(person.missed / 0.2) + _TENTATIVE_PENALTY * (not person.id)


@kernel
def _motion_odds(
    expected: Array, covariances: Array, figures: Array, variances: Array, cut: Array
) -> Array:
    odds = np.zeros((len(expected), len(figures)))
    innovation, spread = np.zeros(4), np.zeros((4, 4))
    for i in range(len(expected)):
        for k in range(len(figures)):
            odds[i, k], aside = -math.inf, figures[k, COLUMN] - expected[i, COLUMN]
            if not aside**2 < _GATE**2 * (covariances[i, COLUMN, COLUMN] + variances[k, COLUMN]):
                continue
            for a in range(4):
                gap = figures[k, a] - expected[i, a]
                # An edge that the picture's border cuts gives no innovation by lying beyond it.
                innovation[a] = 0.0 if gap * cut[k, a] < 0 else gap
                for b in range(4):
                    spread[a, b] = covariances[i, a, b]
                spread[a, a] += variances[k, a]
            determinant = invert(spread)
            distance = bilinear(innovation, spread, innovation)
            if determinant > 0 and distance >= 0:  # rounding can spoil a vast covariance
                height = figures[k, BOTTOM] - figures[k, TOP]
                peak = math.log(height**4 / math.sqrt(determinant) / (2 * math.pi) ** 2)
                odds[i, k] = peak - (_TAILS + 4) / 2 * math.log1p(distance / _TAILS) - _NEWCOMER
    return odds
