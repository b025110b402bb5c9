"""Every kind of trial, and the facts of one run that follow from its geometry alone."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pedsafe_ros.evaluation.sim.mirror import mirrored
from pedsafe_ros.evaluation.sim.world import BODY_RADIUS, Scenario
from pedsafe_ros.evaluation.trials import harmless, ncap, signalised

_FASTEST = 30.0  # m/s at which a gap can close


class Kind(NamedTuple):
    build: Callable[[Generator], Scenario]
    collision: bool
    hidden: bool = False


KINDS = {
    "CPNA": Kind(ncap.nearside_adult, True),
    "CPFA": Kind(ncap.farside_adult, True),
    "CPNCO": Kind(ncap.obstructed_child, True, hidden=True),
    "CPLA": Kind(ncap.longitudinal_adult, True),
    "CPTA": Kind(ncap.turning_adult, True),
    "blind intersection": Kind(signalised.blind_intersection, True, hidden=True),
    "turn across flashing green": Kind(signalised.turn_on_flashing, True),
    "waiting at red": Kind(signalised.waiting_at_red, False),
    "waiting at red, hidden": Kind(signalised.hidden_at_red, False, hidden=True),
    "stopping on flashing green": Kind(signalised.stopping_on_flashing, False),
    "stopping at the kerb": Kind(harmless.stopping_at_kerb, False),
    "along the pavement": Kind(harmless.along_pavement, False),
    "behind parked cars": Kind(harmless.behind_parked_cars, False, hidden=True),
    "crossing well ahead": Kind(harmless.crossing_ahead, False),
    "crossing well behind": Kind(harmless.crossing_behind, False),
    "joining a queue": Kind(harmless.joining_a_queue, False),
}
COLLISION_KINDS = [name for name, kind in KINDS.items() if kind.collision]
HARMLESS_KINDS = [name for name, kind in KINDS.items() if not kind.collision]
DEFAULT_RUNS = 126  # 18 of each collision, and 14 of each harmless kind


class Trial(NamedTuple):
    kind: str
    seed: int
    run: int

    @property
    def entropy(self) -> list[int]:
        return [self.seed, list(KINDS).index(self.kind), self.run]

    def scenario(self) -> Scenario:
        """Every other run is in left-hand traffic."""
        scenario = KINDS[self.kind].build(np.random.default_rng(self.entropy))
        return until_impact(mirrored(scenario) if self.run % 2 else scenario)


def trials(seed: int, runs: int) -> list[Trial]:
    """`runs` collisions and as many harmless runs, each dealt round their kinds."""
    return [
        Trial(names[i % len(names)], seed, i // len(names))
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
