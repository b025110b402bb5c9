"""Predicted paths: the default model run forward with no measurements."""

from typing import Any

import numpy as np
from numba import njit

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import dynamics, moments
from pedsafe_ros.intent.decision import signal_after
from pedsafe_ros.intent.dynamics import GAITS, SCRATCH, STATES, STOPPING
from pedsafe_ros.intent.mixture import weight_of
from pedsafe_ros.intent.moments import SIZE, X, Y

STEP = 0.25  # s
POINTS = 21  # from now to 5 s ahead
LEAST_PROBABILITY = 0.01  # of a path that is worth giving


@njit(cache=True)
def forecast(
    model: Any, weights: Array, belief: Array, chances: Array, routes: Array, signals: Array
) -> tuple[Array, Array, Array]:
    """Each route gives two paths: that which ends moving, and that which ends at rest.

    Returns their probabilities [path], positions [path, point, 2] and covariances
    [path, point, 2, 2]. Paths 2r and 2r + 1 are those of route r.
    """
    paths = np.zeros((len(routes), 2, POINTS, SIZE, SIZE))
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
                moments.add(future[point, state], source, 1.0)
                moments.add(whole, source, 1.0)
            if point:
                before, ahead = chance, (point - 1) * STEP
                if r:
                    x, y, _, _ = moments.mean(whole)
                    chance = dynamics.chance_on_arrival(model, weights, route, signal, ahead, x, y)
                phase = signal_after(signal, ahead)[0]
                dynamics.step(
                    model, future[point], route, phase, before, chance, STEP, transitions[point],
                    scratch,
                )  # fmt: skip
        _split_by_ending(future, transitions, paths[r])
    return _describe(paths.reshape(-1, POINTS, SIZE, SIZE))


@njit(cache=True)
def _split_by_ending(future: Array, transitions: Array, paths: Array) -> None:
    """A backward pass finds each state's chance of ending at rest, which divides its weight."""
    rests = np.empty((POINTS, STATES))
    for point in range(POINTS - 1, -1, -1):
        for state in range(STATES):
            if point == POINTS - 1:
                rest = 1.0 if state % GAITS <= STOPPING else 0.0
            else:
                rest = 0.0
                for target in range(STATES):
                    rest += transitions[point + 1, state, target] * rests[point + 1, target]
            rests[point, state] = rest
            moments.add(paths[0, point], future[point, state], 1 - rest)
            moments.add(paths[1, point], future[point, state], rest)


@njit(cache=True)
def _describe(paths: Array) -> tuple[Array, Array, Array]:
    probabilities = np.zeros(len(paths))
    positions = np.empty((len(paths), POINTS, 2))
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
