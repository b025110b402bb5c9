"""A tracked person, as the sources and the fusion give one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from pedsafe_ros.geometry import Array, Pose2D, rotation


class Source(IntFlag):
    NONE = 0
    CAMERA = 1
    BEACON = 2
    OBJECTS = 4
    PEER = 8


IN_SIGHT = Source.CAMERA | Source.OBJECTS


@dataclass(frozen=True)
class Track:
    id: int
    sources: Source
    last_seen: float
    state: Array  # x, y, vx, vy; NaN from a camera without calibration
    covariance: Array  # 4 x 4
    beacon: str = ""
    camera_id: int = 0
    height: float = math.nan
    box: tuple[float, float, float, float] | None = None  # left, top, width, height in pixels
    existence: float = 1.0  # the probability that there is somebody
    velocity_measured: bool = True  # or else it is only what is usual for a person

    @property
    def position_sigma(self) -> float:
        """The RMS distance from the true position."""
        return math.sqrt(self.covariance[0, 0] + self.covariance[1, 1])


def stacked(tracks: Sequence[Track]) -> tuple[Array, Array]:
    """Their states, N x 4, and their covariances, N x 4 x 4."""
    states = np.array([track.state for track in tracks], float).reshape(-1, 4)
    return states, np.array([track.covariance for track in tracks], float).reshape(-1, 4, 4)


def with_estimates(tracks: Sequence[Track], states: Array, covariances: Array) -> list[Track]:
    """The reverse of `stacked`. It takes a third of the time of `dataclasses.replace`."""
    renewed = []
    for track, state, covariance in zip(tracks, states, covariances, strict=True):
        renewed.append(object.__new__(Track))
        vars(renewed[-1]).update(vars(track), state=state, covariance=covariance)
    return renewed


def transformed(tracks: Sequence[Track], parent_from_child: Pose2D) -> list[Track]:
    """Velocities are over the ground in every frame, so they only turn."""
    if not tracks:
        return []
    turn = np.zeros((4, 4))
    turn[:2, :2] = turn[2:, 2:] = rotation(parent_from_child.heading)
    shift = (parent_from_child.x, parent_from_child.y, 0.0, 0.0)
    states, covariances = stacked(tracks)
    return with_estimates(tracks, states @ turn.T + shift, turn @ covariances @ turn.T)
