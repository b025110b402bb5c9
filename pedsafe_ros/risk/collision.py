"""Plays pedestrians' possible futures against the vehicle's."""

import math
from collections.abc import Sequence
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
_CONTACT = np.dtype([(name, float) for name in ("weight", "time", "distance", "x", "y")])
_FARTHEST = float(np.hypot(FUTURES.person_x, FUTURES.person_y).max())  # sigmas, in any future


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
        contacts = np.empty((len(paths.rows), len(FUTURES.wait)), _CONTACT)
        hit = rows[_meet_all(people, self._vehicle, FUTURES, contacts)]
        for person in set(hit.tolist()).intersection(hidden):
            if way:
                own = slice(*paths.bounds[person : person + 2])
                unseen = way.weights(_present_places(people, person, FUTURES))
                unseen = unseen.reshape(-1, len(FUTURES.wait))
                probabilities = paths.rows["probability"][own]
                mean = unseen.mean(axis=1) @ probabilities / probabilities.sum()
                contacts["weight"][own] *= unseen / mean
        summaries = _summarise(contacts, paths.bounds, hit).tolist()
        return {
            person: Impact(share, time, distance, (x, y))
            for person, (share, time, distance, x, y) in zip(hit.tolist(), summaries, strict=True)
        }


@kernel
def _meet_all(people: _People, vehicle: VehicleFutures, futures: Futures, contacts: Array) -> Array:
    """Fill in `contacts` [path, future] of the chosen people, and tell whether each has any."""
    hit = np.zeros(len(people.chosen), np.bool_)
    for index, person in enumerate(people.chosen):
        for row in range(people.bounds[person], people.bounds[person + 1]):
            hit[index] |= _meet(people, people.paths[row], vehicle, futures, contacts[row])
    return hit


@inner_kernel
def _meet(
    people: _People, path: Any, vehicle: VehicleFutures, futures: Futures, contacts: Array
) -> bool:
    """Find each future's first contact. An impossible one weighs -1."""
    times, outline, hit = vehicle.times, vehicle.outline, False
    for contact in contacts:
        contact.weight = 0.0
    for i in range(len(times)):
        x, y, xx, xy, yy = _place_at(people, path, times[i])
        if not can_touch(vehicle.boxes[i], x, y, _FARTHEST * xx, _FARTHEST * xy, _FARTHEST * yy):
            continue
        for future in range(len(contacts)):
            # Who is ahead of the path's mean stays ahead of it.
            place_x = x + xx * futures.person_x[future] + xy * futures.person_y[future]
            place_y = y + xy * futures.person_x[future] + yy * futures.person_y[future]
            contact, pose = contacts[future], vehicle.poses[i, future]
            east, north = place_x - pose.x, place_y - pose.y
            forward, left = pose.cos * east + pose.sin * north, pose.cos * north - pose.sin * east
            beside = abs(left) <= outline.half_width
            inside = beside & (-outline.rear <= forward) & (forward <= outline.front)
            if not inside or contact.weight or abs(pose.speed) < MIN_SPEED:
                continue
            overrun = outline.front - forward if pose.speed > 0 else outline.rear + forward
            if not i and overrun > _UNDER_BUMPER:  # a vague track spills over the vehicle beside it
                contact.weight = -1.0
                continue
            # The first touch was up to one step earlier, by as much as the bumper has overrun.
            earlier = min(overrun / abs(pose.speed), times[min(i, 1)])
            contact.weight, contact.time = path.probability / len(contacts), times[i] - earlier
            contact.distance = abs(pose.distance - pose.speed * earlier)
            contact.x, contact.y = place_x, place_y
            hit |= contact.weight > 0
    return hit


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


@kernel
def _summarise(contacts: Array, bounds: Array, people: Array) -> Array:
    """For each person, as one contact: the whole weight, the median one and the mean place."""
    summaries, hits = np.zeros(len(people), _CONTACT), np.empty(contacts.size, _CONTACT)
    for index, person in enumerate(people):
        summary, count = summaries[index], 0
        for row in range(bounds[person], bounds[person + 1]):
            for contact in contacts[row]:
                if contact.weight > 0:
                    hits[count], count = contact, count + 1
                    summary.weight += contact.weight
                    summary.x += contact.weight * contact.x
                    summary.y += contact.weight * contact.y
        median = hits[_weighted_median(hits[:count], summary.weight / 2)]
        summary.time, summary.distance = median.time, median.distance
        summary.x, summary.y = summary.x / summary.weight, summary.y / summary.weight
        summary.weight = min(summary.weight, 1.0)
    return summaries


@inner_kernel
def _weighted_median(hits: Array, half: float) -> int:
    """The earliest hit by whose time `half` of the weight has come. It narrows the times down."""
    low, high, found = -math.inf, math.inf, 0
    for index, pivot in enumerate(hits):
        if low < pivot.time < high:
            come = 0.0
            for hit in hits:
                come += hit.weight * (hit.time <= pivot.time)
            if come >= half * (1 - 1e-9):  # equal weights often reach it exactly
                high, found = pivot.time, index
            else:
                low = pivot.time
    return found
