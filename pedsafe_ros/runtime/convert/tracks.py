"""`beacon_tracks`, `camera_tracks` and `pedestrians`."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import repeat
from operator import attrgetter

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.convert.checks import finite, first_failure, require_semidefinite
from pedsafe_ros.runtime.messages import (
    MAP,
    Message,
    constructor,
    from_stamp,
    header,
    new,
    to_stamp,
)
from pedsafe_ros.track import Source, Track, Tracks

MAX_TRACKS = 1000  # in one message

_NO_ESTIMATE = np.empty(0)  # of a label
_state = attrgetter("x", "y", "vx", "vy")
_source = lru_cache(maxsize=256)(Source)  # calling an enum is slow


def track_messages(tracks: Sequence[Track]) -> list[Message]:
    """A Track message for each."""
    tracks = Tracks.of(tracks)
    new_track, new_box = constructor("pedsafe_ros/Track"), constructor("pedsafe_ros/Box")
    no_box = new_box(0.0, 0.0, 0.0, 0.0)
    stamps = {t: to_stamp(t) for t in {label.last_seen for label in tracks.labels}}
    covariances = np.array(tracks.covariances, np.float64, order="C").reshape(-1, 16)
    return [
        new_track(
            id=label.id,
            sources=int(label.sources),
            beacon=label.beacon,
            camera_id=label.camera_id,
            last_seen=stamps[label.last_seen],
            x=x,
            y=y,
            vx=vx,
            vy=vy,
            covariance=covariance,
            height=label.height,
            box=new_box(*label.box) if label.box else no_box,
        )
        for label, (x, y, vx, vy), covariance in zip(
            tracks.labels, tracks.states.tolist(), covariances, strict=True
        )
    ]


def unchecked_tracks(
    messages: Sequence[Message],
    existence: Iterable[float] = repeat(1.0),
    velocity_measured: Iterable[bool] = repeat(True),
) -> Tracks:
    """Of Track messages, which hold neither of the last two."""
    return Tracks(list(map(_label, messages, existence, velocity_measured)), *estimates(messages))


def estimates(messages: Sequence[Message]) -> tuple[Array, Array]:
    """The states and covariances of Track messages, unchecked."""
    states = np.array(list(map(_state, messages)), float)
    covariances = np.array([each.covariance for each in messages], float)
    return states.reshape(-1, 4), covariances.reshape(-1, 4, 4)


def tracks_to_message(
    t: float, tracks: Sequence[Track], sources: Source, lost: Source = Source.NONE, frame: str = MAP
) -> Message:
    return new(
        "pedsafe_ros/TrackArray",
        header=header(t, frame),
        sources=int(sources),
        lost_sources=int(lost),
        tracks=track_messages(tracks),
    )


def ground_tracks_from_message(message: Message) -> Tracks:
    """The tracks of an array, checked."""
    return checked_tracks(on_the_ground(message))


def on_the_ground(array: Message) -> Sequence[Message]:
    """The Track messages of a TrackArray. One whose sensors give no metres has none."""
    given = within_limit(array.tracks)
    return given if array.sources else [t for t in given if not all(map(math.isnan, _state(t)))]


def within_limit(entries: Sequence[Message], what: str = "tracks") -> Sequence[Message]:
    if len(entries) > MAX_TRACKS:
        raise BadMessage(f"{len(entries)} {what}; the limit is {MAX_TRACKS}")
    return entries


def checked_tracks(messages: Sequence[Message]) -> Tracks:
    return checked(unchecked_tracks(within_limit(messages)))


def checked(tracks: Tracks) -> Tracks:
    require_estimates(tracks.labels, tracks.states, tracks.covariances)
    return tracks


def require_estimates(tracks: Sequence[Message], states: Array, covariances: Array) -> None:
    """`tracks`, or their messages, give the ids."""
    if not tracks:
        return
    if (row := first_not_finite(states, covariances)) is not None:
        raise BadMessage(f"track {tracks[row].id} is not a finite number")
    if (row := first_failure(covariances.diagonal(0, 1, 2) >= 0)) is not None:
        raise BadMessage(f"track {tracks[row].id} has a negative variance")
    require_semidefinite("a track's covariance", covariances)


def first_not_finite(states: Array, covariances: Array) -> int | None:
    return first_failure(finite(np.concatenate([states[:, None], covariances], 1)))


def _label(message: Message, existence: float, velocity_measured: bool) -> Track:
    box = message.box
    return Track(
        id=message.id,
        sources=_source(message.sources),
        last_seen=from_stamp(message.last_seen),
        state=_NO_ESTIMATE,
        covariance=_NO_ESTIMATE,
        beacon=message.beacon,
        camera_id=message.camera_id,
        height=message.height,
        box=(box.left, box.top, box.width, box.height) if box.width > 0 else None,
        existence=existence,
        velocity_measured=velocity_measured,
    )
