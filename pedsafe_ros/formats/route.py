"""A route's file, with its past trips, and keeping it up to date during a drive."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.measurements import MAX_SPEED
from pedsafe_ros.errors import InputError
from pedsafe_ros.following.follower import Following
from pedsafe_ros.following.journey import Journey, Survey
from pedsafe_ros.following.route import MARKS, MAX_POINTS, MAX_TRIPS, SHORTEST, Route, Trip
from pedsafe_ros.following.travel_time import TravelParameters, TravelTime
from pedsafe_ros.formats.numbers import checked_numbers, checked_section
from pedsafe_ros.formats.output import check_output
from pedsafe_ros.formats.yaml_files import read_versioned, write_versioned
from pedsafe_ros.geometry import Array

_FORMAT, _VERSION = "route", 1
_FARTHEST = 1e9  # m, and s

_log = logging.getLogger(__name__)


def read_route(path: Path) -> Route:
    document = {"origin": None, "trips": [], **read_versioned(path, _FORMAT, _VERSION)}
    checked_section(document, str(path), ("format", "version", "origin", "points", "trips"))
    points = checked_numbers(document["points"], f"{path}: points", (-1, 2), -_FARTHEST, _FARTHEST)
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    if not isinstance(document["trips"], list):
        raise InputError(f"{path}: trips: expected a list")
    trips = [_trip(trip, f"{path}: trip {n}") for n, trip in enumerate(document["trips"], 1)]
    route = Route(points, _origin(document["origin"], f"{path}: origin"), tuple(trips[-MAX_TRIPS:]))
    if route.length < SHORTEST or len(points) > MAX_POINTS:
        raise InputError(
            f"{path}: points: expected {SHORTEST:.0f} m or more, in at most {MAX_POINTS}"
        )
    return route


def write_route(path: Path, route: Route) -> None:
    body: dict[str, Any] = {}
    if route.origin:
        body["origin"] = {"latitude": float(route.origin[0]), "longitude": float(route.origin[1])}
    body["trips"] = [
        {"drive": t.drive, "times": t.times.round(2).tolist(), "speeds": t.speeds.round(2).tolist()}
        for t in route.trips
    ]
    body["points"] = route.points.round(2).tolist()
    write_versioned(path, _FORMAT, _VERSION, body)


class RouteFile:
    """Follows the route in the file; if recording and there is no file yet, lays one out."""

    def __init__(self, settings: TravelParameters, published: bool) -> None:
        self.path = Path(settings.route)
        self._record = settings.record_route
        self._map: LocalFrame | None = None
        self._frame: LocalFrame | None = None  # that of the route's points
        self._drive: Journey | Survey
        self._route: Route | None = None
        self._saved = False
        if self._record:
            check_output(self.path)
        if self.path.exists():
            self._route = route = read_route(self.path)
            self._frame = LocalFrame(*route.origin) if route.origin else None
            self._drive = Journey(route, settings.route_width, published)
        elif self._record:
            self._drive = Survey()
        else:
            raise InputError(
                f"{self.path}: no such route; record one with record_route or --record-route"
            )

    def set_map(self, frame: LocalFrame) -> None:
        """Say where on the earth the positions to come are measured from."""
        self._map = frame
        if isinstance(self._drive, Survey) and self._frame is None:
            self._frame, self._drive = frame, Survey()  # what came before was odometry alone

    @property
    def needs_map(self) -> bool:
        return self._frame is not None and self._map is None

    def places_at(self, positions: Array) -> Array:
        """x and y for distances along the route. One laid out from such distances is the x axis."""
        route = self._route
        if route is None or not (route.points[:, 1].any() or np.diff(route.points[:, 0]).min() < 0):
            return np.column_stack([positions, np.zeros(len(positions))])
        return np.column_stack([np.interp(positions, route.stations, v) for v in route.points.T])

    def step(self, x: float, y: float, estimate: Following) -> TravelTime:
        if self._frame and self._map:
            x, y = self._frame.to_local(*self._map.to_geodetic(x, y))
        position = np.array([x, y])
        if isinstance(self._drive, Journey):
            return self._drive.step(position, estimate)
        self._drive.step(position, estimate)
        return TravelTime(past_trips=0)

    def save(self) -> bool:
        """Store what has been driven so far, if recording; tell whether there was anything."""
        if not self._record:
            return False
        if isinstance(self._drive, Journey):
            trips = self._drive.trips
            # Read again, for the trips that other runs have added since.
            route = read_route(self.path).with_drive(trips[0].drive, trips) if trips else None
        elif self.path.exists() and not self._saved:
            raise InputError(f"{self.path}: was recorded by another run meanwhile, and is kept")
        else:
            route = self._drive.route(self._frame.origin if self._frame else None)
        if route:
            write_route(self.path, route)
            self._saved = True
        return route is not None

    def close(self) -> None:
        if self._record and not self.save():
            _log.warning("%s: not written, as this drive made no whole trip", self.path)


def _origin(value: Any, place: str) -> tuple[float, float] | None:
    if value is None:
        return None
    origin = checked_section(value, place, ("latitude", "longitude"))
    return (
        float(checked_numbers(origin["latitude"], f"{place}: latitude", (), -90, 90)),
        float(checked_numbers(origin["longitude"], f"{place}: longitude", (), -180, 180)),
    )


def _trip(value: Any, place: str) -> Trip:
    trip = checked_section(value, place, ("drive", "times", "speeds"))
    times = checked_numbers(trip["times"], f"{place}: times", (MARKS,), 0, _FARTHEST)
    if (np.diff(times) < 0).any() or times[-1] <= times[0]:
        raise InputError(f"{place}: times: expected them to rise")
    speeds = checked_numbers(trip["speeds"], f"{place}: speeds", (MARKS,), 0, 2 * MAX_SPEED)
    return Trip(str(trip["drive"]), times, speeds)
