"""Predicted paths: the default model run forward with no measurements."""

from typing import Any, NamedTuple

import numpy as np

from pedsafe_ros.compiled import inner_kernel, kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import dynamics, moments
from pedsafe_ros.intent.dynamics import GAITS, KEEPING, STATES, STOPPING, WALKING
from pedsafe_ros.intent.mixture import Filter, weight_of
from pedsafe_ros.intent.moments import SIZE, X, Y

STEP = 0.25  # s
POINTS = 21  # from now to 5 s ahead
AT_REST, CHANGED, SAME_WALK = range(3)  # how a path ends
ENDINGS = 3
LEAST_PROBABILITY = 0.01  # of a path that is worth giving

# The part of a moment matrix that concerns the position
PLACE = np.dtype([(name, float) for name in ("weight", "x", "y", "xx", "xy", "yy")])


class Workspace(NamedTuple):
    future: Array  # [point, state], of moment matrices
    transitions: Array  # [point, from, to], into that point
    endings: Array  # [point, state, ending], the chance of each


@kernel
def new_workspace() -> Workspace:
    return Workspace(
        np.empty((POINTS, STATES, SIZE, SIZE)),
        np.empty((POINTS, STATES, STATES)),
        np.empty((POINTS, STATES, ENDINGS)),
    )


@inner_kernel
def forecast(person: Filter, edges: Array, work: Workspace, paths: Array) -> None:
    """Fill in `paths` [route * ENDINGS + ending, point], of PLACE.

    A path's probability is the weight of its last point. If that is 0, the others are not set.
    """
    for r in range(len(person.routes)):
        own = paths[r * ENDINGS : (r + 1) * ENDINGS]
        if weight_of(person.belief[r]) >= LEAST_PROBABILITY:
            _run_forward(person, r, edges, work)
            _split_by_ending(work, own)
        else:
            for ending in range(ENDINGS):
                own[ending, -1].weight = 0.0


@inner_kernel
def _run_forward(person: Filter, r: int, edges: Array, work: Workspace) -> None:
    model, weights, future = person.model, person.go_weights, work.future
    route, signal, chance = person.routes[r], person.signals[r], person.chances[r]
    moments.clear(future[0])
    for state in range(STATES):
        keeps = state % GAITS == WALKING
        moments.add(future[0, state + keeps * (KEEPING - WALKING)], person.belief[r, state], 1.0)
    for point in range(1, POINTS):
        before, ahead, states = chance, (point - 1) * STEP, future[point - 1]
        if r:
            x, y = _mean_position(states)
            chance = dynamics.chance_on_arrival(model, weights, route, signal, ahead, x, y)
        alarm = dynamics.alarm_of(signal, ahead)
        now = dynamics.Situation(route, alarm, before, chance, edges, ahead)
        dynamics.step(model, states, now, STEP, work.transitions[point], future[point])


@inner_kernel
def _mean_position(states: Array) -> tuple[float, float]:
    weight, x, y = 0.0, 0.0, 0.0
    for moment in states:
        weight, x, y = weight + moment[0, 0], x + moment[0, X], y + moment[0, Y]
    return x / weight, y / weight


@inner_kernel
def _split_by_ending(work: Workspace, paths: Array) -> None:
    """A backward pass finds each state's chance of each ending, which divides its weight."""
    future, transitions, chances = work
    moments.clear(chances)
    for state in range(STATES):
        gait = state % GAITS
        ending = AT_REST if gait <= STOPPING else SAME_WALK if gait == KEEPING else CHANGED
        chances[-1, state, ending] = 1.0
    for point in range(POINTS - 2, -1, -1):
        for state in range(STATES):
            if future[point, state, 0, 0] > 0:
                _gather(transitions[point + 1, state], chances[point + 1], chances[point, state])
    for point in range(POINTS):
        for ending in range(ENDINGS):
            _merge(future[point], chances[point, :, ending], paths[ending, point])


@inner_kernel
def _gather(onward: Array, later_chances: Array, chances: Array) -> None:
    for target in range(STATES):
        if onward[target] > 0:
            for ending in range(ENDINGS):
                chances[ending] += onward[target] * later_chances[target, ending]


@inner_kernel
def _merge(states: Array, shares: Array, place: Any) -> None:
    place.weight = place.x = place.y = place.xx = place.xy = place.yy = 0.0
    for state in range(STATES):
        moment, share = states[state], shares[state]
        if share > 0:
            place.weight += share * moment[0, 0]
            place.x += share * moment[0, X]
            place.y += share * moment[0, Y]
            place.xx += share * moment[X, X]
            place.xy += share * moment[X, Y]
            place.yy += share * moment[Y, Y]
