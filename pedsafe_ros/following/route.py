"""A route, the trips made on it, and where on it the vehicle is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pedsafe_ros.geometry import Array

MARKS = 200  # evenly spaced places at which a trip is timed
MAX_TRIPS = 20  # the newest are kept
MAX_POINTS = 50_000
POINT_SPACING = 10.0  # m
SHORTEST = 100.0  # m

_BEHIND, _AHEAD = 30.0, 60.0  # m searched around the last match, besides the way come since
_COURSE_BASE = 8.0  # m of travel that give a direction


@dataclass(frozen=True, eq=False)
class Trip:
    drive: str  # when and where the drive began
    times: Array  # s from the start of the route to each mark
    speeds: Array  # what the filter predicted at each mark: v_kalman


@dataclass(frozen=True)
class Route:
    points: Array  # [point, (x, y)]
    origin: tuple[float, float] | None = None  # latitude and longitude of x = y = 0
    trips: tuple[Trip, ...] = ()

    @cached_property
    def stations(self) -> Array:
        """The distance along the route of each point."""
        return np.append(0.0, np.cumsum(np.hypot(*np.diff(self.points, axis=0).T)))

    @property
    def length(self) -> float:
        return float(self.stations[-1])

    @cached_property
    def marks(self) -> Array:
        return np.linspace(0, self.length, MARKS)

    def with_drive(self, drive: str, trips: Sequence[Trip]) -> "Route":
        """With these as that drive's only trips, so that one replayed twice counts once."""
        others = [trip for trip in self.trips if trip.drive != drive]
        return replace(self, trips=(*others, *trips)[-MAX_TRIPS:])


class RouteMatcher:
    """Order and direction tell apart the parts of a route that cross, or share a road."""

    def __init__(self, route: Route, width: float) -> None:
        self._route = route
        self._width = width
        self._lengths = np.diff(route.stations)
        self._directions = np.diff(route.points, axis=0) / self._lengths[:, None]
        self._progress = 0.0
        self._matched: Array | None = None  # the last position on the route, if the last was
        self._anchor: Array | None = None
        self._course = np.zeros(2)

    def locate(self, position: Array) -> float | None:
        """The distance along the route, or None if the vehicle is not on it."""
        if self._anchor is None:
            self._anchor = position
        elif (moved := math.dist(position, self._anchor)) >= _COURSE_BASE:
            self._course, self._anchor = (position - self._anchor) / moved, position
        found = None
        if self._matched is not None:
            ahead = _AHEAD + 2 * math.dist(position, self._matched)
            found = self._nearest(position, self._progress - _BEHIND, self._progress + ahead)
        if found is None:
            found = self._nearest(position, 0.0, math.inf)
        self._matched = None if found is None else position
        self._progress = self._progress if found is None else found
        return found

    def _nearest(self, position: Array, start: float, end: float) -> float | None:
        """Of several passes by the position, the first that is not behind the vehicle."""
        first, last = np.searchsorted(self._route.stations, (start, end))
        part = slice(max(first - 1, 0), min(last + 1, len(self._lengths)))
        offsets, directions = position - self._route.points[part], self._directions[part]
        along = (offsets * directions).sum(axis=1).clip(0, self._lengths[part])
        aside = np.hypot(*(offsets - along[:, None] * directions).T)
        near = np.flatnonzero((aside <= self._width) & (directions @ self._course > -0.5))
        if not len(near):
            return None
        progress = self._route.stations[part] + along
        passes = np.split(near, np.flatnonzero(np.diff(near) > 1) + 1)
        candidates = [float(progress[each[aside[each].argmin()]]) for each in passes]
        return next((c for c in candidates if c >= self._progress - _BEHIND), candidates[0])
