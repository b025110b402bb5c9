"""Which of the people in view carries which beacon."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from pedsafe_ros.safety.estimates import compare
from pedsafe_ros.track import Track

ERROR_MEMORY = 2.0  # s for which a beacon's error lasts; looks closer together are not independent
EVIDENCE_MEMORY = 8.0  # s after which a look counts for 1/e
LOYALTY = 1.0  # log odds in favour of an existing pair, so that near ties do not flicker
GATE = 20.0  # chi-square with 4 degrees of freedom, 99.95%
_SLACK = np.diag([0.3, 0.3, 0.3, 0.3]) ** 2  # m and m/s; the trackers lag by different amounts

# The alternative is that the carrier is out of sight, and the person in view is somebody else:
# one in 200 square metres, with any walking velocity.
_LOG_CLUTTER = -math.log(200.0 * 8.0)


class Association:
    """Log odds for every pair of a beacon and a camera track, gathered over time."""

    def __init__(self) -> None:
        self.pairs: dict[str, int] = {}  # beacon to camera track
        self._odds: dict[tuple[str, int], float] = {}

    def update(self, dt: float, beacons: list[Track], seen: list[Track]) -> None:
        squared, log_density = compare(beacons, seen, _SLACK)
        kept, weight = math.exp(-dt / EVIDENCE_MEMORY), min(dt / ERROR_MEMORY, 1.0)
        scores = np.zeros(squared.shape)
        odds = {}
        for row, column in np.argwhere(squared < 3 * GATE).tolist():
            pair = (beacons[row].beacon, seen[column].id)
            look = log_density[row, column] - _LOG_CLUTTER
            odds[pair] = kept * self._odds[pair] + weight * look if pair in self._odds else look
            if squared[row, column] < GATE:
                scores[row, column] = odds[pair] + LOYALTY * (self.pairs.get(pair[0]) == pair[1])
        rows, columns = linear_sum_assignment(scores.clip(0), maximize=True)
        self._odds = odds
        self.pairs = {
            beacons[row].beacon: seen[column].id
            for row, column in zip(rows, columns, strict=True)
            if scores[row, column] > 0
        }

    def rename(self, old: int, new: int) -> None:
        """A camera track continues under another id."""
        self._odds = {(b, new if c == old else c): odds for (b, c), odds in self._odds.items()}
        self.pairs = {b: new if c == old else c for b, c in self.pairs.items()}
