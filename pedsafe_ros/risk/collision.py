"""Plays a pedestrian's possible futures against the vehicle's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.special import ndtri

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.result import PredictedPath
from pedsafe_ros.risk.sweep import MIN_SPEED, Sweep

FUTURES = 128
_WALKING = (0.3, 2.0)  # m/s
_FRONT_END = 1.0  # m from the bumper at which the flank begins


def _deviates(dimensions: int) -> Array:
    """Evenly spread normal deviates, the same on every call: a Hammersley set."""
    index = np.arange(FUTURES)
    columns = [index / FUTURES]
    for base in (2, 3, 5, 7)[: dimensions - 1]:
        columns.append(np.sum([index // base**k % base / base ** (k + 1) for k in range(7)], 0))
    ranks = np.argsort(np.argsort(np.column_stack(columns), axis=0), axis=0)
    return np.asarray(ndtri((ranks + 0.5) / FUTURES))


# Columns: the person's two axes, the vehicle's travel, its steering and where its turn ends.
DEVIATES = _deviates(5)


class Outline(NamedTuple):
    """Where a person's centre is touched, in metres from base_link."""

    front: float
    rear: float
    half_width: float


@dataclass(frozen=True)
class Impacts:
    """The futures that end in a collision."""

    weight: Array  # their probabilities
    time: Array
    distance: Array  # that the vehicle has travelled by then
    place: Array  # of the person
    into_flank: Array  # whether the person walks into the side of the passing vehicle


class Encounter:
    """The vehicle's futures, prepared for meeting many paths."""

    def __init__(self, sweep: Sweep, outline: Outline) -> None:
        self._times = sweep.times
        self._outline = outline
        speed = np.gradient(sweep.distance, sweep.times, axis=1)
        poses = (sweep.x, sweep.y, np.cos(sweep.heading), np.sin(sweep.heading))
        self._vehicle = np.stack([*poses, speed, sweep.distance], axis=-1)
        x, y = sweep.x.mean(axis=0), sweep.y.mean(axis=0)
        scatter = np.hypot(sweep.x - x, sweep.y - y).max(axis=0)
        body = math.hypot(max(outline.front, outline.rear), outline.half_width)
        self._discs = np.column_stack([x, y, scatter + body])  # around all futures, at each time

    def impacts(self, paths: Sequence[PredictedPath], age: float) -> Impacts | None:
        """`age` is how long ago the paths began."""
        found = np.empty((len(paths), FUTURES, 6))
        for path, rows in zip(paths, found, strict=True):
            table = np.concatenate([path.positions, path.covariances.reshape(-1, 4)], axis=1)
            person = _resampled(np.ascontiguousarray(table, float), (self._times + age) / path.step)
            _meet(person, self._vehicle, self._discs, self._outline, self._times, DEVIATES, rows)
            rows[:, 0] *= path.probability / FUTURES
        hits = found[found[..., 0] > 0]
        if not len(hits):
            return None
        return Impacts(hits[:, 0], hits[:, 1], hits[:, 2], hits[:, 3:5], hits[:, 5] > 0)


def warm_up() -> None:
    """Compile, so that the first pedestrian meets no delay."""
    sweep = Sweep(np.array([0.0, 1.0]), *np.zeros((4, FUTURES, 2)))
    path = PredictedPath(1.0, "", 1.0, np.zeros((2, 2)), np.zeros((2, 2, 2)))
    Encounter(sweep, Outline(1.0, 1.0, 1.0)).impacts([path], 0.0)


@njit(cache=True, error_model="numpy")
def _resampled(table: Array, steps: Array) -> Array:
    """Rows of x, y and the covariance's root. Past its end a path goes on as its last step did."""
    person = np.empty((len(steps), 5))
    row = np.empty(6)
    for i in range(len(steps)):
        step = max(steps[i], 0.0)
        before = int(min(step, max(len(table) - 2, 0)))
        after = min(before + 1, len(table) - 1)
        for k in range(6):
            row[k] = table[before, k] + (step - before) * (table[after, k] - table[before, k])
        # The symmetric square root does not depend on which way the axes point.
        var_x, cov_xy, var_y = max(row[2], 0.0), row[3], max(row[5], 0.0)
        root = math.sqrt(max(var_x * var_y - cov_xy**2, 0.0))
        scale = math.sqrt(var_x + var_y + 2 * root + 1e-12)
        person[i, 0], person[i, 1] = row[0], row[1]
        person[i, 2], person[i, 4] = (var_x + root) / scale, (var_y + root) / scale
        person[i, 3] = cov_xy / scale
    return person


@njit(cache=True, error_model="numpy")
def _meet(
    person: Array,
    vehicle: Array,
    discs: Array,
    outline: Outline,
    times: Array,
    deviates: Array,
    rows: Array,
) -> None:
    """Fill each future's row with 0, or with 1 and its first contact as in `Impacts`."""
    rows[:, 0] = 0.0
    for i in range(len(times)):
        x, y, a, b, c = person[i, 0], person[i, 1], person[i, 2], person[i, 3], person[i, 4]
        spread = math.sqrt(a * a + 2 * b * b + c * c)
        if math.hypot(x - discs[i, 0], y - discs[i, 1]) > discs[i, 2] + 3 * spread:
            continue
        before, dt = max(i - 1, 0), times[min(i, 1)]
        for future in range(len(rows)):
            cos, sin, speed = vehicle[future, i, 2], vehicle[future, i, 3], vehicle[future, i, 4]
            if rows[future, 0] or abs(speed) < MIN_SPEED:
                continue
            # Who is ahead of the path's mean stays ahead of it.
            place_x = x + a * deviates[future, 0] + b * deviates[future, 1]
            place_y = y + b * deviates[future, 0] + c * deviates[future, 1]
            east, north = place_x - vehicle[future, i, 0], place_y - vehicle[future, i, 1]
            forward, left = cos * east + sin * north, cos * north - sin * east
            if abs(left) > outline.half_width or not -outline.rear <= forward <= outline.front:
                continue
            # The first touch was up to one step earlier, by as much as the bumper has overrun.
            overrun = outline.front - forward if speed > 0 else outline.rear + forward
            earlier = min(overrun / abs(speed), dt)
            leftward = cos * (y - person[before, 1]) - sin * (x - person[before, 0])
            inward = (-leftward if left > 0 else leftward) / times[1]
            on_flank = overrun > max(abs(speed) * dt, _FRONT_END)
            rows[future, 0], rows[future, 1] = 1.0, times[i] - earlier
            rows[future, 2] = abs(vehicle[future, i, 5] - speed * earlier)
            rows[future, 3], rows[future, 4] = place_x, place_y
            rows[future, 5] = on_flank and _WALKING[0] < inward < _WALKING[1]
