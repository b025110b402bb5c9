"""Plays a pedestrian's possible futures against the vehicle's."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.result import PredictedPath
from pedsafe_ros.risk.controls import MIN_SPEED
from pedsafe_ros.risk.futures import FUTURES, Futures
from pedsafe_ros.risk.open_way import OpenWay
from pedsafe_ros.risk.sweep import Sweep
from pedsafe_ros.vehicle import Outline

_UNDER_BUMPER = 1.0  # m; nobody is further inside the vehicle than this
_CONTACT = np.dtype([(name, float) for name in ("weight", "time", "distance", "x", "y")])
_POSE = np.dtype([(name, float) for name in ("x", "y", "cos", "sin", "speed", "distance")])
_DISC = np.dtype([(name, float) for name in ("x", "y", "radius")])


class Impact(NamedTuple):
    """What the futures that end in a collision have in common."""

    share: float  # of all the futures
    time: float  # their median
    distance: float  # that the vehicle has travelled by then
    place: tuple[float, float]  # of the person


class _Vehicle(NamedTuple):
    times: Array
    poses: Array  # [future, time]
    discs: Array  # around all futures, at each time
    outline: Outline


class Encounter:
    """The vehicle's futures, prepared for meeting many paths."""

    def __init__(self, sweep: Sweep, outline: Outline) -> None:
        speed = np.gradient(sweep.distance, sweep.times, axis=1)
        facing = np.cos(sweep.heading), np.sin(sweep.heading)
        poses = np.stack([sweep.x, sweep.y, *facing, speed, sweep.distance], axis=-1)
        x, y = sweep.x.mean(axis=0), sweep.y.mean(axis=0)
        scatter = np.hypot(sweep.x - x, sweep.y - y).max(axis=0)
        body = math.hypot(max(outline.front, outline.rear), outline.half_width)
        discs = np.column_stack([x, y, scatter + body]).view(_DISC)[:, 0]
        self._vehicle = _Vehicle(sweep.times, poses.view(_POSE)[..., 0], discs, outline)

    def impact(
        self, paths: Sequence[PredictedPath], age: float, spread: bool, way: OpenWay | None = None
    ) -> Impact | None:
        """`age` is how long ago the paths began. Without `spread` they are taken as exact.

        `way` is given for somebody out of sight, who is unlikely to be in it yet.
        """
        found, starts = np.zeros((len(paths), len(FUTURES.wait)), _CONTACT), []
        for path, contacts in zip(paths, found, strict=True):
            steps = (self._vehicle.times + age) / path.step
            table = np.hstack(
                [path.positions, spread * path.covariances.reshape(-1, 4)], dtype=float
            )
            person = _resampled(np.ascontiguousarray(table), steps)
            _meet(person, self._vehicle, FUTURES, path.probability / len(contacts), contacts)
            starts.append(person[0])
        if way and (found["weight"] > 0).any():
            unseen = way.weights(_places(np.array(starts))).reshape(found.shape)
            priors = [path.probability for path in paths]
            found["weight"] *= unseen / np.average(unseen.mean(axis=1), weights=priors)
        hits = found[found["weight"] > 0]
        if not len(hits):
            return None
        hits = hits[np.argsort(hits["time"])]
        weights = np.cumsum(hits["weight"])
        median = hits[np.searchsorted(weights, weights[-1] / 2)]
        x, y = (float(hits[axis] @ hits["weight"] / weights[-1]) for axis in "xy")
        share = min(float(weights[-1]), 1.0)
        return Impact(share, float(median["time"]), float(median["distance"]), (x, y))


def _places(rows: Array) -> Array:
    """Where each future has the person, for rows of `_resampled`."""
    x, y, xx, xy, yy = rows.T[..., None]
    east = x + xx * FUTURES.person_x + xy * FUTURES.person_y
    north = y + xy * FUTURES.person_x + yy * FUTURES.person_y
    return np.column_stack([east.ravel(), north.ravel()])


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
        x, y, var_x, cov_xy, var_y = row[0], row[1], max(row[2], 0.0), row[3], max(row[5], 0.0)
        # The symmetric square root does not depend on which way the axes point.
        root = math.sqrt(max(var_x * var_y - cov_xy**2, 0.0))
        scale = math.sqrt(var_x + var_y + 2 * root + 1e-12)
        person[i] = x, y, (var_x + root) / scale, cov_xy / scale, (var_y + root) / scale
    return person


@njit(cache=True, error_model="numpy")
def _meet(
    person: Array, vehicle: _Vehicle, futures: Futures, weight: float, contacts: Array
) -> None:
    """Fill in the first contact of each future that has one. An impossible one weighs -1."""
    times, outline = vehicle.times, vehicle.outline
    for i in range(len(times)):
        x, y, xx, xy, yy = person[i]
        disc, spread = vehicle.discs[i], math.sqrt(xx * xx + 2 * xy * xy + yy * yy)
        if math.hypot(x - disc.x, y - disc.y) > disc.radius + 3 * spread:
            continue
        for future in range(len(contacts)):
            contact, pose = contacts[future], vehicle.poses[future, i]
            if contact.weight or abs(pose.speed) < MIN_SPEED:
                continue
            # Who is ahead of the path's mean stays ahead of it.
            place_x = x + xx * futures.person_x[future] + xy * futures.person_y[future]
            place_y = y + xy * futures.person_x[future] + yy * futures.person_y[future]
            east, north = place_x - pose.x, place_y - pose.y
            forward, left = pose.cos * east + pose.sin * north, pose.cos * north - pose.sin * east
            if abs(left) > outline.half_width or not -outline.rear <= forward <= outline.front:
                continue
            overrun = outline.front - forward if pose.speed > 0 else outline.rear + forward
            if not i and overrun > _UNDER_BUMPER:  # a vague track spills over the vehicle beside it
                contact.weight = -1.0
                continue
            # The first touch was up to one step earlier, by as much as the bumper has overrun.
            earlier = min(overrun / abs(pose.speed), times[min(i, 1)])
            contact.weight, contact.time = weight, times[i] - earlier
            contact.distance = abs(pose.distance - pose.speed * earlier)
            contact.x, contact.y = place_x, place_y
