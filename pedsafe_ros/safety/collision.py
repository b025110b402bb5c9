"""Plays a pedestrian's possible futures against the vehicle's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.result import PredictedPath
from pedsafe_ros.safety.sweep import MIN_SPEED, Sweep

FUTURES = 128
_WALKING = (0.3, 2.0)  # m/s
_FRONT_END = 1.0  # m from the bumper at which the flank begins


def _deviates(dimensions: int) -> Array:
    """Evenly spread normal deviates, the same on every call: a Hammersley set."""
    index = np.arange(FUTURES)
    columns = [index / FUTURES]
    for base in (2, 3, 5, 7)[: dimensions - 1]:
        columns.append(sum(index // base**k % base / base ** (k + 1) for k in range(7)))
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
        self._sweep = sweep
        self._outline = outline
        self._cos, self._sin = np.cos(sweep.heading), np.sin(sweep.heading)
        self._speed = np.gradient(sweep.distance, sweep.times, axis=1)
        self._moving = np.abs(self._speed) >= MIN_SPEED
        self._middle = np.array([sweep.x.mean(axis=0), sweep.y.mean(axis=0)])
        scatter = np.hypot(sweep.x - self._middle[0], sweep.y - self._middle[1]).max(axis=0)
        self._reach = scatter + np.hypot(max(outline.front, outline.rear), outline.half_width)

    def impacts(self, paths: Sequence[PredictedPath], age: float) -> Impacts | None:
        """`age` is how long ago the paths began."""
        found = [each for path in paths if (each := self._meet(path, age))]
        return Impacts(*map(np.concatenate, zip(*found, strict=True))) if found else None

    def _meet(self, path: PredictedPath, age: float) -> tuple[Array, ...] | None:
        sweep, outline = self._sweep, self._outline
        rows = _resampled(path, sweep.times + age)
        apart = np.hypot(*(rows[:2] - self._middle))
        near = np.flatnonzero(apart < self._reach + 3 * np.sqrt(rows[2] + rows[5]))
        if not (len(near) and path.probability):
            return None
        span = slice(near[0], near[-1] + 1)
        x, y = _futures(rows[:, span])
        east, north = x - sweep.x[:, span], y - sweep.y[:, span]
        forward = self._cos[:, span] * east + self._sin[:, span] * north
        left = self._cos[:, span] * north - self._sin[:, span] * east
        touching = (forward <= outline.front) & (forward >= -outline.rear)
        touching &= (np.abs(left) <= outline.half_width) & self._moving[:, span]
        futures = np.flatnonzero(touching.any(axis=1))
        if not len(futures):
            return None
        first = touching[futures].argmax(axis=1)
        hit, step = (futures, first), first + span.start
        speed = self._speed[futures, step]
        # The first touch was up to one step earlier, by as much as the bumper has overrun.
        overrun = np.where(speed > 0, outline.front - forward[hit], outline.rear + forward[hit])
        earlier = np.minimum(overrun / np.abs(speed), sweep.times[step.clip(0, 1)])
        vx, vy = (rows[:2, step] - rows[:2, step - 1]) / sweep.times[1]
        leftward = self._cos[futures, step] * vy - self._sin[futures, step] * vx
        inward = -leftward * np.sign(left[hit])
        on_flank = (overrun > np.maximum(np.abs(speed) * sweep.times[1], _FRONT_END)) & (step > 0)
        return (
            np.full(len(futures), path.probability / FUTURES),
            sweep.times[step] - earlier,
            np.abs(sweep.distance[futures, step] - speed * earlier),
            np.column_stack([x[hit], y[hit]]),
            on_flank & (inward > _WALKING[0]) & (inward < _WALKING[1]),
        )


def _futures(rows: Array) -> tuple[Array, Array]:
    """x and y, [future, time]. Who is ahead of the path's mean stays ahead of it."""
    x, y, var_x, cov_xy, _, var_y = rows
    # The symmetric square root of the covariance does not depend on which way the axes point.
    root = np.sqrt(np.maximum(var_x * var_y - cov_xy**2, 0))
    scale = np.sqrt(var_x + var_y + 2 * root + 1e-12)
    a, b, c = (var_x + root) / scale, cov_xy / scale, (var_y + root) / scale
    first, second = DEVIATES[:, :1], DEVIATES[:, 1:2]
    return x + a * first + b * second, y + b * first + c * second


def _resampled(path: PredictedPath, times: Array) -> Array:
    """Rows of x, y and the covariance. Past its end a path goes on as its last step did."""
    table = np.column_stack([path.positions, path.covariances.reshape(-1, 4)])
    steps = times.clip(0) / path.step
    before = np.minimum(steps, max(len(table) - 2, 0)).astype(int)
    after = np.minimum(before + 1, len(table) - 1)
    rows = table[before] + (steps - before)[:, None] * (table[after] - table[before])
    rows[:, 2::3] = rows[:, 2::3].clip(0)
    return rows.T
