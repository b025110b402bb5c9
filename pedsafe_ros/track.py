"""A tracked person, as the sources and the fusion give one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntFlag
from functools import cached_property
from typing import Any

import numpy as np

from pedsafe_ros.geometry import Array, Pose2D, rotation


class Source(IntFlag):
    NONE = 0
    CAMERA = 1
    BEACON = 2
    OBJECTS = 4
    PEER = 8


IN_SIGHT = Source.CAMERA | Source.OBJECTS


@dataclass
class Track:
    """Never changed once it is made. A frozen dataclass would take four times as long to make."""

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

    def changed(self, **fields: Any) -> "Track":
        """A copy, as from `dataclasses.replace`, which is too slow for thousands a second."""
        copy = object.__new__(Track)
        copy.__dict__ = vars(self) | fields
        return copy


class Tracks(Sequence[Track]):
    """Tracks whose estimates are arrays. A `Track` is made only if somebody asks for one."""

    def __init__(self, labels: Sequence[Track], states: Array, covariances: Array) -> None:
        self.labels = labels  # they give all but the state and the covariance
        self.states = states  # N x 4
        self.covariances = covariances  # N x 4 x 4

    @classmethod
    def of(cls, tracks: Sequence[Track]) -> "Tracks":
        if type(tracks) is Tracks:  # `isinstance` is slow for a Sequence
            return tracks
        states = np.array([track.state for track in tracks], float).reshape(-1, 4)
        covariances = np.array([track.covariance for track in tracks], float).reshape(-1, 4, 4)
        return cls(tracks, states, covariances)

    @property
    def ids(self) -> list[int]:
        return [label.id for label in self.labels]

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, row: Any) -> Any:
        return self._each[row]

    def __iter__(self) -> Iterator[Track]:
        return iter(self._each)

    @cached_property
    def _each(self) -> list[Track]:
        rows = zip(self.labels, self.states, self.covariances, strict=True)
        return [label.changed(state=state, covariance=spread) for label, state, spread in rows]


def stacked(tracks: Sequence[Track]) -> tuple[Array, Array]:
    """Their states, N x 4, and their covariances, N x 4 x 4, which must not be changed."""
    tracks = Tracks.of(tracks)
    return tracks.states, tracks.covariances


def with_estimates(tracks: Sequence[Track], states: Array, covariances: Array) -> Tracks:
    """The reverse of `stacked`."""
    return Tracks(tracks.labels if type(tracks) is Tracks else tracks, states, covariances)


def transformed(tracks: Sequence[Track], parent_from_child: Pose2D) -> Sequence[Track]:
    """Velocities are over the ground in every frame, so they only turn."""
    if not tracks:
        return []
    turn = np.zeros((4, 4))
    turn[:2, :2] = turn[2:, 2:] = rotation(parent_from_child.heading)
    shift = (parent_from_child.x, parent_from_child.y, 0.0, 0.0)
    states, covariances = stacked(tracks)
    return with_estimates(tracks, states @ turn.T + shift, turn @ covariances @ turn.T)
