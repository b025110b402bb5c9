"""Plays pedestrians' possible futures against the vehicle's."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pedsafe_ros.compiled import inner_kernel, kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.paths import Paths, Points
from pedsafe_ros.risk.controls import MIN_SPEED
from pedsafe_ros.risk.futures import FUTURES, Futures
from pedsafe_ros.risk.open_way import OpenWay
from pedsafe_ros.risk.sweep import Sweep
from pedsafe_ros.risk.vehicle_futures import VehicleFutures, can_touch, vehicle_futures
from pedsafe_ros.vehicle import Outline

_UNDER_BUMPER = 1.0  # m; nobody is further inside the vehicle than this
# `sample` counts the futures of all the person's paths.
_CONTACT = np.dtype(
    [*((n, float) for n in ("weight", "time", "distance", "x", "y")), ("sample", int)]
)
_FARTHEST = float(np.hypot(FUTURES.person_x, FUTURES.person_y).max())  # sigmas, in any future
_STRIDE = 104_729  # a prime above any number of contacts, so its multiples shuffle them


class Impact(NamedTuple):
    """What the futures that end in a collision have in common."""

    share: float  # of all the futures
    time: float  # their median
    distance: float  # that the vehicle has travelled by then
    place: tuple[float, float]  # of the person


class _People(NamedTuple):
    bounds: Array  # this and the next two are those of `Paths`
    paths: Array
    points: Points
    chosen: Array  # the people to play
    age: float  # s since the paths began
    spread: float  # 1, or 0 to take the paths as exact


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
        self._vehicle = vehicle_futures(sweep, outline)

    def impacts(
        self,
        paths: Paths,
        chosen: Sequence[int],
        age: float,
        spread: bool,
        way: OpenWay | None = None,
        hidden: Sequence[int] = (),
    ) -> dict[int, Impact]:
        """Of those `chosen` people who may be hit. Without `spread` their paths are exact.

        The paths began `age` ago. Whoever is `hidden` is unlikely to be in the `way` yet.
        """
        if not chosen:
            return {}
        rows = np.array(chosen)
        people = _People(paths.bounds, paths.rows, paths.points, rows, float(age), float(spread))
        contacts, bounds = _meet_all(people, self._vehicle, FUTURES)
        spans = zip(chosen, pairwise(bounds.tolist()), strict=True)
        hit = {person: contacts[start:stop] for person, (start, stop) in spans if stop > start}
        for person in hit.keys() & hidden:
            if way:
                unseen = way.weights(_present_places(people, person, FUTURES))
                chances = paths.rows["probability"][paths.bounds[person] : paths.bounds[person + 1]]
                mean = (chances @ unseen.reshape(len(chances), -1)).mean() / chances.sum()
                hit[person]["weight"] *= unseen[hit[person]["sample"]] / mean
        return {person: Impact(*_summary(own)) for person, own in hit.items()}


@kernel
def _meet_all(people: _People, vehicle: VehicleFutures, futures: Futures) -> tuple[Array, Array]:
    """The chosen people's contacts, and the bounds of each one's among them."""
    size = len(futures.wait)
    contacts, ended = np.empty(len(people.paths) * size, _CONTACT), np.empty(size, np.bool_)
    bounds, count = np.zeros(len(people.chosen) + 1, np.int64), 0
    for index, person in enumerate(people.chosen):
        first = people.bounds[person]
        for row in range(first, people.bounds[person + 1]):
            found = _meet(people, people.paths[row], vehicle, futures, ended, contacts[count:])
            for contact in contacts[count : count + found]:
                contact.sample += (row - first) * size
            count += found
        bounds[index + 1] = count
    return contacts, bounds


@inner_kernel
def _meet(
    people: _People,
    path: Any,
    vehicle: VehicleFutures,
    futures: Futures,
    ended: Array,
    contacts: Array,
) -> int:
    """Fill in the first contact of each future that has one, and give their number."""
    times, outline, count = vehicle.times, vehicle.outline, 0
    for future in range(len(ended)):
        ended[future] = not path.probability > 0
    for i in range(len(times)):
        x, y, xx, xy, yy = _place_at(people, path, times[i])
        if not can_touch(vehicle.boxes[i], x, y, _FARTHEST * xx, _FARTHEST * xy, _FARTHEST * yy):
            continue
        for future, pose in enumerate(vehicle.poses[i]):
            # Who is ahead of the path's mean stays ahead of it.
            place_x = x + xx * futures.person_x[future] + xy * futures.person_y[future]
            place_y = y + xy * futures.person_x[future] + yy * futures.person_y[future]
            east, north = place_x - pose.x, place_y - pose.y
            forward, left = pose.cos * east + pose.sin * north, pose.cos * north - pose.sin * east
            level = (-outline.rear <= forward) & (forward <= outline.front)
            touches = level & (abs(left) <= outline.half_width) & (not ended[future])
            if not touches or abs(pose.speed) < MIN_SPEED:
                continue
            ended[future] = True
            overrun = outline.front - forward if pose.speed > 0 else outline.rear + forward
            if not i and overrun > _UNDER_BUMPER:  # a vague track spills over the vehicle beside it
                continue
            # The first touch was up to one step earlier, by as much as the bumper has overrun.
            earlier, contact = min(overrun / abs(pose.speed), times[min(i, 1)]), contacts[count]
            contact.weight, contact.time = path.probability / len(ended), times[i] - earlier
            contact.distance = abs(pose.distance - pose.speed * earlier)
            contact.x, contact.y, contact.sample = place_x, place_y, future
            count += 1
    return count


@inner_kernel
def _place_at(people: _People, path: Any, time: float) -> _Place:
    """Past its end a path goes on as its last step did."""
    steps, points = max((time + people.age) / path.step, 0.0), people.points
    index = int(min(steps, max(path.stop - path.start - 2, 0)))
    a, share = path.start + index, steps - index
    b = min(a + 1, path.stop - 1)
    var_x = people.spread * max(_between(points.var_x, a, b, share), 0.0)
    var_y = people.spread * max(_between(points.var_y, a, b, share), 0.0)
    cov_xy = people.spread * _between(points.cov_xy, a, b, share)
    # The symmetric square root does not depend on which way the axes point.
    root = math.sqrt(max(var_x * var_y - cov_xy**2, 0.0))
    scale = math.sqrt(var_x + var_y + 2 * root + 1e-12)
    x, y = _between(points.x, a, b, share), _between(points.y, a, b, share)
    return _Place(x, y, (var_x + root) / scale, cov_xy / scale, (var_y + root) / scale)


@inner_kernel
def _between(values: Array, a: int, b: int, share: float) -> float:
    return float(values[a] + share * (values[b] - values[a]))


@kernel
def _present_places(people: _People, person: int, futures: Futures) -> Array:
    """Where each future of each of the person's paths has them now, as rows of x and y."""
    first, count = people.bounds[person], len(futures.wait)
    places = np.empty(((people.bounds[person + 1] - first) * count, 2))
    for path in range(len(places) // count):
        x, y, xx, xy, yy = _place_at(people, people.paths[first + path], 0.0)
        for future in range(count):
            dx, dy, row = futures.person_x[future], futures.person_y[future], path * count + future
            places[row, 0], places[row, 1] = x + xx * dx + xy * dy, y + xy * dx + yy * dy
    return places


@inner_kernel
def _summary(contacts: Array) -> tuple[float, float, float, tuple[float, float]]:
    """The fields of `Impact`."""
    weight, x, y = 0.0, 0.0, 0.0
    for contact in contacts:
        weight += contact.weight
        x, y = x + contact.weight * contact.x, y + contact.weight * contact.y
    median = contacts[_weighted_median(contacts, weight / 2)]
    return min(weight, 1.0), median.time, median.distance, (x / weight, y / weight)


@inner_kernel
def _weighted_median(contacts: Array, half: float) -> int:
    """The earliest by whose time `half` of the weight has come, found by bisecting the times."""
    low, high, found = -math.inf, math.inf, 0
    for step in range(len(contacts)):
        index = step * _STRIDE % len(contacts)
        time = contacts[index].time
        if low < time < high:
            come = 0.0
            for contact in contacts:
                come += contact.weight * (contact.time <= time)
            if come >= half * (1 - 1e-9):  # equal weights often reach it exactly
                high, found = time, index
            else:
                low = time
    return found
