"""Where the vehicle will be if the driver does not react: a course for each future."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.risk.controls import Controls
from pedsafe_ros.risk.driver import curvatures, distances
from pedsafe_ros.risk.futures import Futures
from pedsafe_ros.risk.guides import Guide

GRAVITY = 9.81  # m/s^2


class Travel(NamedTuple):
    """The distance along the lane that a driver who follows a leader is predicted to cover."""

    times: Array  # s from now, rising
    distance: Array
    sigma: Array

    def at(self, times: Array, deviates: Array) -> Array:
        """[future, time]. Beyond the prediction, its last speed is kept."""
        mean, sigma = (_extended(times, self.times, each) for each in (self.distance, self.sigma))
        return np.maximum.accumulate(mean + deviates[:, None] * sigma, axis=1)


class Sweep(NamedTuple):
    """Poses of base_link. All but `times` are [future, time]."""

    times: Array
    distance: Array  # along the course; negative when reversing
    places: Array  # complex
    facings: Array  # complex, of length 1


@dataclass(frozen=True)
class Driving:
    """What is known of the vehicle's next seconds."""

    driver: np.void  # a `DriverModel`'s record
    ego: EgoState
    controls: Controls
    guides: tuple[Guide, ...] = ()  # the likeliest first
    travel: Travel | None = None
    leader_share: float = 0.0  # of the futures, in which the driver brakes as `travel` says

    def sweep(self, times: Array, futures: Futures) -> Sweep:
        distance = distances(self.driver, self.controls, times, futures.travel)
        if self.travel and self.controls.speed > 0:
            rows = futures.heeds_leader < self.leader_share
            distance[rows] = np.minimum(distance[rows], self.travel.at(times, futures.travel[rows]))
        return self.along(times, distance, futures)

    def along(self, times: Array, distance: Array, futures: Futures) -> Sweep:
        bends = curvatures(self.driver, self.controls, times, futures.steering, futures.wait)
        ego = self.ego
        places, facings = _courses(complex(ego.x, ego.y), float(ego.heading), distance, bends)
        if self.guides:
            ends = np.cumsum([guide.probability for guide in self.guides])
            chosen = np.searchsorted(ends, futures.route) if len(distance) > 1 else np.zeros(1)
            for index, guide in enumerate(self.guides):
                rows = chosen == index
                places[rows], facings[rows] = guide.poses(distance[rows], futures.steering[rows])
        return Sweep(times, distance, places, facings)


def stopping_distance(speed: float, reaction_time: float, friction: float) -> float:
    return abs(speed) * reaction_time + speed**2 / (2 * friction * GRAVITY)


def _extended(times: Array, known_times: Array, values: Array) -> Array:
    known_times, values = np.append(0.0, known_times), np.append(0.0, values)
    slope = (values[-1] - values[-2]) / (known_times[-1] - known_times[-2])
    return np.interp(times, known_times, values) + slope * np.maximum(times - known_times[-1], 0)


@kernel
def _courses(start: complex, heading: float, distance: Array, bends: Array) -> tuple[Array, Array]:
    """Places and facings. Each step goes straight, in the direction that it has half way."""
    places, facings = np.empty(distance.shape, np.complex128), np.empty(bends.shape, np.complex128)
    for future in range(len(distance)):
        place, facing, travelled = start, complex(math.cos(heading), math.sin(heading)), 0.0
        for i in range(distance.shape[1]):
            step, travelled = distance[future, i] - travelled, distance[future, i]
            angle = bends[future, i] * step / 2
            half_turn = complex(math.cos(angle), math.sin(angle))
            place += step * facing * half_turn
            facing *= half_turn * half_turn
            places[future, i], facings[future, i] = place, facing
    return places, facings
