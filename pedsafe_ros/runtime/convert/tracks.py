"""`beacon_tracks`, `camera_tracks` and `pedestrians`."""

from collections.abc import Iterable, Sequence

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.runtime.convert.checks import require_covariance, require_finite
from pedsafe_ros.runtime.messages import MAP, Message, from_stamp, header, new, to_stamp
from pedsafe_ros.track import Source, Track

MAX_TRACKS = 1000  # in one message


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


def track_from_message(message: Message, existence: float = 1.0) -> Track:
    box = message.box
    return Track(
        id=message.id,
        sources=Source(message.sources),
        last_seen=from_stamp(message.last_seen),
        state=np.array([message.x, message.y, message.vx, message.vy]),
        covariance=np.array(message.covariance).reshape(4, 4),
        beacon=message.beacon,
        camera_id=message.camera_id,
        height=message.height,
        box=(box.left, box.top, box.width, box.height) if box.width > 0 else None,
        existence=existence,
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
    return checked_tracks(message.tracks, without_metres=not message.sources)


def checked_tracks(messages: Sequence[Message], without_metres: bool = False) -> list[Track]:
    if len(messages) > MAX_TRACKS:
        raise BadMessage(f"{len(messages)} tracks; the limit is {MAX_TRACKS}")
    tracks = [track_from_message(track) for track in messages]
    if without_metres:
        tracks = [track for track in tracks if not np.isnan(track.state).all()]
    for track in tracks:
        require_finite(f"track {track.id}", track.state, track.covariance)
        if track.covariance.diagonal().min() < 0:
            raise BadMessage(f"track {track.id} has a negative variance")
    covariances = np.array([track.covariance for track in tracks]).reshape(-1, 4, 4)
    require_covariance("a track's covariance", covariances)
    return tracks
