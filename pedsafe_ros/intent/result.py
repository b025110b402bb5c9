"""What the intent estimators say of a person."""

from dataclasses import dataclass
from enum import IntFlag

from pedsafe_ros.geometry import Array
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Track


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
