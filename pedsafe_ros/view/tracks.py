"""A message's tracks as arrays. The view reads few of their fields, and needs no dataclass."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.convert.tracks import estimates, on_the_ground, require_estimates
from pedsafe_ros.runtime.messages import Message, new


class TrackTable(NamedTuple):
    tracks: Sequence[Message]
    positions: Array  # N x 2
    velocities: Array  # N x 2
    covariances: Array  # of the positions, N x 2 x 2


NO_TRACKS = TrackTable((), np.empty((0, 2)), np.empty((0, 2)), np.empty((0, 2, 2)))


def table_from_tracks(array: Message) -> TrackTable:
    """Of a TrackArray. It keeps and refuses what `ground_tracks_from_message` does."""
    if not (tracks := on_the_ground(array)):
        return NO_TRACKS
    states, covariances = estimates(tracks)
    require_estimates(tracks, states, covariances)
    return TrackTable(tracks, states[:, :2], states[:, 2:], covariances[:, :2, :2])


def table_from_intents(array: Message) -> TrackTable:
    """Of the people in an IntentArray."""
    tracks = [intent.pedestrian for intent in array.intents]
    return table_from_tracks(new("pedsafe_ros/TrackArray", header=array.header, tracks=tracks))
