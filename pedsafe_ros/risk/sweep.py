"""Where the vehicle will be if the driver does not react: one future for each set of deviates."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array

GRAVITY = 9.81  # m/s^2
MIN_SPEED = 0.5  # m/s; a slower vehicle hits nobody, and its yaw rate says nothing of its steering
MAX_CURVATURE = 0.25  # 1/m
ACCELERATION_SIGMA = 0.4  # m/s^2, without a prediction of the driver
DRIFT_SIGMA = 0.1  # m/s^2 sideways, of a driver who holds a course
CURVATURE_SIGMA = 0.1  # share of the curvature
CORNER_CURVATURE = 1 / 30  # 1/m; a tighter turn is taken for a corner, which ends
CORNER_ANGLE, CORNER_SIGMA = math.pi / 2, 0.15  # rad
CORNER_LEFT = 0.25  # rad still to turn, at least
CORNER_SPEED = 9.0  # m/s; above it, a moving wheel is a change of lane or a correction
CORNER_GRIP = 3.5  # m/s^2 sideways, the most that drivers choose
LEAST_WINDING = 0.06  # rad/s^2 of yaw; less is noise, or keeping the lane
WINDING_LAG = 0.2  # s over which the wheel's motion is judged
WINDING_TIME, WINDING_TIME_SIGMA = 0.8, 0.4  # s for which it goes on
PLAN_REACH = 3.0  # m from the vehicle; a plan further off is not being followed


class Travel(NamedTuple):
    """The distance along the lane that the driver is predicted to cover."""

    times: Array  # s from now, rising
    distance: Array
    sigma: Array


@dataclass(frozen=True)
class Sweep:
    """Poses of base_link. All but `times` are [future, time]."""

    times: Array
    distance: Array  # along the course; negative when reversing
    x: Array
    y: Array
    heading: Array


def stopping_distance(speed: float, reaction_time: float, friction: float) -> float:
    return abs(speed) * reaction_time + speed**2 / (2 * friction * GRAVITY)


def curvature_of(ego: EgoState) -> float:
    if abs(ego.speed) < MIN_SPEED:
        return 0.0
    return min(max(ego.yaw_rate / ego.speed, -MAX_CURVATURE), MAX_CURVATURE)


@dataclass(frozen=True)
class Steering:
    """What the last seconds of driving say of the turn."""

    t: float = math.inf
    turned: float = 0.0  # rad, round the present corner
    winding: float = 0.0  # 1/(m s), the rate at which the curvature changes
    smoothed: float = 0.0  # 1/m, the curvature of a moment ago

    def after(self, ego: EgoState) -> "Steering":
        dt, curvature = ego.t - self.t, curvature_of(ego)
        if not 0 < dt < 1.5 or abs(ego.speed) < 2 * MIN_SPEED:
            return Steering(ego.t, self.turned, 0.0, curvature)
        turned = self.turned + ego.yaw_rate * dt if abs(curvature) >= CORNER_CURVATURE else 0.0
        winding = (curvature - self.smoothed) / (WINDING_LAG + dt)
        return Steering(ego.t, turned, winding, self.smoothed + winding * dt)


def distances(speed: float, travel: Travel | None, times: Array, deviates: Array) -> Array:
    """[future, time]. Beyond the driver's prediction, or without one, the speed is kept."""
    if abs(speed) < MIN_SPEED:  # or everyone who crosses at a red light would be a threat
        return np.zeros((len(deviates), len(times)))
    if travel is None or speed < 0:
        mean, sigma = abs(speed) * times, ACCELERATION_SIGMA * times**2 / 2
    else:
        mean, sigma = (_extended(times, travel.times, values) for values in travel[1:])
    ahead = np.maximum.accumulate(mean + deviates[:, None] * sigma, axis=1)
    return -ahead if speed < 0 else ahead


def along_steering(
    ego: EgoState, steering: Steering, times: Array, distance: Array, deviates: Array
) -> Sweep:
    """A bend is held. At a corner the wheel winds on a little, and the turn is a right angle."""
    present = curvature_of(ego)
    curvature = present * (1 + CURVATURE_SIGMA * deviates[:, :1])
    cornering = abs(ego.speed) < CORNER_SPEED and abs(steering.winding * ego.speed) > LEAST_WINDING
    if cornering:
        lasts = (WINDING_TIME + WINDING_TIME_SIGMA * deviates[:, :1]).clip(0)
        curvature = curvature + steering.winding * np.minimum(times, lasts)
        curvature[curvature * present <= 0] = 0.0  # an unwinding wheel stops at straight ahead
    tightest = min(MAX_CURVATURE, max(CORNER_GRIP / max(ego.speed**2, 1.0), 1.2 * abs(present)))
    steps = np.diff(distance, axis=1, prepend=0.0)
    turn = np.cumsum(curvature.clip(-tightest, tightest) * steps, axis=1)
    if cornering or abs(present) >= CORNER_CURVATURE:
        whole = CORNER_ANGLE + CORNER_SIGMA * deviates[:, 1:]
        left = np.maximum(whole - abs(steering.turned), CORNER_LEFT)
        turn = turn.clip(-left, left)
    heading = ego.heading + turn
    course = heading - np.diff(turn, axis=1, prepend=0.0) / 2
    aside = DRIFT_SIGMA * deviates[:, :1] * times**2 / 2 * min(abs(ego.speed) / 5, 1.0)
    x = ego.x + np.cumsum(steps * np.cos(course), axis=1) - aside * np.sin(heading)
    y = ego.y + np.cumsum(steps * np.sin(course), axis=1) + aside * np.cos(heading)
    return Sweep(times, distance, x, y, heading)


def along_plan(ego: EgoState, plan: Array, times: Array, distance: Array) -> Sweep | None:
    """Follow a planner's points, and go straight on past their end. None if it is not followed."""
    steps = np.diff(plan, axis=0)
    lengths = np.hypot(*steps.T)
    moves = lengths > 1e-3
    starts, steps, lengths = plan[:-1][moves], steps[moves], lengths[moves]
    headings = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))
    shares = ((((ego.x, ego.y) - starts) * steps).sum(axis=1) / lengths**2).clip(0, 1)
    gaps = np.hypot(*(starts + shares[:, None] * steps - (ego.x, ego.y)).T)
    gaps[np.cos(headings - ego.heading) < 0.5] = np.inf
    if ego.speed < -MIN_SPEED or gaps.min(initial=np.inf) > PLAN_REACH:
        return None
    nearest = np.argmin(gaps)
    marks = np.cumsum(lengths) - lengths
    along = marks[nearest] + shares[nearest] * lengths[nearest] + distance
    segment = (np.searchsorted(marks, along, "right") - 1).clip(0)
    points = (
        starts[segment] + ((along - marks[segment]) / lengths[segment])[..., None] * steps[segment]
    )
    # The vehicle is where it is, and joins the plan over the next car lengths.
    points += ((ego.x, ego.y) - points[:, :1]) * np.exp(-distance / 10)[..., None]
    heading = np.interp(along, marks + lengths / 2, headings)
    return Sweep(times, distance, points[..., 0], points[..., 1], heading)


def _extended(times: Array, known_times: Array, values: Array) -> Array:
    known_times, values = np.r_[0.0, known_times], np.r_[0.0, values]
    slope = (values[-1] - values[-2]) / (known_times[-1] - known_times[-2])
    return np.interp(times, known_times, values) + slope * (times - known_times[-1]).clip(0)
