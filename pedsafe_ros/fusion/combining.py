"""One pedestrian from the tracks that the sources have of them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pedsafe_ros.fusion.estimates import intersect
from pedsafe_ros.track import Source, Track


def alone(track: Track, id_: int, sources: Source) -> Track:
    """Somebody whom one source follows."""
    height = track.height if track.height > 0 else math.nan
    return Track(
        *(id_, sources, track.last_seen, track.state, track.covariance, track.beacon),
        *(track.camera_id, height, track.box, track.existence, track.velocity_measured),
    )


def joined(
    tracks: Sequence[Track],
    placing: Sequence[Track],
    observers: Sequence[str],
    id_: int,
    sources: Source,
) -> Track:
    """Those `placing` give the estimate. Tracks of one observer count once toward the existence."""
    best, *others = placing
    for other in others:
        state, covariance = intersect(best, other)
        best = replace(best, state=state, covariance=covariance)
    existences: dict[str, float] = {}
    for observer, track in zip(observers, tracks, strict=True):
        existences[observer] = max(existences.get(observer, 0.0), track.existence)
    pictured = next((track for track in tracks if track.camera_id), best)
    return Track(
        id=id_,
        sources=sources,
        last_seen=max(track.last_seen for track in tracks),
        state=best.state,
        covariance=best.covariance,
        beacon=next((track.beacon for track in tracks if track.beacon), ""),
        camera_id=pictured.camera_id,
        height=next((track.height for track in tracks if track.height > 0), math.nan),
        box=pictured.box,
        existence=1 - math.prod(1 - each for each in existences.values()),
        velocity_measured=any(track.velocity_measured for track in tracks),
    )
