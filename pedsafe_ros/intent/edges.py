"""Lines that a walker may stop short of: a kerb, and the side of an approaching vehicle's way."""

import math
from typing import Any

import numpy as np

from pedsafe_ros.compiled import inner_kernel, kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.decision import logistic

# x, y is its middle, and the speed is not negative: a reversing vehicle is turned round.
VEHICLE = np.dtype(
    [(n, float) for n in ("x", "y", "heading", "speed", "curvature", "half_length", "half_width")]
)
# A point of the line, its unit normal toward the road, and when a vehicle's front arrives there
# and its rear leaves, in seconds from now. x is NaN where there is no such line.
EDGE = np.dtype([(n, float) for n in ("x", "y", "inward_x", "inward_y", "arrives", "leaves")])
KERB, LANE = range(2)

_KERB_REACH, _LANE_REACH = 8.0, 10.0  # m
_PAST_KERB = 0.5  # m; anyone further into the road has left the kerb behind
_SLOWEST = 0.3  # m/s, of a vehicle that is coming
_LONGEST_WAIT = 10.0  # s for a vehicle
_BLUR = 0.3  # a logistic law's squared scale over its variance


@kernel
def edges_near(kerbs: Array, vehicles: Array, x: float, y: float) -> Array:
    """The nearest kerb, and the lane of the vehicle that comes first, relative to (x, y).

    `kerbs` are segments [kerb, end, (x, y)] with the road on their left.
    """
    edges = np.zeros(2, EDGE)
    kerb, lane = edges[KERB], edges[LANE]
    kerb.x = lane.x = math.nan
    lane.arrives = _LONGEST_WAIT
    for vehicle in vehicles:
        _take_lane(vehicle, x, y, lane)
    nearest = _KERB_REACH
    for ends in kerbs:
        start = complex(ends[0, 0] - x, ends[0, 1] - y)
        step = complex(ends[1, 0] - x, ends[1, 1] - y) - start
        foot = start + min(max((-start / step).real, 0.0), 1.0) * step
        inward = 1j * step / abs(step)
        if abs(foot) < nearest:
            nearest, kerb.y = abs(foot), foot.imag
            kerb.x = foot.real if (foot / inward).real > -_PAST_KERB else math.nan
            kerb.inward_x, kerb.inward_y = inward.real, inward.imag
    kerb.arrives, kerb.leaves = lane.arrives, lane.leaves
    return edges


@inner_kernel
def _take_lane(vehicle: Any, x: float, y: float, lane: Any) -> None:
    facing = complex(math.cos(vehicle.heading), math.sin(vehicle.heading))
    place = complex(x - vehicle.x, y - vehicle.y) / facing
    bend = vehicle.curvature if abs(vehicle.curvature) > 1e-6 else 1e-6
    turn = math.atan2(place.real * bend, 1 - place.imag * bend)
    left = (1 - math.hypot(place.real * bend, 1 - place.imag * bend)) / bend
    arrives = (turn / bend - vehicle.half_length) / vehicle.speed
    leaves = (turn / bend + vehicle.half_length) / vehicle.speed
    if (
        vehicle.speed > _SLOWEST
        and abs(left) < _LANE_REACH
        and leaves > 0
        and arrives < lane.arrives
    ):
        inward = -math.copysign(1.0, left) * 1j * facing * complex(math.cos(turn), math.sin(turn))
        point = inward * (abs(left) - vehicle.half_width)
        lane.x, lane.y = point.real, point.imag
        lane.inward_x, lane.inward_y = inward.real, inward.imag
        lane.arrives, lane.leaves = arrives, leaves


@inner_kernel
def stopping_rate(
    model: Any, edges: Array, passing: bool, mean: Any, variance: float, ahead: float, dt: float
) -> float:
    """The hazard that a stop begins, `ahead` seconds after the edges were found.

    Some people stop at a place drawn before the edge. Whoever walks past the usual places is
    ever less likely to be one of them. At a crosswalk the decision stands in for the kerb.
    """
    x, y, vx, vy = mean
    rate = 0.0
    for kind in range(KERB if passing else LANE, LANE + 1):
        edge = edges[kind]
        speed = vx * edge.inward_x + vy * edge.inward_y
        if math.isnan(edge.x) or speed <= 0:
            continue
        gap = (edge.x - x) * edge.inward_x + (edge.y - y) * edge.inward_y
        odds = _yield_odds(model, edge, max(gap, 0.0) / speed + ahead)
        setback, spread = model.lane_setback, model.lane_spread
        if kind == KERB:
            odds, setback, spread = odds + model.kerb_odds, model.kerb_setback, model.kerb_spread
        spread = math.sqrt(spread**2 + _BLUR * variance)
        room, half_stride = gap - speed * model.stopping_time - setback, speed * dt / 2
        before = 1 + odds * logistic((room + half_stride) / spread)
        rate += math.log(before / (1 + odds * logistic((room - half_stride) / spread))) / dt
    return rate


@inner_kernel
def starting_rate(
    model: Any, edges: Array, usual: float, x: float, y: float, ahead: float
) -> float:
    """Somebody beside an approaching vehicle's lane may be waiting, and goes once it has passed."""
    lane = edges[LANE]
    if math.isnan(lane.x):
        return usual
    gap = (lane.x - x) * lane.inward_x + (lane.y - y) * lane.inward_y
    beside = logistic(gap / model.lane_spread) * math.exp(-max(gap, 0.0) / model.waiting_reach)
    reached = max(gap, 0.0) / model.walking_pace + ahead
    held_back = usual / (1 + beside * _yield_odds(model, lane, reached))
    return float(held_back + model.go_rate * beside * _gone(model, lane, reached))


@inner_kernel
def _yield_odds(model: Any, edge: Any, reached: float) -> float:
    """Of giving way, for somebody who would reach the edge in that many seconds."""
    if edge.leaves <= 0:
        return 0.0
    lead = max(edge.arrives - reached, 0.0)
    odds = model.yield_odds * math.exp(-lead / model.yield_lead)
    return float(odds * (1 - _gone(model, edge, reached)))


@inner_kernel
def _gone(model: Any, edge: Any, reached: float) -> float:
    """The share of people for whom the vehicle has passed by then."""
    return logistic((reached - edge.leaves - model.yield_margin) / model.yield_margin * 2)
