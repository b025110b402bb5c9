"""The time to the end of a route: (17) and (18), with weights learned from past trips."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from pedsafe_ros.following.adaptation import COVERAGE_SIGMAS
from pedsafe_ros.following.route import Route, Trip
from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import Parameters, parameter

_CRAWL = 0.5  # m/s; the least speed assumed, which keeps the time finite
_TOWN_SPEED, _TOWN_SECONDS = 10.0, 5.0  # stands in for v_now until there is one
_PACE_SECONDS = 60.0  # s of driving at which today's pace is half believed
_NEAR = 150.0  # m from the end, within which the predicted speed takes over
_PRIOR = np.array([0.85, 0.05])  # alpha and beta
_PRIOR_WEIGHT = 0.01  # as much as a trip with errors of 10% has
_ERROR, _BLIND_ERROR = 0.10, 0.25  # sigmas of the log of a long time, with and without trips
_ERROR_SECONDS = 90.0  # s; a shorter time is less sure in proportion, as one stop changes it
_ERROR_PRIOR_TRIPS = 2


class TravelParameters(Parameters):
    route: str = parameter("", "A route's file, for travel time; empty for none", path=True)
    record_route: bool = parameter(
        False, "Add each whole trip to the route's file; if there is no file, lay the route out"
    )
    route_width: float = parameter(
        25.0, "How far from the route the vehicle may be and still be on it", "m", gt=0, le=1000
    )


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


class _Speeds(NamedTuple):
    """The three terms of (18), for one place or for many."""

    remaining: Array  # m
    past: Array
    kalman: Array
    now: Array


class TravelTimeEstimator:
    """Unless `published`, today's pace scales v_past, and v_kalman counts more near the end."""

    def __init__(self, route: Route, published: bool = False) -> None:
        self._route = route
        self._published = published
        self._usual = _mean_times(route.trips)
        self.alpha, self.beta = _PRIOR.tolist() if route.trips else (0.0, float(_PRIOR[1]))
        self._error = _ERROR if route.trips else _BLIND_ERROR
        if len(route.trips) > 1:
            self._learn()

    def estimate(self, start: float, progress: float, elapsed: float, kalman: float) -> TravelTime:
        """The vehicle has come from `start` to `progress`, in m along the route, in `elapsed` s."""
        speeds = self._speeds(self._usual, start, *map(np.array, (progress, elapsed, kalman)))
        time = float(self._time(speeds, self.alpha, self.beta))
        factor = math.exp(COVERAGE_SIGMAS * self._error * _error_shape(time))
        trips = len(self._route.trips)
        return TravelTime(trips, float(speeds.remaining), time, time / factor, time * factor)

    def _speeds(
        self, usual: Array | None, start: float, progress: Array, elapsed: Array, kalman: Array
    ) -> _Speeds:
        marks = self._route.marks
        remaining = np.maximum(marks[-1] - progress, 0.0)
        come = np.maximum(progress - start, 0.0)
        now = (come + _TOWN_SPEED * _TOWN_SECONDS) / (elapsed + _TOWN_SECONDS)
        if usual is None:
            return _Speeds(remaining, now, kalman, now)
        here = np.interp(progress, marks, usual)
        past = remaining / np.maximum(usual[-1] - here, 1e-6)
        if not self._published:
            usual_elapsed = np.maximum(here - np.interp(start, marks, usual), 0.0)
            past = past * (usual_elapsed + _PACE_SECONDS) / (elapsed + _PACE_SECONDS)
        return _Speeds(remaining, past, kalman, now)

    def _time(self, speeds: _Speeds, alpha: float, beta: float) -> Array:
        speed = alpha * speeds.past + beta * speeds.kalman + (1 - alpha - beta) * speeds.now  # (18)
        if not self._published:
            near = np.exp(-speeds.remaining / _NEAR) / 2
            speed = speed + near * (speeds.kalman - speed)
        return speeds.remaining / np.maximum(speed, _CRAWL)  # (17)

    def _learn(self) -> None:
        """Predict each past trip from the others, and take the weights that do it best."""
        trips, marks = self._route.trips, self._route.marks[:-1]
        cases = [
            self._speeds(
                _mean_times(trips[:i] + trips[i + 1 :]),
                0.0,
                marks,
                each.times[:-1],
                each.speeds[:-1],
            )
            for i, each in enumerate(trips)
        ]
        speeds = _Speeds(*np.concatenate(cases, axis=1))
        truth = np.concatenate([trip.times[-1] - trip.times[:-1] for trip in trips]).clip(1e-3)

        def errors(weights: Array) -> Array:
            scaled: Array = np.log(self._time(speeds, *weights) / truth) / _error_shape(truth)
            return scaled

        def cost(weights: Array) -> float:
            pull = _PRIOR_WEIGHT * np.sum((weights - _PRIOR) ** 2)
            return float(len(trips) * np.mean(errors(weights) ** 2) + pull) / _PRIOR_WEIGHT

        at_most_one = {"type": "ineq", "fun": lambda weights: 1 - weights.sum()}
        best = minimize(cost, _PRIOR, method="SLSQP", bounds=[(0, 1)] * 2, constraints=at_most_one)
        self.alpha, self.beta = best.x.tolist()
        squares = len(trips) * np.mean(errors(best.x) ** 2) + _ERROR_PRIOR_TRIPS * _ERROR**2
        self._error = math.sqrt(squares / (len(trips) + _ERROR_PRIOR_TRIPS))


def _mean_times(trips: tuple[Trip, ...]) -> Array | None:
    return np.mean([trip.times for trip in trips], axis=0) if trips else None


def _error_shape(time: Array | float) -> Array:
    return np.sqrt(1 + _ERROR_SECONDS / (time + 5.0))
