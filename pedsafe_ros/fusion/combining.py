"""One pedestrian from the tracks that the sources have of them."""

import math
from collections.abc import Sequence

from pedsafe_ros.fusion.estimates import intersect
from pedsafe_ros.track import Source, Track


def intersections(groups: Sequence[Sequence[Track]]) -> list[Track]:
    """For each group, its first track with the estimate of them all."""
    found = [group[0] for group in groups]
    for rank in range(1, max(map(len, groups), default=0)):
        rows = [row for row, group in enumerate(groups) if len(group) > rank]
        pairs = [found[row] for row in rows], [groups[row][rank] for row in rows]
        for row, track in zip(rows, intersect(*pairs), strict=True):
            found[row] = track
    return found


def merged(
    tracks: Sequence[Track], best: Track, observers: Sequence[str], id_: int, sources: Source
) -> Track:
    """`best` gives the estimate. Tracks of one observer count once toward the existence."""
    if len(tracks) == 1:
        height = best.height if best.height > 0 else math.nan
        return best.changed(id=id_, sources=sources, height=height)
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
