"""The time to the end of a route: (17) and (18), with weights learned from past trips."""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from pydantic import model_validator
from scipy.optimize import minimize

from pedsafe_ros.following.adaptation import COVERAGE_SIGMAS
from pedsafe_ros.following.route import Route, Trip
from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import Parameters, parameter

_CRAWL = 0.5  # m/s; the least speed assumed, which keeps the time finite
_TOWN_SPEED = 10.0  # m/s
_GUESS_SECONDS = 2.0  # s of driving that the first guess of v_now is worth
_PACE_SECONDS = 20.0  # s of driving at which today's pace is half believed
_NEAR = 150.0  # m from the end, within which the predicted speed takes over
_ALPHA, _BETA = 0.95, 0.05  # before learning; alpha is less while the trips are few
_PRIOR_WEIGHT = 0.01  # as much as a trip with errors of 10% has
_BLIND_ERROR = 0.2  # the sigma of the log of a long time, without a past trip
_ERROR, _ERROR_OF_DELAY = 0.02, 0.4  # that sigma on a free road, and for each share of delay
_ERROR_SECONDS = 90.0  # s; a shorter time is less sure in proportion, as one stop changes it
_ERROR_PRIOR_TRIPS = 2

_Number = TypeVar("_Number", float, Array)


class TravelParameters(Parameters):
    route: str = parameter("", "A route's file, for travel time; empty for none", path=True)
    record_route: bool = parameter(
        False, "Add each whole trip to the route's file; if there is no file, lay the route out"
    )
    route_width: float = parameter(
        25.0, "How far from the route the vehicle may be and still be on it", "m", gt=0, le=1000
    )

    @model_validator(mode="after")
    def _has_a_file(self) -> "TravelParameters":
        if self.record_route and not self.route:
            raise ValueError("record_route needs a route: the file to write")
        return self


@dataclass(frozen=True)
class TravelTime:
    """NaN off the route."""

    past_trips: int
    remaining_distance: float = math.nan
    remaining_time: float = math.nan
    earliest: float = math.nan
    latest: float = math.nan

    @property
    def on_route(self) -> bool:
        return not math.isnan(self.remaining_distance)


class Progress(NamedTuple):
    """How a trip stands, at one place or at many."""

    place: Array | float  # m along the route
    now: Array | float  # v_now
    kalman: Array | float  # v_kalman
    pace: Array | float = 1.0  # its speed over that of the past trips, so far


class TravelTimeEstimator:
    """Unless `published`, today's pace scales v_past, and v_kalman counts more near the end."""

    def __init__(self, route: Route, published: bool = False) -> None:
        self._route = route
        self._published = published
        self._usual = _mean_times(route.trips)
        trips = len(route.trips)
        self.alpha, self.beta = _ALPHA * trips / (trips + 0.5), _BETA
        self._error = _BLIND_ERROR
        if self._usual is not None:
            error = _ERROR + _ERROR_OF_DELAY * _delay_share(self._usual)
            self._error = error * math.sqrt(1 + 1 / trips)  # the past trips had their luck too
        if trips > 1:
            self._learn()

    def mean_speed(self, distance: _Number, seconds: _Number) -> _Number:
        """v_now. Until the vehicle has driven, it is the route's usual speed, or a town's."""
        usual = _TOWN_SPEED if self._usual is None else self._route.length / np.ptp(self._usual)
        return (distance + usual * _GUESS_SECONDS) / (seconds + _GUESS_SECONDS)

    def pace(self, times: Array) -> float:
        """From the time at which each mark was passed today; NaN where it was not."""
        return 1.0 if self._usual is None else _pace(self._usual, times)

    def estimate(self, progress: Progress) -> TravelTime:
        time = float(self._time(progress, self._past(self._usual, progress), self.alpha, self.beta))
        factor = math.exp(COVERAGE_SIGMAS * self._error * _error_shape(time))
        remaining = float(self._remaining(progress))
        return TravelTime(len(self._route.trips), remaining, time, time / factor, time * factor)

    def _remaining(self, progress: Progress) -> Array:
        return np.maximum(self._route.length - progress.place, 0.0)

    def _past(self, usual: Array | None, progress: Progress) -> Array | float:
        """v_past: the mean speed of the past trips from here to the end."""
        if usual is None:
            return progress.now
        time = usual[-1] - np.interp(progress.place, self._route.marks, usual)
        past = self._remaining(progress) / np.maximum(time, 1e-6)
        return past if self._published else past * progress.pace

    def _time(self, progress: Progress, past: Array | float, alpha: float, beta: float) -> Array:
        remaining = self._remaining(progress)
        speed = alpha * past + beta * progress.kalman + (1 - alpha - beta) * progress.now  # (18)
        if not self._published:
            speed = speed + np.exp(-remaining / _NEAR) / 2 * (progress.kalman - speed)
        return remaining / np.maximum(speed, _CRAWL)  # (17)

    def _learn(self) -> None:
        """Predict each past trip from the others, and take the weights that do it best."""
        trips, places = self._route.trips, self._route.marks[:-1]
        cases = []
        for trip in trips:
            usual = np.mean([other.times for other in trips if other is not trip], axis=0)
            paces = [_pace(usual[:end], trip.times[:end]) for end in range(1, len(usual))]
            now = self.mean_speed(places, trip.times[:-1] - trip.times[0])
            progress = Progress(places, now, trip.speeds[:-1], np.array(paces))
            cases.append([*progress, self._past(usual, progress), trip.times[-1] - trip.times[:-1]])
        *columns, past, truth = np.hstack([np.array(case) for case in cases])
        truth = truth.clip(1e-3)

        def squares(weights: Array) -> float:
            errors = np.log(self._time(Progress(*columns), past, *weights) / truth)
            return len(trips) * float(np.mean((errors / _error_shape(truth)) ** 2))

        prior = np.array([self.alpha, self.beta])
        best = minimize(
            lambda weights: squares(weights) / _PRIOR_WEIGHT + np.sum((weights - prior) ** 2),
            prior,
            method="SLSQP",
            bounds=[(0, 1), (0, 1)],
            constraints={"type": "ineq", "fun": lambda weights: 1 - weights.sum()},
        ).x
        self.alpha, self.beta = best.tolist()
        total = squares(best) + _ERROR_PRIOR_TRIPS * self._error**2
        self._error = math.sqrt(total / (len(trips) + _ERROR_PRIOR_TRIPS))


def _mean_times(trips: tuple[Trip, ...]) -> Array | None:
    return np.mean([trip.times for trip in trips], axis=0) if trips else None


def _pace(usual: Array, today: Array) -> float:
    """A median over the road, since one red light says nothing of the road to come."""
    usual, today = np.diff(usual), np.diff(today)
    both = (usual > 0) & (today > 0)
    if not both.any():
        return 1.0
    seconds = usual[both].sum()
    return float(np.median(usual[both] / today[both]) ** (seconds / (seconds + _PACE_SECONDS)))


def _delay_share(times: Array) -> float:
    """The share of a trip's time that went on being slower than on most of the road."""
    steps = np.diff(times)
    return float(np.maximum(steps - np.median(steps), 0).sum() / steps.sum())


def _error_shape(time: Array | float) -> Array:
    return np.sqrt(1 + _ERROR_SECONDS / (time + 5.0))
