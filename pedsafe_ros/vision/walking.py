"""The discrete-choice walking model: equations (7) to (9) of Nakanishi, Ishikawa and Fuse (2015).

A walker picks a destination (the plan), then one of 3 speeds by 5 turns (the action).
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.site import Site
from pedsafe_ros.vision.state import POSITION, VX, VY, X, Y

# The paper's terms and their coefficients, in the order of a row of betas.
TERMS = {
    "P1": ("gap",),
    "P2": ("congestion",),
    "P3": ("one_way",),
    "A1": ("distance",),
    "A2": ("small_turn", "large_turn"),
    "A3": ("accelerate", "decelerate"),
    "A4": ("wall",),
    "A5": ("collider",),
    "A6": ("leader",),
}
BETAS = tuple(name for names in TERMS.values() for name in names)
(_GAP, _CONGESTION, _ONE_WAY, _DISTANCE, _SMALL_TURN, _LARGE_TURN) = range(6)
(_ACCELERATE, _DECELERATE, _WALL, _COLLIDER, _LEADER) = range(6, 11)

STEP = 2 / 3  # s between a walker's choices, on average, whatever the frame rate
_WHETHER, _PLAN, _ACTION = range(3)  # what each of three random numbers decides
_TURNS = np.radians([0.0, 10.0, -10.0, 30.0, -30.0])
_SPEED_CHANGE = 0.4  # as a share of the speed
_SLOWEST = 0.3  # m/s; the change is reckoned from at least this, so that one can start walking
_FASTEST = 4.0  # m/s; a rider cannot turn as a walker does
_WALL_REACH = 1.0  # m
_PERSONAL_SPACE = 0.5  # m
_SIGHT = 4.0  # m within which other walkers matter
_QUEUE = 2.0  # m around a destination within which people congest it


@dataclass(frozen=True)
class Layout:
    """The site, in the frame that people are tracked in."""

    destinations: Array = field(default_factory=lambda: np.zeros((0, 2)))
    walls: Array = field(default_factory=lambda: np.zeros((0, 2, 2)))

    @classmethod
    def of(cls, site: Site, ego: EgoState | None) -> "Layout":
        """In base_link if there is a vehicle, and empty while its heading is unknown."""
        destinations = np.array(site.destinations, float).reshape(-1, 2)
        walls = np.array(site.walls, float).reshape(-1, 2, 2)
        if ego is None:
            return cls(destinations, walls)
        origin, turn = (ego.x, ego.y), rotation(ego.heading)
        return (
            cls((destinations - origin) @ turn, (walls - origin) @ turn)
            if ego.heading_known
            else cls()
        )


class _Surroundings(NamedTuple):
    destinations: Array
    queues: Array  # how many others are at each
    walls: Array
    neighbours: Array  # see `_neighbours`


def columns_of(terms: tuple[str, ...]) -> list[int]:
    return [BETAS.index(name) for term in terms for name in TERMS.get(term, ())]


class Crowd:
    """What walkers see at one moment. `walkers` holds each one's x, y, vx, vy; NaN if unseen."""

    def __init__(self, walkers: Array, layout: Layout) -> None:
        self._layout = layout
        self._neighbours = _neighbours(walkers)
        offsets = walkers[:, None, POSITION] - layout.destinations
        self._queuing = (np.hypot(offsets[..., 0], offsets[..., 1]) < _QUEUE).astype(float)
        self._queues = self._queuing.sum(axis=0)

    def choose(self, walker: int, states: Array, betas: Array, chance: float, draws: Array) -> None:
        """With probability `chance`, each particle makes a choice, which changes its velocity.

        A row of `states` starts with x, y, vx, vy. `draws` has three uniform numbers for each.
        """
        layout, queues = self._layout, self._queues - self._queuing[walker]
        around = _Surroundings(layout.destinations, queues, layout.walls, self._neighbours[walker])
        _choose(states, betas, chance, draws, around)


