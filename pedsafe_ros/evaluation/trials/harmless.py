"""Everyday encounters on an open road that deserve no warning, and the twin of one that does."""

from numpy.random import Generator

from pedsafe_ros.evaluation.sim.junction import EAST, NORTH, SOUTH, WEST
from pedsafe_ros.evaluation.sim.motion import Motion, Route, steady
from pedsafe_ros.evaluation.sim.world import Scenario, Vehicle
from pedsafe_ros.evaluation.trials.staging import (
    FRONT,
    HALF_WIDTH,
    KERB,
    KMH,
    LENGTH,
    MEET,
    adult,
    back_from_kerb,
    on_open_road,
    parked_row,
    stopping,
    straight_drive,
    traffic,
    walking_speed,
)
from pedsafe_ros.vehicle import BODY_RADIUS

_CLEARANCE = HALF_WIDTH + BODY_RADIUS
_QUEUE = LENGTH - FRONT + 1.0  # m, x of a car whose tail is 1 m past the person
_GAP = (1.0, 3.0)  # s between one leaving the shared spot and the other reaching it


def stopping_at_kerb(rng: Generator) -> Scenario:
    """Walks straight at the road, and stands at most 3 s before the vehicle passes."""
    ego = straight_drive(rng.uniform(10, 60) * KMH)
    walk = stopping(rng, 0.0, -KERB - back_from_kerb(rng), NORTH, MEET - rng.uniform(0, 3))
    return on_open_road(ego, adult(rng, walk), traffic(rng, ego))


def along_pavement(rng: Generator) -> Scenario:
    ego = straight_drive(rng.uniform(20, 80) * KMH)
    y = -KERB - rng.uniform(0.3, 2.0)
    walk = steady(0.0, y, rng.choice([EAST, WEST]), walking_speed(rng), MEET)
    return on_open_road(ego, adult(rng, walk), traffic(rng, ego))


def behind_parked_cars(rng: Generator) -> Scenario:
    """The obstructed child's street, with somebody on the pavement beyond the cars."""
    ego = straight_drive(rng.uniform(10, 60) * KMH)
    speed = walking_speed(rng) if rng.random() < 0.7 else 0.0
    y = -3.9 - rng.uniform(0.3, 2.0)
    walk = steady(rng.uniform(-6, 1), y, rng.choice([EAST, WEST]), speed, MEET)
    return on_open_road(ego, adult(rng, walk), parked_row(rng, ego))


def crossing_ahead(rng: Generator) -> Scenario:
    ego = straight_drive(rng.uniform(10, 60) * KMH)
    heading, side = _direction(rng)
    walk = steady(0.0, side * _CLEARANCE, heading, walking_speed(rng), MEET - rng.uniform(*_GAP))
    return on_open_road(ego, adult(rng, walk), traffic(rng, ego))


def crossing_behind(rng: Generator) -> Scenario:
    speed = rng.uniform(10, 60) * KMH
    ego = straight_drive(speed)
    heading, side = _direction(rng)
    arrival = MEET + (LENGTH + 2 * BODY_RADIUS) / speed + rng.uniform(*_GAP)
    walk = steady(0.0, -side * _CLEARANCE, heading, walking_speed(rng), arrival)
    return on_open_road(ego, adult(rng, walk), traffic(rng, ego))


def joining_a_queue(rng: Generator) -> Scenario:
    """The vehicle stops behind a car that has stopped, and somebody crosses between the two."""
    speed, deceleration = rng.uniform(25, 50) * KMH, rng.uniform(1.5, 3.0)
    short = rng.uniform(2.0, 5.0)
    ego = Vehicle(_halting(speed, deceleration, MEET + 1.0, -FRONT - short))
    stands = MEET + 1.0 - rng.uniform(1.2, 2.0)
    leader = Vehicle(_halting(speed, deceleration, stands, _QUEUE), "leader")
    walk = steady(0.0, 0.0, _direction(rng)[0], walking_speed(rng), MEET + rng.uniform(0.7, 1.7))
    return on_open_road(ego, adult(rng, walk), [leader, *traffic(rng, ego)[1:]])


def missing_a_queue(rng: Generator) -> Scenario:
    """The same, but the driver does not brake."""
    speed, deceleration = rng.uniform(25, 50) * KMH, rng.uniform(1.5, 3.0)
    ego = straight_drive(speed)
    leader = Vehicle(_halting(speed, deceleration, MEET - rng.uniform(1.0, 2.0), _QUEUE), "leader")
    walk = steady(0.0, 0.0, _direction(rng)[0], walking_speed(rng), MEET)
    return on_open_road(ego, adult(rng, walk), [leader, *traffic(rng, ego)[1:]])


def _halting(speed: float, deceleration: float, t: float, x: float) -> Motion:
    return Motion(Route(x, 0.0, EAST), [(t - speed / deceleration, speed), (t, 0.0)], (t, 0.0))


def _direction(rng: Generator) -> tuple[float, int]:
    return ((NORTH, 1), (SOUTH, -1))[rng.integers(2)]
