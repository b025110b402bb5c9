"""Which sources' tracks are of the same person."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from pedsafe_ros.fusion.estimates import differences, log_volume
from pedsafe_ros.geometry import Array
from pedsafe_ros.sources.coverage import covered
from pedsafe_ros.track import Track, Tracks

Key = tuple[str, int | str]  # a source, and its name for a track

ERROR_LIVES = (0.5, 3.0)  # s; looks closer together than an error lasts are not independent
EVIDENCE_LIVES = 8 / 3  # of those, after which a look counts for 1/e
HYSTERESIS = 1.0  # log odds in favour of an existing pair, so that near ties do not flicker
GATE = 18.5  # chi-square at 99.9%; past it no history may hide one person behind another
_SLACK = np.diag([0.3, 0.3, 0.6, 0.6]) ** 2  # m and m/s; the trackers lag by different amounts
_BEHIND_OWN = 1e3  # more than any log volume
_TAILS = 6  # degrees of freedom of Student's t; errors have heavier tails than sources state

# The alternative is that they are two people, from anywhere in view and at any walking velocity.
_VIEW_AREA = 1500.0  # m^2
_VELOCITIES = 10.0  # (m/s)^2
_BOTH_MISSED = 4.0  # log odds against two sources each missing the one person that the other sees


class Association:
    """Log odds for every pair of tracks from two sources, gathered over time."""

    def __init__(self) -> None:
        self.groups: list[list[Key]] = []  # one a person, with the most precise track first
        self._rows: dict[Key, int] = {}
        self._odds: Array = np.empty((0, 0))  # NaN for a pair that is too far apart to follow

    def update(
        self,
        dt: float,
        tracks: Mapping[Key, Track],
        coverage: Mapping[str, Sequence[Array]],
        peers: Collection[str] = (),
    ) -> None:
        """`coverage` is by source. A track of one of the `peers` never leads one of our own."""
        keys = list(tracks)
        if len({source for source, _ in keys}) < 2:
            self.groups, self._rows, self._odds = [[key] for key in keys], {}, np.empty((0, 0))
            return
        listed = Tracks.of(list(tracks.values()))
        names = np.array([source for source, _ in keys])
        past = self._rearranged(keys)
        first, second, squared, covariances = differences(
            listed, np.triu(names[:, None] != names), _SLACK, 4 * GATE
        )
        unclaimed = max(sum(len(group) == 1 for group in self.groups), 1)
        # Velocities that are vaguer than people's differ say nothing, either for or against.
        vagueness = 2 * math.pi * np.sqrt(np.linalg.det(covariances[:, 2:, 2:]))
        clutter = np.log(unclaimed / (_VIEW_AREA * np.maximum(_VELOCITIES, vagueness)))
        looks = _log_student(squared, np.linalg.slogdet(covariances)[1]) - clutter
        looks += _BOTH_MISSED * _in_both_views(names, listed, coverage, first, second)
        steps, before = dt / _error_lives(covariances), past[first, second]
        gathered = np.exp(-steps / EVIDENCE_LIVES) * before + np.minimum(steps, 1.0) * looks
        odds = np.where(np.isnan(before), looks, gathered)
        self._odds = np.full(past.shape, np.nan)
        self._odds[first, second] = self._odds[second, first] = odds

        group_of = {key: index for index, group in enumerate(self.groups) for key in group}
        groups = np.array([group_of.get(key, -1 - row) for row, key in enumerate(keys)])
        odds = (odds + HYSTERESIS * (groups[first] == groups[second])).clip(min=0)
        scores = np.zeros(past.shape)
        scores[first, second] = scores[second, first] = np.where(squared < GATE, odds, 0.0)
        volumes = log_volume(listed) + _BEHIND_OWN * np.array([key[0] in peers for key in keys])
        self.groups = [[keys[row] for row in rows] for rows in _grouped(names, volumes, scores)]

    def rename(self, old: Key, new: Key) -> None:
        """A track continues under another name."""
        if old in self._rows:
            self._rows[new] = self._rows.pop(old)
        self.groups = [
            [new if key == old else key for key in group if key != new] for group in self.groups
        ]

    def _rearranged(self, keys: list[Key]) -> Array:
        """The odds so far, in the order of the present tracks; NaN for a new one."""
        padded = np.full(np.add(self._odds.shape, 1), np.nan)
        padded[:-1, :-1] = self._odds
        rows = [self._rows.get(key, -1) for key in keys]
        self._rows = {key: row for row, key in enumerate(keys)}
        return padded[rows][:, rows]


def _grouped(names: Array, volumes: Array, scores: Array) -> list[list[int]]:
    """Source by source, the most precise first, tracks are assigned to the people so far."""
    groups: list[list[int]] = []
    sizes, by_source = volumes.tolist(), defaultdict(list)
    for row, name in enumerate(names.tolist()):
        by_source[name].append(row)
    for _, rows in sorted(by_source.items(), key=lambda a: (min(sizes[r] for r in a[1]), a[0])):
        table = scores[[group[0] for group in groups]][:, rows]
        joined = set()
        for index, column in zip(*linear_sum_assignment(table, maximize=True), strict=True):
            if table[index, column]:
                groups[index] = sorted([*groups[index], rows[column]], key=sizes.__getitem__)
                joined.add(rows[column])
        groups += [[row] for row in rows if row not in joined]
    return groups


def _in_both_views(
    names: Array, tracks: Tracks, coverage: Mapping[str, Sequence[Array]], *pairs: Array
) -> Array:
    """Whether the sources of each pair of rows both cover the place of one of its tracks."""
    first, second = pairs
    if not len(first):
        return np.zeros(0, bool)
    sources, indices = np.unique(names, return_inverse=True)
    places = tracks.states[:, :2]
    inside = np.array([covered(places, coverage.get(name, ())) for name in sources])
    shared = [inside[indices[first], rows] & inside[indices[second], rows] for rows in pairs]
    return np.asarray(shared[0] | shared[1])


def _error_lives(covariances: Array) -> Array:
    """A position's error lives about as long as the velocity's error takes to make it."""
    variances = covariances.diagonal(axis1=1, axis2=2)
    return np.sqrt(variances[:, :2].sum(axis=1) / variances[:, 2:].sum(axis=1)).clip(*ERROR_LIVES)


def _log_student(squared: Array, log_determinant: Array) -> Array:
    """The log density of Student's t in four dimensions."""
    peak = math.log((1 + 2 / _TAILS) / (2 * math.pi) ** 2) - log_determinant / 2
    return np.asarray(peak - (_TAILS / 2 + 2) * np.log1p(squared / _TAILS))
