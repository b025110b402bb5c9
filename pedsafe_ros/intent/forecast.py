"""Predicted paths: the default model run forward with no measurements."""

from typing import Any

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import dynamics, moments
from pedsafe_ros.intent.dynamics import GAITS, KEEPING, SCRATCH, STATES, STOPPING, WALKING
from pedsafe_ros.intent.mixture import weight_of
from pedsafe_ros.intent.moments import SIZE, X, Y

STEP = 0.25  # s
POINTS = 21  # from now to 5 s ahead
ENDINGS = 3  # at rest, moving after some change, or still in the same walk
LEAST_PROBABILITY = 0.01  # of a path that is worth giving


@kernel
def forecast(
    model: Any,
    weights: Array,
    belief: Array,
    chances: Array,
    routes: Array,
    signals: Array,
    edges: Array,
) -> tuple[Array, Array, Array]:
    """Each route gives a path for each of the `ENDINGS`, in the order of the routes.

    Returns their probabilities [path], positions [path, point, 2] and covariances
    [path, point, 2, 2].
    """
    paths = np.zeros((len(routes), ENDINGS, POINTS, SIZE, SIZE))
    future = np.zeros((POINTS, STATES, SIZE, SIZE))
    transitions = np.empty((POINTS, STATES, STATES))
    scratch = np.empty((SCRATCH, SIZE, SIZE))
    for r in range(len(routes)):
        if weight_of(belief[r]) < LEAST_PROBABILITY:
            continue
        route, signal, chance = routes[r], signals[r], chances[r]
        future[:] = 0.0
        for point in range(POINTS):
            whole = scratch[0]
            whole[:] = 0.0
            for state in range(STATES):
                source = future[point - 1, state] if point else belief[r, state]
                if source[0, 0] > 0:
                    keeps = point == 0 and state % GAITS == WALKING
                    moments.add(future[point, state + keeps * (KEEPING - WALKING)], source, 1.0)
                    moments.add(whole, source, 1.0)
            if point:
                before, ahead = chance, (point - 1) * STEP
                if r:
                    x, y, _, _ = moments.mean(whole)
                    chance = dynamics.chance_on_arrival(model, weights, route, signal, ahead, x, y)
                alarm = dynamics.alarm_of(signal, ahead)
                now = dynamics.Situation(route, alarm, before, chance, edges, ahead)
                dynamics.step(model, future[point], now, STEP, transitions[point], scratch)
        _split_by_ending(future, transitions, paths[r])
    return _describe(paths.reshape(-1, POINTS, SIZE, SIZE))


@kernel
def _split_by_ending(future: Array, transitions: Array, paths: Array) -> None:
    """A backward pass finds each state's chance of each ending, which divides its weight."""
    chances = np.zeros((POINTS, STATES, ENDINGS))
    for state in range(STATES):
        gait = state % GAITS
        chances[-1, state, 0 if gait <= STOPPING else 2 if gait == KEEPING else 1] = 1.0
    for point in range(POINTS - 1, -1, -1):
        for state in range(STATES):
            if future[point, state, 0, 0] == 0:
                continue
            for ending in range(ENDINGS):
                for target in range(STATES if point < POINTS - 1 else 0):
                    onward = transitions[point + 1, state, target]
                    chances[point, state, ending] += onward * chances[point + 1, target, ending]
                moments.add(
                    paths[ending, point], future[point, state], chances[point, state, ending]
                )


@kernel
def _describe(paths: Array) -> tuple[Array, Array, Array]:
    probabilities = np.zeros(len(paths))
    positions = np.zeros((len(paths), POINTS, 2))
    covariances = np.empty((len(paths), POINTS, 2, 2))
    for index, path in enumerate(paths):
        if path[-1, 0, 0] >= LEAST_PROBABILITY:
            probabilities[index] = path[-1, 0, 0]
            for point in range(POINTS):
                for i in (X, Y):
                    positions[index, point, i - X] = path[point, 0, i] / path[point, 0, 0]
                    for j in (X, Y):
                        covariances[index, point, i - X, j - X] = moments.covariance(
                            path[point], i, j
                        )
    return probabilities, positions, covariances
