"""A busy ring road that can be driven for any length of time, to measure speed and memory."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pedsafe_ros.evaluation.sim.engine import simulate
from pedsafe_ros.evaluation.sim.motion import Motion, Route, steady
from pedsafe_ros.evaluation.sim.world import (
    ORIGIN,
    Pedestrian,
    Scenario,
    SignalPlan,
    Vehicle,
    crosswalk,
)
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.site import Site

_RADIUS = 80.0  # m
_SPEED = 3.0  # m/s, of all the traffic
_STAY = 12.0  # s for which a person is there, before another takes their place

MORE_CAMERAS = {"left": math.pi / 2, "rear": math.pi, "right": -math.pi / 2}  # and their yaws
LOAD_SITE = Site(
    crosswalks=tuple(
        crosswalk(
            f"crossing {i}",
            f"group {i % 2}",
            ((_RADIUS + 2.5) * math.sin(angle), -(_RADIUS + 2.5) * math.cos(angle)),
            ((_RADIUS - 5.5) * math.sin(angle), -(_RADIUS - 5.5) * math.cos(angle)),
        )
        for i, angle in enumerate(np.arange(1, 16, 2) * math.pi / 8)
    ),
    origin=ORIGIN,
)


def load_records(
    duration: float,
    cars: int = 16,
    beacons: int = 12,
    people: int = 20,
    seed: int = 0,
    *,
    images: bool = True,
) -> Iterator[Record]:
    """`cars` others cooperate. `people` are ahead at any time, and `beacons` of them carry one."""
    return simulate(_ring(duration, cars, beacons, people, seed), seed, images=images, truth=False)


def surround_records(duration: float, people: int = 50, *, images: bool = True) -> Iterator[Record]:
    """Four cameras and a lidar, on a vehicle that drives through a crowd."""
    scenario = replace(
        _ring(duration, 0, 0, people, 0, reached_after=_STAY / 2),
        more_cameras=MORE_CAMERAS,
        sensors=("camera", "lidar"),
    )
    return simulate(scenario, 0, images=images, truth=False)


def _ring(
    duration: float,
    cars: int,
    beacons: int,
    people: int,
    seed: int,
    reached_after: float = _STAY + 2.0,
) -> Scenario:
    """The vehicle reaches each person's place so many seconds after they appear."""
    ego = _on_ring(0.0, 0.0)

    @lru_cache(maxsize=4 * people)
    def visitor(place: int, turn: int) -> Pedestrian:
        rng = np.random.default_rng([seed, place, turn])
        arrival = (turn - place / people) * _STAY
        side = rng.choice([-1, 1])
        ring = ego.at(arrival + reached_after)
        x, y = ring.ahead(rng.uniform(0, 6), side * rng.uniform(3.0, 11.0))
        turned = -side * math.pi / 2 if rng.random() < 0.3 else rng.choice([0.0, math.pi])
        speed = rng.uniform(0.8, 1.5) if rng.random() < 0.8 else 0.0
        motion = steady(x, y, ring.heading + turned, speed, arrival + _STAY / 2)
        number = turn * people + place + 1
        red, green, blue = rng.integers(20, 235, 3).tolist()
        beacon = f"{number:012X}" if place * beacons % people < beacons else ""
        return Pedestrian(number, motion, beacon, rng.normal(1.7, 0.08), (red, green, blue))

    # One car leads; the others follow in two lanes.
    places = [(14.0, 0.0), *((-7.0 * (i // 2 + 1), 3.5 * (i % 2)) for i in range(cars - 1))]
    return Scenario(
        duration=duration,
        ego=Vehicle(ego),
        people=lambda t: [visitor(i, math.floor(t / _STAY + i / people)) for i in range(people)],
        vehicles=[Vehicle(_on_ring(*place), f"car{i}") for i, place in enumerate(places[:cars])],
        site=LOAD_SITE,
        see_through=True,  # so that the load is that of all the people
        signals={"group 0": SignalPlan(0.0).at, "group 1": SignalPlan(35.0).at},
    )


def _on_ring(ahead: float, inward: float) -> Motion:
    radius = _RADIUS - inward
    route = Route(0.0, -radius, 0.0, [(0.0, 1 / radius)])
    return Motion(route, [(0.0, _SPEED * radius / _RADIUS)], (0.0, ahead))
