"""Which of the people in view carries which beacon."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from pedsafe_ros.fusion.estimates import compare
from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track

ERROR_MEMORY = 3.0  # s for which a beacon's error lasts; looks closer together are not independent
EVIDENCE_MEMORY = 8.0  # s after which a look counts for 1/e
HYSTERESIS = 1.0  # log odds in favour of an existing pair, so that near ties do not flicker
GATE = 18.5  # chi-square at 99.9%; past it no history may hide a beacon behind somebody in view
_SLACK = np.diag([0.3, 0.3, 0.6, 0.6]) ** 2  # m and m/s; the trackers lag by different amounts
_TAILS = 6  # degrees of freedom of Student's t; a beacon's errors have heavier tails than it states

# The alternative is that the carrier is out of sight and the person in view is somebody else,
# from anywhere in the camera's view and at any walking velocity.
_VIEW_AREA = 1500.0  # m^2
_VELOCITIES = 10.0  # (m/s)^2


class Association:
    """Log odds for every pair of a beacon and a camera track, gathered over time."""

    def __init__(self) -> None:
        self.pairs: dict[str, int] = {}  # beacon to camera track
        self._rows: dict[str, int] = {}
        self._columns: dict[int, int] = {}
        self._odds = np.empty((0, 0))  # NaN for a pair that is too far apart to follow

    def update(self, dt: float, beacons: list[Track], seen: list[Track]) -> None:
        squared, log_determinant = compare(beacons, seen, _SLACK)
        unclaimed = max(len(seen) - len(self.pairs), 1)
        clutter = math.log(unclaimed / (_VIEW_AREA * _VELOCITIES))
        looks = _log_student(squared, log_determinant) - clutter
        past = self._rearranged([track.beacon for track in beacons], [track.id for track in seen])
        kept, weight = math.exp(-dt / EVIDENCE_MEMORY), min(dt / ERROR_MEMORY, 1.0)
        self._odds = np.where(np.isnan(past), looks, kept * past + weight * looks)
        self._odds[squared >= 4 * GATE] = np.nan

        scores = self._odds.copy()
        for beacon, camera_id in self.pairs.items():
            if beacon in self._rows and camera_id in self._columns:
                scores[self._rows[beacon], self._columns[camera_id]] += HYSTERESIS
        scores = np.where((squared < GATE) & (scores > 0), scores, 0.0)
        self.pairs = {
            beacons[row].beacon: seen[column].id
            for row, column in zip(*linear_sum_assignment(scores, maximize=True), strict=True)
            if scores[row, column]
        }

    def rename(self, old: int, new: int) -> None:
        """A camera track continues under another id."""
        self._columns[new] = self._columns.pop(old)
        self.pairs = {b: new if c == old else c for b, c in self.pairs.items()}

    def _rearranged(self, beacons: list[str], camera_ids: list[int]) -> Array:
        """The odds so far, in the order of the present tracks; NaN for a new one."""
        padded = np.full(np.add(self._odds.shape, 1), np.nan)
        padded[:-1, :-1] = self._odds
        rows = [self._rows.get(beacon, -1) for beacon in beacons]
        columns = [self._columns.get(camera_id, -1) for camera_id in camera_ids]
        self._rows = {beacon: row for row, beacon in enumerate(beacons)}
        self._columns = {camera_id: column for column, camera_id in enumerate(camera_ids)}
        return padded[rows][:, columns]


def _log_student(squared: Array, log_determinant: Array) -> Array:
    """The log density of Student's t in four dimensions."""
    peak = math.log((1 + 2 / _TAILS) / (2 * math.pi) ** 2) - log_determinant / 2
    return np.asarray(peak - (_TAILS / 2 + 2) * np.log1p(squared / _TAILS))
