"""How decision, gait, velocity and position change over a short time, on one route.

A route has a state for each decision and gait. Passing by uses the first decision only.
"""

import math
from typing import Any, NamedTuple

from pedsafe_ros.compiled import inner_kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import moments
from pedsafe_ros.intent.decision import go_chance, signal_after, spot_ahead
from pedsafe_ros.intent.edges import starting_rate, stopping_rate
from pedsafe_ros.intent.moments import NEGLIGIBLE, VX, Affine, X, Y
from pedsafe_ros.intent.routes import HALF_WIDTH, LENGTH, aim, is_passing, locate
from pedsafe_ros.site import Phase

# Changing is a start, a turn or a swerve. Keeping is a walk that nothing leads into: a forecast
# puts its walkers there, to tell those who just go on from those who take up a walk again.
STANDING, STOPPING, WALKING, CHANGING, RUNNING, KEEPING = range(6)
GAITS = 6
WAIT = GAITS  # added to a gait, it gives the state of a person who has decided to wait
STATES = 2 * GAITS

PACE_SPREAD = 0.25  # m/s between people
STANDING_SPREAD = 0.05  # m/s
_STANDING_PULL = 3.0  # 1/s
_SHUFFLE_RATE = 0.01  # 1/s; a waiting person moves to another place
_LEAVING = 5.0  # m before the far kerb, where people begin to turn to wherever they go next
_ALARM_TIME, _LASTING_ALARM = 2.5, 0.15  # s in which the reaction fades, and to what
_FLASHING = int(Phase.FLASHING)


class Situation(NamedTuple):
    """Of one route over one step."""

    route: Array
    alarm: float  # see `alarm_of`
    chance_before: float  # of going
    chance: float
    edges: Array
    ahead: float  # s since the edges were found


@inner_kernel
def chance_on_arrival(
    model: Any, weights: Array, route: Array, signal: Any, ahead: float, x: float, y: float
) -> float:
    """Of going, under the signal that a person at (x, y) in `ahead` seconds finds at the kerb."""
    past, aside = locate(route, x, y)
    distance = math.sqrt(max(-past, 0.0) ** 2 + max(abs(aside) - route[HALF_WIDTH], 0.0) ** 2)
    phase, age, remaining = signal_after(signal, ahead + distance / model.walking_pace)
    return go_chance(weights, phase, age, remaining, route[LENGTH])


@inner_kernel
def alarm_of(signal: Any, ahead: float) -> float:
    """How strongly people react to a flashing light in `ahead` seconds: 1 as it begins."""
    phase, age, _ = signal_after(signal, ahead)
    if phase != _FLASHING:
        return 0.0
    return _LASTING_ALARM + (1 - _LASTING_ALARM) * (math.exp(-age / _ALARM_TIME) if age >= 0 else 0)


@inner_kernel
def step(
    model: Any, states: Array, now: Situation, dt: float, transition: Array, later: Array
) -> None:
    """Fill in `later` with `states` after `dt`, and `transition[from, to]` with the chances."""
    moments.clear(later)
    for state in range(STATES):
        if states[state, 0, 0] > 0:
            row = transition[state]
            moments.clear(row)
            _switch_gait(model, states[state], state, now, dt, row)
            if not is_passing(now.route):
                _switch_decision(model, states[state], state, now, dt, row)
            for target in range(STATES):
                if row[target] > 0:
                    moments.add(later[target], states[state], row[target])
    for state in range(STATES):
        if later[state, 0, 0] > NEGLIGIBLE:
            _move(model, later[state], state, now, dt)
        elif later[state, 0, 0]:
            moments.clear(later[state])


