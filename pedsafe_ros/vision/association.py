"""Which detection is whom."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import BOTTOM, TOP
from pedsafe_ros.vision.person import Person
from pedsafe_ros.vision.sightings import Sightings

_TAILS = 6.0
_NEWCOMER = -1.0  # log density of a new person's figure, in units of its height
_CLUTTER = 5.0  # how much the log density of clutter rises as the quality falls by 1
_MISSED_PENALTY = 1.0
_TENTATIVE_PENALTY = 2.0
_EVEN_COEFFICIENT = 0.85  # a Bhattacharyya coefficient that speaks neither for nor against
_COLOUR_SLOPE = 4.0
_COLOUR_LIMITS = (-6.0, 3.0)


def misses_of(expected: Array, figures: Array, cut: Array) -> Array:
    """An edge that the picture's border cuts does not miss by lying beyond it."""
    misses = figures - expected
    return np.where(misses * cut < 0, 0.0, misses)


def match(
    people: list[Person],
    expected: Array,
    covariances: Array,
    seen: Sightings,
    likeness: Array | None,
) -> list[tuple[int, int]]:
    """Pairs of person and sighting: the most likely set. `likeness` holds their colours' B."""
    misses = misses_of(expected[:, None], seen.figures, seen.cut)
    heights = seen.figures[:, BOTTOM] - seen.figures[:, TOP]
    across = covariances[:, None, 0, 0] + seen.variances[:, 0]
    rows, columns = np.nonzero(misses[..., 0] ** 2 < 36 * across)

    spreads = covariances[rows] + seen.variances[columns, None] * np.eye(4)
    near = misses[rows, columns]
    distances = (near * np.linalg.solve(spreads, near[..., None])[..., 0]).sum(axis=1)
    odds = -(_TAILS + 4) / 2 * np.log1p(distances / _TAILS) - 2 * np.log(2 * np.pi)
    odds += 4 * np.log(heights[columns]) - np.linalg.slogdet(spreads)[1] / 2
    odds -= _NEWCOMER + _CLUTTER * (0.6 - seen.quality[columns]).clip(min=0)
    odds -= np.array(
        [
            _MISSED_PENALTY * np.log1p(p.missed / 0.2) + _TENTATIVE_PENALTY * (not p.id)
            for p in people
        ]
    )[rows]
    if likeness is not None:
        unlike = (1 - likeness[rows, columns]).clip(min=1e-3) / (1 - _EVEN_COEFFICIENT)
        colour = np.nan_to_num(-_COLOUR_SLOPE * np.log(unlike)).clip(*_COLOUR_LIMITS)
        odds += colour * (1 - 0.7 * seen.covered[columns])

    table = np.zeros(misses.shape[:2])
    table[rows, columns] = odds.clip(min=0)
    pairs = zip(*linear_sum_assignment(table, maximize=True), strict=True)
    return [(int(row), int(column)) for row, column in pairs if table[row, column] > 0]
