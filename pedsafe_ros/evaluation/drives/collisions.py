"""The collisions of a car that drives beside the real one, among the same people."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.risk.controls import MIN_SPEED
from pedsafe_ros.track import IN_SIGHT, Track
from pedsafe_ros.vehicle import Outline

IN_VIEW = 2.2  # s before the impact; somebody who comes into view later cannot be asked for
_STEP = 0.02  # s
_CARRIED_ON = 1.0  # s; labels end at the picture's edge, just before the car draws level
_NEAREST_LABEL = 0.15  # s


class Collision(NamedTuple):
    t: float
    person: int
    in_view: bool


def shifted(ego: EgoState, left: float) -> EgoState:
    x, y = ego.pose.apply(np.array([0.0, left])).tolist()
    return replace(ego, x=x, y=y, speed=ego.speed - left * ego.yaw_rate)


def collisions(
    path: Sequence[EgoState], labels: Iterable[Track], outline: Outline
) -> list[Collision]:
    """The first touch of each person by the moving car, in order of time. All is in map."""
    people = defaultdict(list)
    for label in labels:
        people[label.id].append(label)
    times, x, y, speed = np.array([(s.t, s.x, s.y, s.speed) for s in path]).T
    headings = np.unwrap([s.heading for s in path])
    found = []
    for person, rows in people.items():
        t, places = _walk(rows, times[-1])
        offsets = places - np.interp(t, times, x + 1j * y)
        offsets *= np.exp(-1j * np.interp(t, times, headings))
        touched = (-outline.rear <= offsets.real) & (offsets.real <= outline.front)
        touched &= np.abs(offsets.imag) <= outline.half_width
        if len(hits := t[touched & (np.abs(np.interp(t, times, speed)) >= MIN_SPEED)]):
            near = (row for row in rows if abs(hits[0] - IN_VIEW - row.last_seen) < _NEAREST_LABEL)
            in_view = any(row.sources & IN_SIGHT for row in near)
            found.append(Collision(float(hits[0]), person, in_view))
    return sorted(found)


def _walk(rows: list[Track], end: float) -> tuple[Array, Array]:
    """Times and complex places."""
    last = rows[-1]
    times = [*(row.last_seen for row in rows), last.last_seen + _CARRIED_ON]
    places = [complex(*row.state[:2]) for row in rows]
    places.append(places[-1] + _CARRIED_ON * complex(*last.state[2:]))
    t = np.arange(times[0], min(times[-1], end), _STEP)
    return t, np.interp(t, times, places)