@inner_kernel
def _switch_gait(
    model: Any, moment: Array, state: int, now: Situation, dt: float, row: Array
) -> None:
    gait, route, alarm, mean = state % GAITS, now.route, now.alarm, moments.mean(moment)
    first, (x, y, _, _) = state - gait, mean
    passing, waits = is_passing(route), state >= WAIT
    if gait == STANDING:
        rate = model.start_rate if passing else _SHUFFLE_RATE if waits else model.go_rate
        row[first + CHANGING] = starting_rate(model, now.edges, rate, x, y, now.ahead)
    elif gait == STOPPING:
        row[first + STANDING] = model.settle_rate
        rate = model.resume_rate * (0.2 if waits else 1.0)
        row[first + CHANGING] = starting_rate(model, now.edges, rate, x, y, now.ahead)
    else:
        row[first + STOPPING] = model.stop_rate if passing else model.pause_rate
        variance = (moments.covariance(moment, X, X) + moments.covariance(moment, Y, Y)) / 2
        row[first + STOPPING] += stopping_rate(
            model, now.edges, passing, mean, variance, now.ahead, dt
        )
        if waits:
            row[first + STOPPING] += _braking_rate(model, moment, route, dt)
        if gait == RUNNING:
            row[first + CHANGING] = model.tire_rate
        else:
            row[first + RUNNING] = model.run_rate + (0 if waits else alarm * model.hurried_run_rate)
            if gait != CHANGING:
                row[first + CHANGING] = model.change_rate
            else:
                row[first + WALKING] = model.steady_rate
    total = 0.0
    for target in range(first, first + GAITS):
        total += row[target]
    stays = math.exp(-total * dt)
    for target in range(first, first + GAITS):
        row[target] *= (1 - stays) / total
    row[state] = stays


@inner_kernel
def _braking_rate(model: Any, moment: Array, route: Array, dt: float) -> float:
    """The hazard that the place to wait is where a stop begun in this step would end."""
    x, y, vx, vy = moments.mean(moment)
    past, aside = locate(route, x + vx * model.stopping_time, y + vy * model.stopping_time)
    if past < 0:
        past = -math.sqrt(past**2 + max(abs(aside) - route[HALF_WIDTH], 0.0) ** 2)
    past, half_stride = min(past, 10.0), math.sqrt(vx * vx + vy * vy) * dt / 2
    return (
        math.log(spot_ahead(model, past - half_stride) / spot_ahead(model, past + half_stride)) / dt
    )


@inner_kernel
def _switch_decision(
    model: Any,
    moment: Array,
    state: int,
    now: Situation,
    dt: float,
    row: Array,
) -> None:
    """As the chance of going moves, the fewest people change their minds that make it true."""
    route, before, chance = now.route, now.chance_before, now.chance
    if state >= WAIT:
        stays = min((1 - chance) / (1 - before), 1.0) * math.exp(-model.impatience * chance * dt)
    elif chance < before:
        x, y, _, _ = moments.mean(moment)
        stays = 1 - (1 - chance / before) * spot_ahead(model, locate(route, x, y)[0])
    else:
        return
    first = state - state % GAITS
    for gait in range(GAITS):
        row[WAIT - first + gait] = row[first + gait] * (1 - stays)
        row[first + gait] *= stays


@inner_kernel
def gait_of(model: Any, state: int, alarm: float) -> tuple[float, float, float, float]:
    """Pace, pull, and the velocity variance gained a second along and across the heading."""
    gait = state % GAITS
    if gait == STANDING:
        noise = 2 * _STANDING_PULL * STANDING_SPREAD**2
        return 0.0, _STANDING_PULL, noise, noise
    if gait == STOPPING:
        return 0.0, 1 / model.stopping_time, model.stopping_noise**2, model.stopping_noise**2
    if gait == RUNNING:
        return (
            model.running_pace,
            model.running_pull,
            model.running_noise**2,
            model.running_noise**2,
        )
    pace, pull = model.walking_pace, model.walking_pull
    if alarm > 0 and state >= WAIT:
        pace, pull = model.yielding_pace, pull + alarm * model.yielding_pull
    elif alarm > 0:
        pace, pull = model.hurried_pace, pull + alarm * model.hurried_pull
    elif state >= WAIT:
        pace, pull = model.waiting_pace, pull + model.waiting_pull
    if gait == CHANGING:
        return pace, model.changing_pull, model.changing_noise**2, model.changing_noise**2
    # A stronger pull brings the noise that keeps people's speeds as far apart as they were.
    along = model.speed_noise**2 + 2 * (pull - model.walking_pull) * PACE_SPREAD**2
    return pace, pull, along, model.heading_noise**2


