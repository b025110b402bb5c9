"""Euro NCAP's car-to-pedestrian scenarios (2023). Each ends in a collision."""

import math

from numpy.random import Generator

from pedsafe_ros.evaluation.sim.junction import EAST, NORTH, SOUTH, WEST
from pedsafe_ros.evaluation.sim.motion import steady
from pedsafe_ros.evaluation.sim.world import Pedestrian, Scenario, Vehicle
from pedsafe_ros.evaluation.trials.staging import (
    BEACON,
    HALF_WIDTH,
    KMH,
    MEET,
    adult,
    follower,
    on_open_road,
    parked_row,
    starting,
    straight_drive,
    traffic,
    turning_drive,
)

_QUARTER = HALF_WIDTH / 2  # m from the middle: 25% or 75% of the width
_CHILD = (1.0, 1.3)  # m
_TURNS = ((10, 9.0), (15, 11.75), (20, 14.75), (10, -8.0))  # km/h and radius; negative is nearside
_TURN_PATH = 9.5  # m from the approach lane to the person's path


def nearside_adult(rng: Generator) -> Scenario:
    ego = straight_drive(_speed(rng, 10, 60))
    y = rng.choice([-_QUARTER, _QUARTER])
    walk = starting(0.0, y, NORTH, 5 * KMH, distance=4.0 + y, run_up=1.0)
    return on_open_road(ego, adult(rng, walk), traffic(rng, ego))


def farside_adult(rng: Generator) -> Scenario:
    ego = straight_drive(_speed(rng, 10, 60))
    run = starting(0.0, 0.0, SOUTH, 8 * KMH, distance=6.0, run_up=1.5)
    return on_open_road(ego, adult(rng, run), traffic(rng, ego))


def obstructed_child(rng: Generator) -> Scenario:
    ego = straight_drive(_speed(rng, 10, 60))
    run = starting(0.0, 0.0, NORTH, 5 * KMH, distance=4.0, run_up=1.0)
    return on_open_road(ego, Pedestrian(1, run, BEACON, rng.uniform(*_CHILD)), parked_row(rng, ego))


def longitudinal_adult(rng: Generator) -> Scenario:
    speed = _speed(rng, 20, 80)
    ego = straight_drive(speed)
    walk = steady(0.0, -_QUARTER if speed > 50 * KMH else 0.0, EAST, 5 * KMH, MEET)
    return on_open_road(ego, adult(rng, walk), traffic(rng, ego))


def turning_adult(rng: Generator) -> Scenario:
    speed, radius = _TURNS[rng.integers(len(_TURNS))]
    side = math.copysign(1.0, radius)
    ego, x = turning_drive(speed * KMH, radius, 0.0, 0.0, side * _TURN_PATH)
    walk = starting(x, side * _TURN_PATH, rng.choice([EAST, WEST]), 5 * KMH, 6.0, run_up=1.0)
    waiting = [
        Vehicle(steady(-3.5, rng.uniform(18, 24), SOUTH), "north"),
        Vehicle(steady(3.5, -rng.uniform(18, 24), NORTH), "south"),
        Vehicle(steady(rng.uniform(12, 20), 3.5, WEST), "east"),
    ]
    return on_open_road(ego, adult(rng, walk), [follower(rng, ego), *waiting])


def _speed(rng: Generator, slowest: int, fastest: int) -> float:
    """In the protocol's steps of 5 km/h."""
    return float(rng.choice(range(slowest, fastest + 1, 5))) * KMH
