"""A message's tracks as arrays. The view reads few of their fields, and needs no dataclass."""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.convert.tracks import ground_tracks_from_message, within_limit
from pedsafe_ros.runtime.messages import Message, new

_ORDINARY = 1e11  # below what the conversions refuse
_SLACK = 1e-13 * np.eye(4)  # lets the zero covariance of a truth through the factorisation

_state = attrgetter("x", "y", "vx", "vy")


class TrackTable(NamedTuple):
    tracks: Sequence[Message]
    positions: Array  # N x 2
    velocities: Array  # N x 2
    covariances: Array  # of the positions, N x 2 x 2


NO_TRACKS = TrackTable((), np.empty((0, 2)), np.empty((0, 2)), np.empty((0, 2, 2)))


def table_from_tracks(array: Message) -> TrackTable:
    """Of a TrackArray. It keeps and refuses what `ground_tracks_from_message` does."""
    tracks = within_limit(array.tracks)
    if not array.sources:
        tracks = [t for t in tracks if not (math.isnan(t.x) and all(map(math.isnan, _state(t))))]
    if not tracks:
        return NO_TRACKS
    states = np.array(list(map(_state, tracks)), float)
    covariances = np.array([track.covariance for track in tracks]).reshape(-1, 4, 4)
    if not _plainly_sound(states, covariances):
        ground_tracks_from_message(array)  # raises with the cause, if there is one
    return TrackTable(tracks, states[:, :2], states[:, 2:], covariances[:, :2, :2])


def table_from_intents(array: Message) -> TrackTable:
    """Of the people in an IntentArray."""
    tracks = [intent.pedestrian for intent in array.intents]
    return table_from_tracks(new("pedsafe_ros/TrackArray", header=array.header, tracks=tracks))


def _plainly_sound(states: Array, covariances: Array) -> bool:
    if not (np.abs(states).max() < _ORDINARY and np.abs(covariances).max() < _ORDINARY):
        return False
    if covariances.diagonal(0, 1, 2).min() < 0:
        return False
    try:
        np.linalg.cholesky(covariances + covariances.swapaxes(1, 2) + _SLACK)
    except np.linalg.LinAlgError:
        return False
    return True