@inner_kernel
def _move(model: Any, moment: Array, state: int, now: Situation, dt: float) -> None:
    """Two Ornstein-Uhlenbeck processes of velocity, along and across the heading."""
    pace, pull, noise_along, noise_across = gait_of(model, state, now.alarm)
    x, y, vx, vy = moments.mean(moment)
    speed = math.sqrt(vx * vx + vy * vy)
    ux, uy, turn, sideways = 0.0, 0.0, pull, 0.0
    if pace > 0:
        variance = moments.velocity_variance(moment)
        ux, uy, turn, sine = _steer(model, now.route, x, y, vx, vy, variance)
        sideways = speed * sine
        if state in (CHANGING, RUNNING):  # these never slow down someone who is going
            pace = max(pace, speed)
    keep, carry = _relaxation(pull, dt)
    keep_across, carry_across = _relaxation(turn, dt)

    moments.transform(
        moment,
        _affine(carry, carry_across, (dt - carry) * pace, (dt - carry_across) * sideways, ux, uy),
        _affine(keep, keep_across, (1 - keep) * pace, (1 - keep_across) * sideways, ux, uy),
    )

    weight = moment[0, 0]
    along, across = weight * noise_along * carry, weight * noise_across * carry_across
    add_block(moment, VX, VX, along * (1 + keep) / 2, across * (1 + keep_across) / 2, ux, uy)
    along, across = along * carry, across * carry_across
    add_block(moment, X, VX, along / 2, across / 2, ux, uy)
    add_block(moment, VX, X, along / 2, across / 2, ux, uy)
    wander = model.standing_wander if state % GAITS == STANDING else model.moving_wander
    drift = weight * wander**2 * dt
    add_block(moment, X, X, along * dt / 3 + drift, across * dt / 3 + drift, ux, uy)


@inner_kernel
def _affine(
    along: float, across: float, forward: float, left: float, ux: float, uy: float
) -> Affine:
    """From its factors along and across the heading (ux, uy), and what it adds in those two."""
    extra = along - across
    return Affine(
        across + extra * ux * ux,
        extra * ux * uy,
        across + extra * uy * uy,
        forward * ux - left * uy,
        forward * uy + left * ux,
    )


@inner_kernel
def _steer(
    model: Any, route: Array, x: float, y: float, vx: float, vy: float, variance: float
) -> tuple[float, float, float, float]:
    """The expected heading, the rate of turning to the route, and the sine of the angle to it.

    An uncertain heading is a vector shorter than 1, or on a route leans to where that leads.
    """
    past, aside = locate(route, x, y)
    square = vx * vx + vy * vy
    if not past < route[LENGTH]:
        norm = math.sqrt(square + variance)
        return vx / norm, vy / norm, 0.0, 0.0
    dx, dy = aim(route, past, aside, vx, vy)
    lean = (variance + 0.04) / math.sqrt(square + variance + 0.04)
    ux, uy = vx + lean * dx, vy + lean * dy
    norm = math.sqrt(ux * ux + uy * uy) + 1e-12
    ux, uy = ux / norm, uy / norm
    sine = ux * dy - uy * dx
    if ux * dx + uy * dy < 0:
        sine = math.copysign(1.0, sine)
    in_road = min(max(past / 2 + 0.5, 0.0), 1.0)
    turn = in_road * model.crossing_turn + (1 - in_road) * model.approach_turn
    return ux, uy, turn * min((route[LENGTH] - past) / _LEAVING, 1.0), sine


@inner_kernel
def _relaxation(rate: float, dt: float) -> tuple[float, float]:
    """exp(-rate t) at `dt`, and its integral; a Padé form, which also holds at a rate of 0."""
    decay = rate * dt
    keep = 1 / (1 + decay + decay * decay / 2)
    return keep, dt * (1 + decay / 2) * keep


@inner_kernel
def add_block(
    matrix: Array, row: int, column: int, along: float, across: float, ux: float, uy: float
) -> None:
    extra = along - across
    matrix[row, column] += across + extra * ux * ux
    matrix[row, column + 1] += extra * ux * uy
    matrix[row + 1, column] += extra * ux * uy
    matrix[row + 1, column + 1] += across + extra * uy * uy
