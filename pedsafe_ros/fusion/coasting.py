"""People whom a source no longer reports are carried on, and known when they return."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import expit

from pedsafe_ros.fusion.association import Key
from pedsafe_ros.fusion.estimates import advanced, differences
from pedsafe_ros.geometry import Array
from pedsafe_ros.sources.coverage import covered
from pedsafe_ros.sources.existence import MOST, logit
from pedsafe_ros.track import Track, Tracks

_WANDER = 0.1  # m^2/s^3; most people keep their pace for the seconds that they are hidden
# Somebody who is not found where a source looks is hidden, or never was. Hiding ends at this rate.
_HIDING_TIME = 1.0  # s for each unit of log odds
_OUT_OF_VIEW_TIME = 5.0  # s, likewise, where no source looks
_RETURN_GATE = 13.3  # chi-square with 4 degrees of freedom, 99%
_RETURN_SLACK = np.diag([0.2, 0.2, 0.5, 0.5]) ** 2
_ALIKE = (1.0, 1.0)  # m and m/s
_NEWCOMER_TIME = 1.5  # s for which a new track may turn out to be somebody lost


def coasted(tracks: Sequence[Track], dt: float, coverage: Sequence[Array]) -> list[Track]:
    """`dt` later, less sure of where they are and that they are."""
    if not tracks:
        return []
    moved = Tracks.of(advanced(tracks, dt, _WANDER))
    looked_for = covered(moved.states[:, :2], coverage)
    odds = np.minimum(logit(np.array([track.existence for track in tracks])), MOST)
    odds -= dt / np.where(looked_for, _HIDING_TIME, _OUT_OF_VIEW_TIME)
    return [
        replace(track, existence=existence, box=None, camera_id=0)
        for track, existence in zip(moved, expit(odds).tolist(), strict=True)
    ]


def returns(
    t: float, lost: Mapping[Key, Track], present: Mapping[Key, Track], born: Mapping[Key, float]
) -> Iterator[tuple[Key, Key]]:
    """Each lost track that goes on as a new one of the same source. A beacon is its own name."""
    old = [key for key, track in lost.items() if not track.beacon]
    new = [key for key in present if t - born[key] < _NEWCOMER_TIME and not present[key].beacon]
    pairs = [[a[0] == b[0] and lost[a].last_seen < born[b] - 1e-3 for b in new] for a in old]
    if not any(map(any, pairs)):
        return
    wanted = np.zeros((len(old) + len(new),) * 2, bool)
    wanted[: len(old), len(old) :] = pairs
    tracks = [*(lost[key] for key in old), *(present[key] for key in new)]
    rows, columns, squared, _ = differences(tracks, wanted, _RETURN_SLACK, _RETURN_GATE)
    gains = np.zeros((len(old), len(new)))
    gains[rows, columns - len(old)] = _RETURN_GATE - squared
    for row, column in zip(*linear_sum_assignment(gains, maximize=True), strict=True):
        if gains[row, column]:
            yield old[row], new[column]


def alike(lost: Array, seen: Array) -> Array:
    """[lost, seen]: whether two states have much the same place and velocity.

    The lost person is then that one, or in no other danger than that one.
    """
    gaps = (lost[:, None] - seen).view(complex)  # of place, and of velocity
    return np.asarray((np.abs(gaps) < _ALIKE).all(axis=2))


def position_sigma(track: Track) -> float:
    """Across the ellipse's shorter axis: a camera is vague along its view even when it sees."""
    (xx, xy), (_, yy) = track.covariance[:2, :2].tolist()
    return math.sqrt(max((xx + yy) / 2 - math.hypot((xx - yy) / 2, xy), 0.0))
