"""Plays a pedestrian's possible futures against the vehicle's."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.result import PredictedPath, slices, stacked_points
from pedsafe_ros.risk.controls import MIN_SPEED
from pedsafe_ros.risk.futures import FUTURES, Futures
from pedsafe_ros.risk.open_way import OpenWay
from pedsafe_ros.risk.sweep import Sweep
from pedsafe_ros.vehicle import Outline

_UNDER_BUMPER = 1.0  # m; nobody is further inside the vehicle than this
_CONTACT = np.dtype([(name, float) for name in ("weight", "time", "distance", "x", "y")])
_POSE = np.dtype([(name, float) for name in ("x", "y", "cos", "sin", "speed", "distance")])
_DISC = np.dtype([(name, float) for name in ("x", "y", "radius")])
_POINT = np.dtype([(name, float) for name in ("x", "y", "var_x", "cov_xy", "cov_yx", "var_y")])
_PATH = np.dtype([("first", int), ("last", int), ("step", float), ("probability", float)])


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


class _Place(NamedTuple):
    """A mean, and the symmetric root of its covariance."""

    x: float
    y: float
    xx: float
    xy: float
    yy: float


class Encounter:
    """The vehicle's futures, at even times, prepared for meeting many paths."""

    def __init__(self, sweep: Sweep, outline: Outline) -> None:
        poses = np.empty(sweep.x.shape, _POSE)
        poses["x"], poses["y"], poses["distance"] = sweep.x, sweep.y, sweep.distance
        poses["cos"], poses["sin"] = np.cos(sweep.heading), np.sin(sweep.heading)
        poses["speed"] = np.gradient(sweep.distance, sweep.times[1] - sweep.times[0], axis=1)
        x, y = sweep.x.mean(axis=0), sweep.y.mean(axis=0)
        scatter = np.sqrt(((sweep.x - x) ** 2 + (sweep.y - y) ** 2).max(axis=0))
        body = math.hypot(max(outline.front, outline.rear), outline.half_width)
        discs = np.column_stack([x, y, scatter + body]).view(_DISC)[:, 0]
        self._vehicle = _Vehicle(sweep.times, poses, discs, outline)

    def impacts(
        self,
        people: Sequence[Sequence[PredictedPath]],
        age: float,
        spread: bool,
        ways: Sequence[OpenWay | None] = (),
    ) -> list[Impact | None]:
        """For each person's paths, which began `age` ago. Without `spread` they are exact.

        A way is given for somebody out of sight, who is unlikely to be in it yet.
        """
        if not people:
            return []
        paths, points = _packed([path for paths in people for path in paths], spread)
        contacts = np.zeros((len(paths), len(FUTURES.wait)), _CONTACT)
        starts = _meet_all(paths, points, age, self._vehicle, FUTURES, contacts)
        collides = (contacts["weight"].max(axis=1) > 0).tolist()
        impacts: list[Impact | None] = []
        for rows, way in zip_longest(slices(map(len, people)), ways):
            if way and any(collides[rows]):
                unseen = way.weights(_places(starts[rows])).reshape(-1, len(FUTURES.wait))
                mean = np.average(unseen.mean(axis=1), weights=paths["probability"][rows])
                contacts["weight"][rows] *= unseen / mean
            impacts.append(_impact(contacts[rows]) if any(collides[rows]) else None)
        return impacts


def _packed(paths: Sequence[PredictedPath], spread: bool) -> tuple[Array, Array]:
    """A row for each path, which says where its points are among those of all."""
    points, spans = stacked_points(paths)
    points[:, 2:] *= spread
    rows = [(s.start, s.stop - 1, p.step, p.probability) for s, p in zip(spans, paths, strict=True)]
    return np.array(rows, _PATH), points.view(_POINT).ravel()


def _impact(contacts: Array) -> Impact:
    hits = contacts[contacts["weight"] > 0]
    hits = hits[np.argsort(hits["time"])]
    weights = np.cumsum(hits["weight"])
    median = hits[np.searchsorted(weights, weights[-1] / 2)]
    x, y = (float(hits[axis] @ hits["weight"] / weights[-1]) for axis in "xy")
    share = min(float(weights[-1]), 1.0)
    return Impact(share, float(median["time"]), float(median["distance"]), (x, y))


def _places(rows: Array) -> Array:
    """Where each future has the person, for rows of `_Place`."""
    x, y, xx, xy, yy = rows.T[..., None]
    east = x + xx * FUTURES.person_x + xy * FUTURES.person_y
    north = y + xy * FUTURES.person_x + yy * FUTURES.person_y
    return np.column_stack([east.ravel(), north.ravel()])


@kernel
def _meet_all(
    paths: Array, points: Array, age: float, vehicle: _Vehicle, futures: Futures, contacts: Array
) -> Array:
    """Fill in `contacts` [path, future], and give each path's present `_Place` as a row."""
    starts = np.empty((len(paths), 5))
    for row in range(len(paths)):
        path = paths[row]
        own, weight = points[path.first : path.last + 1], path.probability / contacts.shape[1]
        for i in range(len(vehicle.times)):
            place, disc = _place_at(own, (vehicle.times[i] + age) / path.step), vehicle.discs[i]
            if i == 0:
                for k in range(len(place)):
                    starts[row, k] = place[k]
            spread = math.sqrt(place.xx**2 + 2 * place.xy**2 + place.yy**2)
            if math.hypot(place.x - disc.x, place.y - disc.y) <= disc.radius + 3 * spread:
                _meet(place, i, vehicle, futures, weight, contacts[row])
    return starts


@kernel
def _place_at(points: Array, steps: float) -> _Place:
    """Past its end a path goes on as its last step did."""
    index = int(min(max(steps, 0.0), max(len(points) - 2, 0)))
    a, b, share = points[index], points[min(index + 1, len(points) - 1)], max(steps, 0.0) - index
    x, y = a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)
    var_x = max(a.var_x + share * (b.var_x - a.var_x), 0.0)
    var_y = max(a.var_y + share * (b.var_y - a.var_y), 0.0)
    cov_xy = a.cov_xy + share * (b.cov_xy - a.cov_xy)
    # The symmetric square root does not depend on which way the axes point.
    root = math.sqrt(max(var_x * var_y - cov_xy**2, 0.0))
    scale = math.sqrt(var_x + var_y + 2 * root + 1e-12)
    return _Place(x, y, (var_x + root) / scale, cov_xy / scale, (var_y + root) / scale)


@kernel
def _meet(
    place: _Place, i: int, vehicle: _Vehicle, futures: Futures, weight: float, contacts: Array
) -> None:
    """Fill in the futures whose first contact is at time `i`. An impossible one weighs -1."""
    (x, y, xx, xy, yy), times, outline = place, vehicle.times, vehicle.outline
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
