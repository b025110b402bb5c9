"""The probabilities that the default filter reports, read from its belief."""

import math

import numpy as np

from pedsafe_ros.compiled import inner_kernel, kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import moments
from pedsafe_ros.intent.decision import logistic
from pedsafe_ros.intent.dynamics import GAITS, STATES, STOPPING, WAIT
from pedsafe_ros.intent.moments import SIZE
from pedsafe_ros.intent.routes import AXIS_X, AXIS_Y, HALF_WIDTH, LENGTH, locate

STANDING_BELOW, RUNNING_ABOVE = 0.4, 2.2  # m/s; what the reported motion types mean
_BESIDE = 3.0  # m outside a crosswalk, at which half of those who walk along it count as on it
_ALONG = 0.7  # cosine of the angle to its axis, likewise


@kernel
def crossing_chances(belief: Array, routes: Array) -> tuple[float, Array]:
    """The chance of crossing without waiting, and those of passing by and of each crosswalk.

    Whoever moves along a crosswalk between its kerbs is crossing it, whichever way they steer,
    and even if they may yet stop.
    """
    crossing, shares = 0.0, np.zeros(len(routes) // 2 + 1)
    for r in range(len(routes)):
        for state in range(STATES):
            shares[(r + 1) // 2] += belief[r, state, 0, 0]
            crossing += belief[r, state, 0, 0] if r and state < WAIT else 0.0
    for gait in range(STOPPING + 1, GAITS):
        for r in range(1, len(routes)):
            waiting = belief[r, WAIT + gait]
            if waiting[0, 0] > 0:
                crossing += waiting[0, 0] * _on_route(routes[r], waiting)
        left = belief[0, gait, 0, 0]
        for r in range(1, len(routes) if left > 0 else 0):
            moved = left * _on_route(routes[r], belief[0, gait])
            left, crossing = left - moved, crossing + moved
            shares[0] -= moved
            shares[(r + 1) // 2] += moved
    return crossing, shares


@inner_kernel
def _on_route(route: Array, moment: Array) -> float:
    x, y, vx, vy = moments.mean(moment)
    past, aside = locate(route, x, y)
    speed = math.sqrt(vx * vx + vy * vy + moments.velocity_variance(moment))
    cosine = (vx * route[AXIS_X] + vy * route[AXIS_Y]) / speed
    between_kerbs = logistic(4 * past) * logistic(4 * (route[LENGTH] - past))
    within = logistic(1.5 * (route[HALF_WIDTH] + _BESIDE - abs(aside)))
    return between_kerbs * within * logistic(15 * (cosine - _ALONG))


@inner_kernel
def motion_chances(belief: Array) -> tuple[float, float, float]:
    """Standing, walking and running: the chances that the speed lies in each one's range."""
    standing, running = 0.0, 0.0
    for moment in belief.reshape(-1, SIZE, SIZE):
        if moment[0, 0] > 0:
            standing += moment[0, 0] * slower_than(moment, STANDING_BELOW)
            running += moment[0, 0] * (1 - slower_than(moment, RUNNING_ABOVE))
    return min(standing, 1.0), max(1 - standing - running, 0.0), min(running, 1.0)


@inner_kernel
def slower_than(moment: Array, limit: float) -> float:
    _, _, vx, vy = moments.mean(moment)
    variance = moments.velocity_variance(moment) / 2
    speed = math.sqrt(vx * vx + vy * vy + variance)  # near the mean of Rice's distribution
    return math.erfc((speed - limit) / math.sqrt(2 * variance)) / 2
