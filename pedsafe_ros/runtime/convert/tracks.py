"""`beacon_tracks`, `camera_tracks` and `pedestrians`."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.runtime.convert.checks import finite, first_failure, require_covariance
from pedsafe_ros.runtime.messages import MAP, Message, from_stamp, header, new, to_stamp
from pedsafe_ros.track import Source, Track, stacked

MAX_TRACKS = 1000  # in one message

_source = lru_cache(maxsize=256)(Source)  # calling an enum is slow


def track_to_message(track: Track) -> Message:
    x, y, vx, vy = track.state.tolist()
    left, top, width, height = track.box or (0.0, 0.0, 0.0, 0.0)
    return new(
        "pedsafe_ros/Track",
        id=track.id,
        sources=int(track.sources),
        beacon=track.beacon,
        camera_id=track.camera_id,
        last_seen=to_stamp(track.last_seen),
        x=x,
        y=y,
        vx=vx,
        vy=vy,
        covariance=np.array(track.covariance, np.float64).ravel(),
        height=track.height,
        box=new("pedsafe_ros/Box", left=left, top=top, width=width, height=height),
    )


def track_from_message(
    message: Message, existence: float = 1.0, velocity_measured: bool = True
) -> Track:
    box = message.box
    return Track(
        id=message.id,
        sources=_source(message.sources),
        last_seen=from_stamp(message.last_seen),
        state=np.array([message.x, message.y, message.vx, message.vy]),
        covariance=np.array(message.covariance).reshape(4, 4),
        beacon=message.beacon,
        camera_id=message.camera_id,
        height=message.height,
        box=(box.left, box.top, box.width, box.height) if box.width > 0 else None,
        existence=existence,
        velocity_measured=velocity_measured,
    )


def tracks_to_message(
    t: float, tracks: Iterable[Track], sources: Source, lost: Source = Source.NONE, frame: str = MAP
) -> Message:
    return new(
        "pedsafe_ros/TrackArray",
        header=header(t, frame),
        sources=int(sources),
        lost_sources=int(lost),
        tracks=[track_to_message(track) for track in tracks],
    )


def ground_tracks_from_message(message: Message) -> list[Track]:
    """The tracks of an array, checked. One whose sensors give no metres has none."""
    tracks = list(map(track_from_message, within_limit(message.tracks)))
    if not message.sources:
        tracks = [track for track in tracks if not np.isnan(track.state).all()]
    return checked(tracks)


def within_limit(entries: Sequence[Message], what: str = "tracks") -> Sequence[Message]:
    if len(entries) > MAX_TRACKS:
        raise BadMessage(f"{len(entries)} {what}; the limit is {MAX_TRACKS}")
    return entries


def checked_tracks(messages: Sequence[Message]) -> list[Track]:
    return checked(list(map(track_from_message, within_limit(messages))))


def checked(tracks: list[Track]) -> list[Track]:
    if not tracks:
        return tracks
    states, covariances = stacked(tracks)
    if (row := first_failure(finite(states)[..., None] & finite(covariances))) is not None:
        raise BadMessage(f"track {tracks[row].id} is not a finite number")
    if (row := first_failure(covariances.diagonal(0, 1, 2) >= 0)) is not None:
        raise BadMessage(f"track {tracks[row].id} has a negative variance")
    require_covariance("a track's covariance", covariances)
    return tracks
