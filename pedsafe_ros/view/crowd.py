"""The people of one moment, in the order and the colours in which they are shown."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.view import palette
from pedsafe_ros.view.shapes import Color
from pedsafe_ros.view.tracks import TrackTable

MAX_IN_DETAIL = 12  # people with an ellipse, paths and a label; more could not be read


class Crowd(NamedTuple):
    """Columns with a row for each person: those at risk first, then the nearest."""

    frame: str
    tracks: list[Message]
    positions: Array
    covariances: Array
    distances: list[float]  # from the vehicle
    colors: list[Color]


def ranked(
    frame: str, table: TrackTable, vehicle: Sequence[float], threats: Mapping[int, Message]
) -> Crowd:
    """`vehicle` is its position in `frame`, and `threats` are by pedestrian."""
    distances = [math.dist((track.x, track.y), vehicle) for track in table.tracks]
    rows = sorted(range(len(distances)), key=distances.__getitem__)
    colors = [palette.source_color(track.sources) for track in table.tracks]
    if threats:
        levels = [threats[t.id].level if t.id in threats else palette.CLEAR for t in table.tracks]
        rows.sort(key=levels.__getitem__, reverse=True)
        for row, level in enumerate(levels):
            if level != palette.CLEAR:
                colors[row] = palette.LEVEL_COLORS[level]
    return Crowd(
        frame,
        [table.tracks[row] for row in rows],
        table.positions.take(rows, axis=0),
        table.covariances.take(rows, axis=0),
        [distances[row] for row in rows],
        [colors[row] for row in rows],
    )
