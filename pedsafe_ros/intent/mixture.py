"""The default filter: one Kalman filter for each route, decision and gait, mixed as in an IMM."""

import math
from typing import Any, NamedTuple

import numpy as np

from pedsafe_ros.compiled import inner_kernel, kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import dynamics, moments
from pedsafe_ros.intent.decision import logistic, spot_ahead
from pedsafe_ros.intent.dynamics import CHANGING, GAITS, STATES, STOPPING, WAIT, WALKING
from pedsafe_ros.intent.moments import SIZE, VX, VY, X, Y
from pedsafe_ros.intent.routes import AXIS_X, AXIS_Y, HALF_WIDTH, LENGTH, aim, locate, move_origin

LONGEST_STEP = 0.35  # s; a longer gap is taken in parts

_FIRST_SHARES = (0.25, 0.04, 0.52, 0.15, 0.04, 0.0)  # of the gaits, among people first seen
_FIRST_SPREADS = (dynamics.STANDING_SPREAD, 0.4, dynamics.PACE_SPREAD, 0.6, 1.2, 0.0)  # m/s
_HEADING_SPREAD = 0.3  # rad about the route's direction
_APPROACH_REACH, _ROAD_REACH = 6.0, 2.5  # m over which a crosswalk's odds fall by e
_SIDEWAYS = 0.1  # of the odds, for an approach along the pavement, where passers-by walk too
_LINGERING = 4.0  # how much likelier someone standing by a kerb is to be waiting than a walker


class Filter(NamedTuple):
    """Of one person. Route 0 is passing by."""

    model: Any  # a `Behaviour`'s record
    go_weights: Array
    belief: Array  # [route, state], of moment matrices
    chances: Array  # [route], of going, at the last step
    routes: Array
    signals: Array  # [route], of SIGNAL


@kernel
def begin(person: Filter, vx: float, vy: float, variance: float) -> None:
    """The prior of a person first seen near (0, 0).

    The measured velocity, with its variance over both axes, only orients the ring of walkers'
    velocities, so that the first correction can use it.
    """
    model, weights, belief, chances, routes, signals = person
    moments.clear(belief)
    odds = np.empty((len(routes), STATES))
    for r in range(1, len(routes)):
        chances[r] = dynamics.chance_on_arrival(
            model, weights, routes[r], signals[r], 0.0, 0.0, 0.0
        )
    _route_odds(model, routes, chances, (0.0, 0.0, 0.0, 0.0), 1.0, odds)
    for r in range(len(routes)):
        for state in range(STATES):
            pace = dynamics.gait_of(model, state, dynamics.alarm_of(signals[r], 0.0))[0]
            along = _FIRST_SPREADS[state % GAITS] ** 2
            if r == 0:
                norm = math.sqrt(vx**2 + vy**2 + variance)
                ux, uy = vx / norm, vy / norm
                known = ux * ux + uy * uy
                along += (1 - known) * pace**2 / 2
                across = along + known * 2 * math.pi * pace**2
            else:
                past, aside = locate(routes[r], 0.0, 0.0)
                ux, uy = aim(routes[r], past, aside, vx, vy)
                across = along if pace == 0 else (pace * _HEADING_SPREAD) ** 2
            moment = belief[r, state]
            moment[0, 0] = 1.0
            moment[0, VX] = moment[VX, 0] = pace * ux
            moment[0, VY] = moment[VY, 0] = pace * uy
            dynamics.add_block(moment, VX, VX, along + pace**2, across, ux, uy)
            moment[X, X] = moment[Y, Y] = 1e4
            moments.scale(moment, odds[r, state] * _FIRST_SHARES[state % GAITS])
    normalise(belief)


@kernel
def predict(person: Filter, edges: Array, dt: float) -> None:
    model, weights, belief, chances, routes, signals = person
    transition, scratch = np.empty((STATES, STATES)), np.empty((STATES, SIZE, SIZE))
    odds = np.empty((len(routes), STATES))
    parts = math.ceil(dt / LONGEST_STEP)
    for part in range(parts):
        whole = total(belief)
        x, y, _, _ = moments.mean(whole)
        if len(routes) > 1:
            _reconsider(person, dt / parts, odds, scratch)
        for r in range(len(routes)):
            before, route, signal = chances[r], routes[r], signals[r]
            if r:
                chances[r] = dynamics.chance_on_arrival(model, weights, route, signal, 0.0, x, y)
            if weight_of(belief[r]) > 0:
                alarm = dynamics.alarm_of(signal, 0.0)
                ahead = (part / parts - 1) * dt  # the edges are those at the end of `dt`
                now = dynamics.Situation(route, alarm, before, chances[r], edges, ahead)
                dynamics.step(model, belief[r], now, dt / parts, transition, scratch)
                moments.copy(belief[r], scratch)