@kernel
def _neighbours(walkers: Array) -> Array:
    """Where the nearest oncoming and the nearest leading walker will be a step from now."""
    found = np.full((len(walkers), 2, 2), 1e6)
    for i in range(len(walkers)):
        nearest = np.full(2, _SIGHT**2)
        for j in range(len(walkers)):
            dx, dy = walkers[j, X] - walkers[i, X], walkers[j, Y] - walkers[i, Y]
            kind = int(walkers[i, VX] * walkers[j, VX] + walkers[i, VY] * walkers[j, VY] > 0)
            if dx * walkers[i, VX] + dy * walkers[i, VY] > 0 and dx * dx + dy * dy < nearest[kind]:
                nearest[kind] = dx * dx + dy * dy
                found[i, kind, X] = walkers[j, X] + STEP * walkers[j, VX]
                found[i, kind, Y] = walkers[j, Y] + STEP * walkers[j, VY]
    return found


@kernel
def _choose(
    states: Array, betas: Array, chance: float, draws: Array, around: _Surroundings
) -> None:
    destinations, queues, walls, neighbours = around
    plans, actions, velocities = np.empty(len(destinations)), np.empty(15), np.empty((15, 2))
    for i in range(len(states)):
        if draws[i, _WHETHER] >= chance:
            continue
        x, y, beta = states[i, X], states[i, Y], betas[i]
        speed, heading = (
            math.hypot(states[i, VX], states[i, VY]),
            math.atan2(states[i, VY], states[i, VX]),
        )
        if speed > _FASTEST:
            continue
        for k in range(len(destinations)):  # (7)
            dx, dy = destinations[k, X] - x, destinations[k, Y] - y
            angle = abs((math.atan2(dy, dx) - heading + math.pi) % (2 * math.pi) - math.pi)
            plans[k] = beta[_GAP] * math.hypot(dx, dy) * angle + beta[_CONGESTION] * queues[k]
            plans[k] += beta[_ONE_WAY] * (angle < math.pi / 2)
        goal = _logit_draw(plans, draws[i, _PLAN]) if len(destinations) else -1
        effort = (speed / 3.0) ** 2.42
        for j in range(15):  # (8)
            change, turn = j // 5 - 1, j % 5
            new_speed = max(speed + change * _SPEED_CHANGE * max(speed, _SLOWEST), 1e-3)
            velocities[j, X] = new_speed * math.cos(heading + _TURNS[turn])
            velocities[j, Y] = new_speed * math.sin(heading + _TURNS[turn])
            to_x, to_y = x + STEP * velocities[j, X], y + STEP * velocities[j, Y]
            utility = beta[_WALL] * _wall_distance(to_x, to_y, walls)
            if goal >= 0:
                left = math.hypot(destinations[goal, X] - to_x, destinations[goal, Y] - to_y)
                utility += beta[_DISTANCE] * left
            if turn:
                utility += beta[_SMALL_TURN if turn < 3 else _LARGE_TURN]
            if change:
                utility += beta[_ACCELERATE if change > 0 else _DECELERATE] * effort
            for kind in range(2):
                gap = math.hypot(neighbours[kind, X] - to_x, neighbours[kind, Y] - to_y)
                utility += beta[_COLLIDER + kind] * math.exp(-gap / _PERSONAL_SPACE)
            actions[j] = utility
        action = _logit_draw(actions, draws[i, _ACTION])  # (9)
        states[i, VX], states[i, VY] = velocities[action, X], velocities[action, Y]


@kernel
def _wall_distance(x: float, y: float, walls: Array) -> float:
    nearest = _WALL_REACH**2
    for k in range(len(walls)):
        dx, dy = x - walls[k, 0, X], y - walls[k, 0, Y]
        along_x, along_y = walls[k, 1, X] - walls[k, 0, X], walls[k, 1, Y] - walls[k, 0, Y]
        share = (dx * along_x + dy * along_y) / (along_x * along_x + along_y * along_y + 1e-12)
        share = min(max(share, 0.0), 1.0)
        dx, dy = dx - share * along_x, dy - share * along_y
        nearest = min(nearest, dx * dx + dy * dy)
    return math.sqrt(nearest)


@kernel
def _logit_draw(utilities: Array, uniform: float) -> int:
    """An index with probability exp(utility) / sum. Overwrites the utilities."""
    best, total = -math.inf, 0.0
    for k in range(len(utilities)):
        best = max(best, utilities[k])
    for k in range(len(utilities)):
        total += math.exp(utilities[k] - best)
        utilities[k] = total
    for k in range(len(utilities)):
        if utilities[k] > uniform * total:
            return k
    return len(utilities) - 1
