"""What the intent estimators say of a person."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntFlag
from itertools import accumulate, pairwise, starmap

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Track

_FASTEST_RUN = 4.5  # m/s; few on foot are faster
_VAGUEST = 1.0  # m/s, over both axes


class Context(IntFlag):
    """What an estimate rests on, besides the person's motion."""

    MOTION_ALONE = 0
    MAP = 1
    SIGNAL = 2


@dataclass(frozen=True)
class PredictedPath:
    """One way that a person may go. Row i is `i * step` seconds ahead; row 0 is now."""

    probability: float
    crosswalk: str  # empty if it takes none
    step: float
    positions: Array  # N x 2
    covariances: Array  # N x 2 x 2


def stacked_points(paths: Sequence[PredictedPath]) -> tuple[Array, list[slice]]:
    """A row of x, y and the flat covariance for every point, and each path's rows."""
    positions = np.concatenate([path.positions for path in paths])
    covariances = np.concatenate([path.covariances for path in paths]).reshape(-1, 4)
    points = np.ascontiguousarray(np.hstack([positions, covariances]), float)
    return points, slices(len(path.positions) for path in paths)


def slices(lengths: Iterable[int]) -> list[slice]:
    """Where parts of these lengths lie, once joined."""
    return list(starmap(slice, pairwise(accumulate(lengths, initial=0))))


@dataclass(frozen=True)
class Intent:
    pedestrian: Track
    context: Context
    crosswalk: str  # the likeliest; empty if passing by or without a map
    phase: Phase  # of that crosswalk
    p_cross: float  # is on a crosswalk, or will take one without waiting; with no map, is moving
    p_standing: float
    p_walking: float
    p_running: float
    paths: tuple[PredictedPath, ...]  # likeliest first; the probabilities sum to 1

    @property
    def gait(self) -> str:
        """Standing, walking, running or riding; empty while it is not clear, as at first sight."""
        track = self.pedestrian
        speed, sigma = math.hypot(*track.state[2:]), math.sqrt(track.covariance[2:, 2:].trace())
        if speed - sigma > _FASTEST_RUN:
            return "riding"
        gaits = {"standing": self.p_standing, "walking": self.p_walking, "running": self.p_running}
        likeliest = max(gaits, key=gaits.__getitem__)
        return likeliest if sigma < max(_VAGUEST, speed / 2) else ""