@inner_kernel
def _reconsider(person: Filter, dt: float, odds: Array, pool: Array) -> None:
    """Some of each hypothesis draws route and decision anew, given where it is and is heading."""
    model, _, belief, chances, routes, _ = person
    usual_share, finished_share = 1 - math.exp(-model.reconsider_rate * dt), 1 - math.exp(-3.0 * dt)
    moments.clear(pool)
    moving = pool[GAITS]
    for r in range(len(routes)):
        for state in range(STATES):
            moment = belief[r, state]
            if moment[0, 0] > 0:
                x, y, _, _ = moments.mean(moment)
                finished = locate(routes[r], x, y)[0] > routes[r, LENGTH] + 1.0
                share = finished_share if finished else usual_share
                moments.add(pool[state % GAITS], moment, share)
                moments.add(moving, moment, 1.0 if state % GAITS > STOPPING else 1e-9)
                moments.scale(moment, 1 - share)
    _route_odds(
        model, routes, chances, moments.mean(moving), moments.velocity_variance(moving), odds
    )
    for gait in range(GAITS):
        every = 0.0
        for r in range(len(routes)):
            every += odds[r, gait] + odds[r, WAIT + gait]
        for r in range(len(routes)):
            for state in (gait, WAIT + gait):
                share = odds[r, state] / every
                if share * pool[gait, 0, 0] > moments.NEGLIGIBLE:
                    moments.add(belief[r, state], pool[gait], share)


@inner_kernel
def _route_odds(
    model: Any,
    routes: Array,
    chances: Array,
    mean: tuple[float, float, float, float],
    velocity_variance: float,
    odds: Array,
) -> None:
    """The odds of each route and decision against passing by, for each gait."""
    x, y, vx, vy = mean
    speed = math.hypot(vx, vy) + 1e-9
    sharpness = 1 / (_HEADING_SPREAD**2 + velocity_variance / (2 * speed**2))
    for gait in range(GAITS):
        odds[0, gait], odds[0, WAIT + gait] = 1.0, 0.0
    for r in range(1, len(routes)):
        past, aside = locate(routes[r], x, y)
        outside = max(abs(aside) - routes[r, HALF_WIDTH], 0.0)
        in_road = logistic(3 * (past - 0.5))
        dx, dy = aim(routes[r], past, aside, vx, vy)
        facing = (dx * routes[r, AXIS_X] + dy * routes[r, AXIS_Y]) ** 2
        near = (1 - in_road) * model.approach_odds * (_SIDEWAYS + (1 - _SIDEWAYS) * facing)
        near *= math.exp(-math.hypot(min(past, 0.0), outside) / _APPROACH_REACH)
        near += in_road * model.crossing_odds * math.exp(-outside / _ROAD_REACH)
        near *= logistic(3 * (routes[r, LENGTH] - past))
        # A von Mises density of the heading, over the uniform one of those who pass by.
        heading = math.exp(sharpness * ((vx * dx + vy * dy) / speed - 1))
        heading *= math.sqrt(1 + 2 * math.pi * sharpness)
        waits_ahead, waits_here = spot_ahead(model, past), spot_ahead(model, past - 2.0)
        for gait in range(GAITS):
            if gait > STOPPING:
                goes, waits = heading, heading * waits_ahead
            else:
                goes, waits = 0.02 + 0.3 * waits_here, _LINGERING * waits_here
            odds[r, gait] = near * chances[r] * goes
            odds[r, WAIT + gait] = near * (1 - chances[r]) * waits


@kernel
def correct(belief: Array, rows: Array) -> float:
    """Take in a measurement, as `moments.correct` does; gives its log likelihood."""
    flat = belief.reshape(-1, SIZE, SIZE)
    gain, scores = np.empty(SIZE), np.empty(len(flat))
    best = -math.inf
    for h in range(len(flat)):
        if flat[h, 0, 0] > 0:
            scores[h] = moments.correct(flat[h], rows, gain)
            best = max(best, scores[h])
    for h in range(len(flat)):
        if flat[h, 0, 0] > 0:
            moments.scale(flat[h], math.exp(scores[h] - best))
    return best + math.log(normalise(belief))


@inner_kernel
def normalise(belief: Array) -> float:
    flat = belief.reshape(-1, SIZE, SIZE)
    every = weight_of(flat)
    for moment in flat:
        if moment[0, 0] > 0:
            moments.scale(moment, 1 / every if moment[0, 0] > 1e-12 * every else 0.0)
    return every


@inner_kernel
def weight_of(states: Array) -> float:
    weight = 0.0
    for state in range(len(states)):
        weight += states[state, 0, 0]
    return weight


@kernel
def total(belief: Array) -> Array:
    """All the hypotheses as one."""
    whole = np.zeros((SIZE, SIZE))
    for moment in belief.reshape(-1, SIZE, SIZE):
        if moment[0, 0] > 0:
            moments.add(whole, moment, 1.0)
    return whole


@inner_kernel
def recentre(belief: Array, routes: Array, dx: float, dy: float) -> None:
    """Move the point that positions are relative to."""
    for moment in belief.reshape(-1, SIZE, SIZE):
        if moment[0, 0] > 0:
            moments.shift(moment, -dx, -dy)
    move_origin(routes, dx, dy)


@inner_kernel
def accompany(belief: Array, dvx: float, dvy: float) -> None:
    """Those who walk change their velocity."""
    for r in range(len(belief)):
        for state in range(STATES):
            if state % GAITS in (WALKING, CHANGING) and belief[r, state, 0, 0] > 0:
                moments.shift(belief[r, state], dvx, dvy, VX)


@inner_kernel
def widen(belief: Array, dx: float, dy: float, covariance: Array, factor: float) -> None:
    """Move it, and make it less certain by `factor` times a 4 x 4 covariance."""
    for moment in belief.reshape(-1, SIZE, SIZE):
        if moment[0, 0] > 0:
            moments.shift(moment, dx, dy)
            for i in range(1, SIZE):
                for j in range(1, SIZE):
                    moment[i, j] += moment[0, 0] * factor * covariance[i - 1, j - 1]
