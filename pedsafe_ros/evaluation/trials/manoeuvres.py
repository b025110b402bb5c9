"""Roundabouts, long bends and reversing: each collision has a harmless twin."""

import math
from dataclasses import replace

from numpy.random import Generator

from pedsafe_ros.evaluation.sim.junction import EAST, NORTH, SOUTH
from pedsafe_ros.evaluation.sim.motion import Motion, Pose, Route, steady
from pedsafe_ros.evaluation.sim.world import REAR_OVERHANG, Scenario, Vehicle
from pedsafe_ros.evaluation.trials.staging import (
    FRONT,
    HALF_WIDTH,
    KERB,
    KMH,
    MEET,
    adult,
    back_from_kerb,
    on_open_road,
    walking_speed,
)
from pedsafe_ros.vehicle import BODY_RADIUS

_EASING = 1.2  # s in which the wheel is turned in
_OFF_CENTRE = 0.6 * HALF_WIDTH  # m, at most, at which somebody is hit


def in_a_roundabout(rng: Generator) -> Scenario:
    """Somebody stands in the lane, or walks out to the island, well past a right angle."""
    ego, bumper = _roundabout(rng)
    speed = walking_speed(rng) * rng.integers(2)
    return _with(rng, ego, _off_centre(rng, bumper), bumper.heading + math.pi / 2, speed)


def beside_a_roundabout(rng: Generator) -> Scenario:
    ego, bumper = _roundabout(rng)
    return _with(rng, ego, bumper.ahead(0.0, -KERB - back_from_kerb(rng)), bumper.heading, 0.0)


def in_a_bend(rng: Generator) -> Scenario:
    ego, bumper = _bend(rng)
    return _with(rng, ego, _off_centre(rng, bumper), bumper.heading, walking_speed(rng))


def beside_a_bend(rng: Generator) -> Scenario:
    """On the outer pavement, where the vehicle would be if it went straight on."""
    ego, bumper = _bend(rng)
    outward = -math.copysign(KERB + rng.uniform(0.3, 2.0), bumper.yaw_rate)
    return _with(rng, ego, bumper.ahead(0.0, outward), bumper.heading, walking_speed(rng))


def reversing_into(rng: Generator) -> Scenario:
    """As Euro NCAP's CPRA: somebody stands behind the vehicle, or crosses there."""
    place = 0.0, rng.uniform(-_OFF_CENTRE, _OFF_CENTRE)
    return _reversing(rng, place, 5 * KMH * rng.integers(2))


def reversing_past(rng: Generator) -> Scenario:
    return _reversing(rng, (0.0, rng.choice([-1, 1]) * (KERB + back_from_kerb(rng))), 0.0)


def _roundabout(rng: Generator) -> tuple[Vehicle, Pose]:
    radius = rng.uniform(10, 18)
    return _circling(math.sqrt(rng.uniform(1.8, 2.8) * radius), radius, rng.uniform(0.3, 1.5))


def _bend(rng: Generator) -> tuple[Vehicle, Pose]:
    speed = rng.uniform(30, 60) * KMH
    return _circling(
        speed, rng.choice([-1, 1]) * speed**2 / rng.uniform(1, 2.5), rng.uniform(0.3, 1.5)
    )


def _circling(speed: float, radius: float, begins: float) -> tuple[Vehicle, Pose]:
    """Also gives where the middle of the bumper touches somebody at `MEET`."""
    easing = [(speed * _EASING / 20, (piece + 0.5) / 20 / radius) for piece in range(20)]
    route = Route(0.0, 0.0, EAST, [(speed * begins, 0.0), *easing, (0.0, 1 / radius)])
    motion = Motion(route, [(0.0, speed)], (0.0, 0.0))
    x, y = motion.at(MEET).ahead(FRONT + BODY_RADIUS)
    return Vehicle(motion), motion.at(MEET)._replace(x=x, y=y)


def _reversing(rng: Generator, place: tuple[float, float], speed: float) -> Scenario:
    ego = Vehicle(steady(REAR_OVERHANG + BODY_RADIUS, 0.0, EAST, -rng.choice([4, 8]) * KMH, MEET))
    return replace(_with(rng, ego, place, rng.choice([NORTH, SOUTH]), speed), looks_back=True)


def _off_centre(rng: Generator, bumper: Pose) -> tuple[float, float]:
    return bumper.ahead(0.0, rng.uniform(-_OFF_CENTRE, _OFF_CENTRE))


def _with(
    rng: Generator, ego: Vehicle, place: tuple[float, float], heading: float, speed: float
) -> Scenario:
    """Somebody who is at that place at `MEET`, and no other vehicle."""
    return on_open_road(ego, adult(rng, steady(*place, heading, speed, MEET)), [])
