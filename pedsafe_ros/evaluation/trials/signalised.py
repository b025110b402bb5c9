"""Scenarios at the blind intersection: two that end in a collision, and their harmless twins."""

from collections.abc import Sequence

from numpy.random import Generator

from pedsafe_ros.evaluation.sim import junction
from pedsafe_ros.evaluation.sim.junction import EAST, KERB, LANE, NORTH, SOUTH, WEST
from pedsafe_ros.evaluation.sim.motion import Motion, Route, steady
from pedsafe_ros.evaluation.sim.world import Pedestrian, Scenario, Vehicle
from pedsafe_ros.evaluation.trials.staging import (
    DURATION,
    KMH,
    MEET,
    adult,
    back_from_kerb,
    follower,
    stopping,
    straight_drive,
    turning_drive,
    walking_speed,
)

_LORRY_KERB = -7.0  # m, y of the kerb beyond the turning lane


def blind_intersection(rng: Generator) -> Scenario:
    """Somebody walks or runs across on red, from behind the lorry."""
    x = rng.uniform(-10.5, -8.0)
    speed = rng.uniform(2.0, 3.2) if rng.random() < 0.3 else walking_speed(rng)
    person = adult(rng, steady(x, LANE + rng.uniform(-0.6, 0.6), NORTH, speed, MEET))
    return _going_straight(rng, x, person)


def hidden_at_red(rng: Generator) -> Scenario:
    """Somebody comes up to the kerb behind the lorry, and waits there."""
    x, y = rng.uniform(-10.5, -8.0), _LORRY_KERB - back_from_kerb(rng)
    return _going_straight(rng, x, adult(rng, stopping(rng, x, y, NORTH, MEET - rng.uniform(0, 8))))


def waiting_at_red(rng: Generator) -> Scenario:
    """Somebody comes up to the kerb beside the vehicle's lane, and waits there."""
    x, y = rng.uniform(7.5, 10.5), -KERB - back_from_kerb(rng)
    return _going_straight(rng, x, adult(rng, stopping(rng, x, y, NORTH, MEET - rng.uniform(0, 8))))


def turn_on_flashing(rng: Generator) -> Scenario:
    """The vehicle turns across a crosswalk on which somebody hurries as it begins to flash."""
    ego, x, y = _turn(rng)
    flashing = MEET - rng.uniform(3.0, 6.0)
    knots = [(flashing + 0.4, walking_speed(rng)), (flashing + 1.4, rng.uniform(1.8, 3.2))]
    run = Motion(Route(x, y, rng.choice([EAST, WEST])), knots, (MEET, 0.0))
    return _turning(rng, ego, adult(rng, run), flashing)


def stopping_on_flashing(rng: Generator) -> Scenario:
    """The same turn, but the person stops at the kerb."""
    ego, _, y = _turn(rng)
    flashing = MEET - rng.uniform(3.0, 6.0)
    heading, side = ((EAST, -1), (WEST, 1))[rng.integers(2)]
    x = side * (KERB + back_from_kerb(rng))
    walk = stopping(rng, x, y, heading, flashing + rng.uniform(1.5, 5.0))
    return _turning(rng, ego, adult(rng, walk), flashing)


def _going_straight(rng: Generator, x: float, person: Pedestrian) -> Scenario:
    ego = straight_drive(rng.uniform(20, 50) * KMH, x, LANE)
    vehicles = [follower(rng, ego), *junction.waiting_traffic()]
    return _at_junction(ego, person, vehicles, flashing=rng.uniform(2, 22))


def _turn(rng: Generator) -> tuple[Vehicle, float, float]:
    """Farside over the north crosswalk, or nearside over the south one; and where they meet."""
    if rng.random() < 0.5:
        y = rng.uniform(6.0, 8.5)
        ego, x = turning_drive(rng.uniform(10, 20) * KMH, rng.uniform(8, 10), -LANE, LANE, y)
    else:
        y = rng.uniform(-11.5, -9.0)
        ego, x = turning_drive(rng.uniform(10, 15) * KMH, -rng.uniform(6, 8), LANE, LANE, y)
    return ego, x, y


def _turning(rng: Generator, ego: Vehicle, person: Pedestrian, flashing: float) -> Scenario:
    vehicles = [
        follower(rng, ego),
        Vehicle(steady(1.9, -16.5, NORTH), "south"),
        Vehicle(steady(-1.9, 13.5, SOUTH), "north"),
        Vehicle(steady(rng.uniform(15, 25), -LANE, WEST), "east"),
    ]
    return _at_junction(ego, person, vehicles, flashing)


def _at_junction(
    ego: Vehicle, person: Pedestrian, vehicles: Sequence[Vehicle], flashing: float
) -> Scenario:
    return Scenario(
        duration=DURATION,
        ego=ego,
        people=lambda _: [person],
        vehicles=vehicles,
        buildings=junction.BUILDINGS,
        roads=junction.ROADS,
        site=junction.SITE,
        signals=junction.signals(flashing),
    )
