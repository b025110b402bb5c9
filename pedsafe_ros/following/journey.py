"""One drive: along a known route, or laying out a new one."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from pedsafe_ros.following.follower import Following
from pedsafe_ros.following.route import (
    MAX_POINTS,
    POINT_SPACING,
    SHORTEST,
    Route,
    RouteMatcher,
    Trip,
)
from pedsafe_ros.following.travel_time import Progress, TravelTime, TravelTimeEstimator
from pedsafe_ros.geometry import Array

_MOVING = 1.0  # m/s
_FALSE_START = 25.0  # m; a stop within it starts the trip's clock again
_SLACK, _SLACK_SHARE = 50.0, 0.02  # m, or of the route: what a trip may lack at either end
_LONGEST_DETOUR = 10.0  # s off the route that end a trip
_LAP = 100.0  # m back along the route that end a trip
_SAMPLE_SPACING = 5.0  # m
_LAUNCH = 100.0  # m


class Journey:
    """Follows a known route, and times each trip from one end of it to the other."""

    def __init__(self, route: Route, width: float, published: bool) -> None:
        self._route = route
        self._published = published
        self._matcher = RouteMatcher(route, width)
        self._estimator = TravelTimeEstimator(route, published)
        self._drive = ""
        self._laps: list[Trip] = []
        self._clock = _TripClock()
        self._progress = 0.0
        self._mark, self._pace = 0, 1.0
        self._left_at = math.inf

    @property
    def trips(self) -> list[Trip]:
        """The whole trips of this drive, so far."""
        last = self._clock.trip(self._drive, self._route)
        return [*self._laps, last] if last else self._laps

    def step(self, position: Array, estimate: Following) -> TravelTime:
        if not self._drive:
            self._drive = _drive_key(position, estimate)
            self._use(self._route.with_drive(self._drive, []))
        progress = self._matcher.locate(position)
        if progress is None:
            self._left_at = min(self._left_at, estimate.t)
            return TravelTime(len(self._route.trips))
        if progress < self._progress - _LAP or estimate.t - self._left_at > _LONGEST_DETOUR:
            self._laps, self._clock = self.trips, _TripClock()
            self._use(self._route.with_drive(self._drive, self._laps))
        self._progress, self._left_at = progress, math.inf
        self._clock.add(progress, estimate)
        mark = int(np.searchsorted(self._route.marks, progress))
        if mark != self._mark:
            self._mark, self._pace = mark, self._estimator.pace(self._clock.times(self._route))
        now = self._estimator.mean_speed(*self._clock.driven(progress, estimate.t, self._published))
        return self._estimator.estimate(Progress(progress, now, _v_kalman(estimate), self._pace))

    def _use(self, route: Route) -> None:
        if route.trips != self._route.trips:
            self._route, self._estimator = route, TravelTimeEstimator(route, self._published)


class Survey:
    """Lays out a route along the way driven, with this drive as its first trip."""

    def __init__(self) -> None:
        self._points: list[Array] = []
        self._end = np.zeros(2)
        self._length = 0.0
        self._drive = ""
        self._clock = _TripClock()

    def step(self, position: Array, estimate: Following) -> None:
        if len(self._points) >= MAX_POINTS - 1:
            return
        self._drive = self._drive or _drive_key(position, estimate)
        if not self._points or (len(self._points) == 1 and estimate.speed <= _MOVING):
            self._points = [position]  # a receiver wanders and settles while the vehicle stands
        beyond = math.dist(position, self._points[-1])
        self._clock.add(self._length + beyond, estimate)
        if estimate.speed > _MOVING:
            self._end = position
            if beyond >= POINT_SPACING:
                self._points.append(position)
                self._length += beyond

    def route(self, origin: tuple[float, float] | None) -> Route | None:
        """None while it is too short to be one."""
        if self._length < SHORTEST:
            return None
        end = [self._end] if math.dist(self._end, self._points[-1]) > 1 else []
        route = Route(np.array(self._points + end), origin)
        trip = self._clock.trip(self._drive, route)
        return route.with_drive(self._drive, [trip] if trip else [])


class _Sample(NamedTuple):
    progress: float  # m
    t: float
    v_kalman: float


class _TripClock:
    """When each place was first passed. It starts as the vehicle drives off."""

    def __init__(self) -> None:
        self._samples: list[_Sample] = []

    def driven(self, progress: float, t: float, with_launch: bool) -> tuple[float, float]:
        """Metres and seconds. Getting up to speed happens once, so it may be left out."""
        if not self._samples:
            return 0.0, 0.0
        first = self._samples[0].progress
        launch = 0.0 if with_launch else min((self._samples[-1].progress - first) / 2, _LAUNCH)
        start, began, _ = self._samples[bisect_left(self._samples, (first + launch,))]
        return max(progress - start, 0.0), t - began

    def times(self, route: Route) -> Array:
        """At each mark; NaN where it has not been passed."""
        if not self._samples:
            return np.full(len(route.marks), np.nan)
        places, times, _ = np.array(self._samples).T
        return np.interp(route.marks, places, times, left=np.nan, right=np.nan)

    def add(self, progress: float, estimate: Following) -> None:
        samples = self._samples
        if estimate.speed <= _MOVING and (
            not samples or progress < samples[0].progress + _FALSE_START
        ):
            samples.clear()
        elif not samples or progress >= samples[-1].progress + _SAMPLE_SPACING:
            samples.append(_Sample(progress, estimate.t, _v_kalman(estimate)))

    def trip(self, drive: str, route: Route) -> Trip | None:
        """None unless it ran from one end of the route to the other."""
        slack = min(max(_SLACK, _SLACK_SHARE * route.length), route.length / 4)
        samples = self._samples
        if (
            not samples
            or samples[0].progress > slack
            or samples[-1].progress < route.length - slack
        ):
            return None
        places, times, speeds = np.array(samples).T
        pace = (times[-1] - times[0]) / (places[-1] - places[0])
        beyond = route.marks - route.marks.clip(places[0], places[-1])
        passed = np.interp(route.marks, places, times - times[0]) + pace * beyond
        return Trip(drive, passed - passed[0], np.interp(route.marks, places, speeds))


def _drive_key(position: Array, estimate: Following) -> str:
    return f"{estimate.t:.2f} s, {position[0]:.2f} {position[1]:.2f} m, {estimate.speed:.3f} m/s"


def _v_kalman(estimate: Following) -> float:
    return float(estimate.forecast.speed[-1])
