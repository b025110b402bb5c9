"""Every kind of trial, and the facts of one run that follow from its geometry alone."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pedsafe_ros.evaluation.sim.mirror import mirrored
from pedsafe_ros.evaluation.sim.world import COOPERATIVE_SENSORS, Scenario, varied
from pedsafe_ros.evaluation.trials import harmless, manoeuvres, ncap, signalised
from pedsafe_ros.vehicle import BODY_RADIUS

_FASTEST = 30.0  # m/s at which a gap can close


class Kind(NamedTuple):
    build: Callable[[Generator], Scenario]
    collision: bool
    hidden: bool = False
    held_out: bool = False  # nothing was tuned on it


KINDS = {
    "CPNA": Kind(ncap.nearside_adult, True),
    "CPFA": Kind(ncap.farside_adult, True, held_out=True),
    "CPNCO": Kind(ncap.obstructed_child, True, hidden=True),
    "CPLA": Kind(ncap.longitudinal_adult, True),
    "CPTA": Kind(ncap.turning_adult, True),
    "blind intersection": Kind(signalised.blind_intersection, True, hidden=True),
    "turn across flashing green": Kind(signalised.turn_on_flashing, True, held_out=True),
    "waiting at red": Kind(signalised.waiting_at_red, False),
    "waiting at red, hidden": Kind(signalised.hidden_at_red, False, hidden=True),
    "stopping on flashing green": Kind(signalised.stopping_on_flashing, False, held_out=True),
    "stopping at the kerb": Kind(harmless.stopping_at_kerb, False),
    "along the pavement": Kind(harmless.along_pavement, False),
    "behind parked cars": Kind(harmless.behind_parked_cars, False, hidden=True),
    "crossing well ahead": Kind(harmless.crossing_ahead, False),
    "crossing well behind": Kind(harmless.crossing_behind, False, held_out=True),
    "joining a queue": Kind(harmless.joining_a_queue, False),
    "missing a queue": Kind(harmless.missing_a_queue, True),
    "in a roundabout": Kind(manoeuvres.in_a_roundabout, True),
    "beside a roundabout": Kind(manoeuvres.beside_a_roundabout, False),
    "in a long bend": Kind(manoeuvres.in_a_bend, True, held_out=True),
    "beside a long bend": Kind(manoeuvres.beside_a_bend, False, held_out=True),
    "reversing": Kind(manoeuvres.reversing_into, True),
    "reversing past somebody": Kind(manoeuvres.reversing_past, False),
}
COLLISION_KINDS = [name for name, kind in KINDS.items() if kind.collision]
HARMLESS_KINDS = [name for name, kind in KINDS.items() if not kind.collision]
DEFAULT_RUNS = 132  # 12 of each collision, and 11 of each harmless kind
FEWEST_RUNS = 7


class Trial(NamedTuple):
    kind: str
    seed: int
    run: int
    sensors: tuple[str, ...] = COOPERATIVE_SENSORS

    @property
    def entropy(self) -> list[int]:
        return [self.seed, list(KINDS).index(self.kind), self.run]

    def scenario(self) -> Scenario:
        """Every other run is in left-hand traffic."""
        rng = np.random.default_rng(self.entropy)
        scenario = varied(replace(KINDS[self.kind].build(rng), sensors=self.sensors), rng)
        return until_impact(mirrored(scenario) if self.run % 2 else scenario)


def trials(seed: int, runs: int, sensors: tuple[str, ...] = COOPERATIVE_SENSORS) -> list[Trial]:
    """`runs` collisions and as many harmless runs, each dealt round their kinds."""
    return [
        Trial(names[i % len(names)], seed, i // len(names), sensors)
        for names in (COLLISION_KINDS, HARMLESS_KINDS)
        for i in range(runs)
    ]


def clearance(scenario: Scenario, t: float) -> float:
    """The gap between the vehicle's body and the nearest person's."""
    body = scenario.ego.block(t)
    cos, sin = math.cos(body.heading), math.sin(body.heading)
    gaps = [math.inf]
    for person in scenario.people(t):
        pose = person.motion.at(t)
        east, north = pose.x - body.x, pose.y - body.y
        along = max(abs(cos * east + sin * north) - body.length / 2, 0.0)
        across = max(abs(cos * north - sin * east) - body.width / 2, 0.0)
        gaps.append(math.hypot(along, across) - BODY_RADIUS)
    return min(gaps)


def impact_time(scenario: Scenario) -> float:
    """When the vehicle first touches somebody, to 2 ms; infinite if it never does."""
    t = 0.0
    while t <= scenario.duration:
        gap = clearance(scenario, t)
        if gap <= 0:
            return t
        t += max(gap / _FASTEST, 0.002)
    return math.inf


def until_impact(scenario: Scenario) -> Scenario:
    return replace(scenario, duration=min(impact_time(scenario), scenario.duration))
