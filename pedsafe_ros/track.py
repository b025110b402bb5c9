"""A tracked person, as the sources and the fusion give one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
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


def transformed(tracks: Iterable[Track], parent_from_child: Pose2D) -> list[Track]:
    """Velocities are over the ground in every frame, so they only turn."""
    turn = np.zeros((4, 4))
    turn[:2, :2] = turn[2:, 2:] = rotation(parent_from_child.heading)
    shift = np.array([parent_from_child.x, parent_from_child.y, 0.0, 0.0])
    return [
        replace(each, state=turn @ each.state + shift, covariance=turn @ each.covariance @ turn.T)
        for each in tracks
    ]
