"""What the trials' scenarios are built from. The vehicle comes from the west, keeping right."""

import math
from collections.abc import Sequence

from numpy.random import Generator
from scipy.optimize import brentq

from pedsafe_ros.evaluation.sim.junction import EAST, WEST
from pedsafe_ros.evaluation.sim.motion import Motion, Mover, Route, steady
from pedsafe_ros.evaluation.sim.world import Pedestrian, Scenario, Vehicle, adult_height
from pedsafe_ros.vehicle import BODY_RADIUS, VehicleParameters

MEET = 7.0  # s, when the vehicle reaches the person's path
DURATION = MEET + 2.0
KMH = 1 / 3.6
FRONT, HALF_WIDTH, LENGTH = 3.6, 0.9, 4.5  # m, of the vehicle
OUTLINE = VehicleParameters().outline
KERB = 2.0  # m from the middle of the lane: half of 3.5 m, and a gutter
BEACON = "6C1DEBA41680"


def straight_drive(speed: float, x: float = 0.0, y: float = 0.0) -> Vehicle:
    """The bumper touches somebody at (x, y) at `MEET`."""
    return Vehicle(steady(x - FRONT - BODY_RADIUS, y, EAST, speed, MEET))


def turning_drive(
    speed: float, radius: float, exit_x: float, lane_y: float, path_y: float
) -> tuple[Vehicle, float]:
    """A right angle, to the left for a positive radius, with the wheel turned in and out.

    The bumper reaches `path_y` at `MEET`. Also gives the bumper's x at that time.
    """
    easing = [(0.6 * abs(radius) / 20, (piece + 0.5) / 20 / radius) for piece in range(20)]
    arc = (math.pi / 2 - 0.6) * abs(radius)
    arcs = [(1.0, 0.0), *easing, (arc, 1 / radius), *easing[::-1], (0.0, 0.0)]
    reach = Route(0.0, 0.0, EAST, arcs).at(100.0)[0]
    route = Route(exit_x - reach, lane_y, EAST, arcs)

    def bumper(distance: float) -> tuple[float, float]:
        return Motion(route, [(0.0, speed)], (0.0, distance)).at(0.0).ahead(FRONT + BODY_RADIUS)

    distance = brentq(lambda s: bumper(s)[1] - path_y, 0.0, 100.0)
    return Vehicle(Motion(route, [(0.0, speed)], (MEET, distance))), bumper(distance)[0]


def starting(
    x: float, y: float, heading: float, speed: float, distance: float, run_up: float
) -> Motion:
    """Stands `distance` short of (x, y), gains speed over `run_up`, and is there at `MEET`."""
    at_speed = MEET - (distance - run_up) / speed
    knots = [(at_speed - 2 * run_up / speed, 0.0), (at_speed, speed)]
    return Motion(Route(x, y, heading), knots, (MEET, 0.0))


def stopping(rng: Generator, x: float, y: float, heading: float, t: float) -> Motion:
    """Walks up to (x, y), and stands there from time `t`."""
    speed = walking_speed(rng)
    knots = [(t - speed / rng.uniform(0.8, 1.5), speed), (t, 0.0)]
    return Motion(Route(x, y, heading), knots, (t, 0.0))


def walking_speed(rng: Generator) -> float:
    return rng.uniform(1.1, 1.7)


def back_from_kerb(rng: Generator) -> float:
    return rng.uniform(0.3, 1.2)


def adult(rng: Generator, motion: Mover) -> Pedestrian:
    return Pedestrian(1, motion, BEACON, adult_height(rng))


def follower(rng: Generator, ego: Vehicle) -> Vehicle:
    """A cooperating car that comes up some way behind."""
    start = ego.motion.at(0.0)
    return Vehicle(
        steady(start.x - 8 - rng.uniform(1.5, 3) * start.speed, start.y, EAST, start.speed),
        "behind",
    )


def traffic(rng: Generator, ego: Vehicle) -> list[Vehicle]:
    """Four cooperating cars that hide nobody at x = 0: one behind, one oncoming and two stopped."""
    oncoming = steady(rng.uniform(15, 50), 3.5, WEST, rng.uniform(8, 14), MEET)
    return [
        follower(rng, ego),
        Vehicle(oncoming, "oncoming"),
        Vehicle(steady(rng.uniform(15, 40), -6.0, EAST), "right"),
        Vehicle(steady(rng.uniform(15, 40), 7.0, WEST), "left"),
    ]


def parked_row(rng: Generator, ego: Vehicle) -> list[Vehicle]:
    """Euro NCAP's two cars, 1 m from the vehicle's side and from x = 0; they cooperate too."""
    y = -(HALF_WIDTH + 1.0 + 0.9)
    small = Vehicle(steady(-1.0 - 3.4, y, EAST), "small", length=4.3, height=1.45)
    large = Vehicle(steady(-6.3 - 3.6, y, EAST), "large", height=1.65)
    return [small, large, *traffic(rng, ego)[:2]]


def on_open_road(ego: Vehicle, person: Pedestrian, vehicles: Sequence[Vehicle]) -> Scenario:
    """No crosswalk and no signal."""
    return Scenario(DURATION, ego, lambda _: [person], vehicles)
