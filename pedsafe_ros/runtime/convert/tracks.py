"""`beacon_tracks`, `camera_tracks` and `pedestrians`."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import repeat

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.runtime.convert.checks import finite, first_failure, require_covariance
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
    states = np.array([(each.x, each.y, each.vx, each.vy) for each in messages], float)
    covariances = np.array([each.covariance for each in messages], float)
    labels = list(map(_label, messages, existence, velocity_measured))
    return Tracks(labels, states.reshape(-1, 4), covariances.reshape(-1, 4, 4))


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
    """The tracks of an array, checked. One whose sensors give no metres has none."""
    given = within_limit(message.tracks)
    if not message.sources:
        given = [each for each in given if not np.isnan([each.x, each.y, each.vx, each.vy]).all()]
    return checked_tracks(given)


def within_limit(entries: Sequence[Message], what: str = "tracks") -> Sequence[Message]:
    if len(entries) > MAX_TRACKS:
        raise BadMessage(f"{len(entries)} {what}; the limit is {MAX_TRACKS}")
    return entries


def checked_tracks(messages: Sequence[Message]) -> Tracks:
    return checked(unchecked_tracks(within_limit(messages)))


def checked(tracks: Tracks) -> Tracks:
    if not tracks:
        return tracks
    if (row := first_not_finite(tracks)) is not None:
        raise BadMessage(f"track {tracks[row].id} is not a finite number")
    if (row := first_failure(tracks.covariances.diagonal(0, 1, 2) >= 0)) is not None:
        raise BadMessage(f"track {tracks[row].id} has a negative variance")
    require_covariance("a track's covariance", tracks.covariances)
    return tracks


def first_not_finite(tracks: Tracks) -> int | None:
    return first_failure(finite(np.concatenate([tracks.states[:, None], tracks.covariances], 1)))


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
