"""Scripted motion: a route, and a speed along it."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np


class Pose(NamedTuple):
    x: float
    y: float
    heading: float
    speed: float
    yaw_rate: float
    acceleration: float

    def ahead(self, forward: float, left: float = 0.0) -> tuple[float, float]:
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return self.x + forward * cos - left * sin, self.y + forward * sin + left * cos


class Mover(Protocol):
    def at(self, t: float) -> Pose: ...


class Route:
    """Arcs, each (length, curvature), from a start. The last one never ends."""

    def __init__(
        self, x: float, y: float, heading: float, arcs: Sequence[tuple[float, float]] = ((0, 0),)
    ) -> None:
        self._starts = [0.0]
        self._arcs = [(x, y, heading, arcs[0][1])]
        for (length, _), (_, curvature) in pairwise(arcs):
            end = self._starts[-1] + length
            self._arcs.append((*self.at(end)[:3], curvature))
            self._starts.append(end)

    def at(self, distance: float) -> tuple[float, float, float, float]:
        """x, y, heading and curvature."""
        index = max(bisect_right(self._starts, distance) - 1, 0)
        x, y, heading, curvature = self._arcs[index]
        along = distance - self._starts[index]
        turn = along * curvature
        chord = 2 * math.sin(turn / 2) / curvature if curvature else along
        course = heading + turn / 2
        return x + chord * math.cos(course), y + chord * math.sin(course), heading + turn, curvature


class Motion:
    """The speed is linear between its (time, speed) knots, and constant outside them."""

    def __init__(
        self, route: Route, speeds: Sequence[tuple[float, float]], passes: tuple[float, float]
    ) -> None:
        """`passes` is a time, and the distance along the route at that time."""
        self.route = route
        self._times = [t for t, _ in speeds]
        self._speeds = [v for _, v in speeds]
        steps = np.diff(self._times) * np.add(self._speeds[1:], self._speeds[:-1]) / 2
        self._distances = [0.0, *np.cumsum(steps).tolist()]
        self._offset = passes[1] - self._travel(passes[0])[0]

    def at(self, t: float) -> Pose:
        distance, speed, acceleration = self._travel(t)
        x, y, heading, curvature = self.route.at(distance + self._offset)
        return Pose(x, y, heading, speed, speed * curvature, acceleration)

    def _travel(self, t: float) -> tuple[float, float, float]:
        knot = max(bisect_right(self._times, t) - 1, 0)
        dt, speed, acceleration = t - self._times[knot], self._speeds[knot], 0.0
        if dt > 0 and knot + 1 < len(self._times):
            span = self._times[knot + 1] - self._times[knot]
            acceleration = (self._speeds[knot + 1] - speed) / span
        distance = self._distances[knot] + speed * dt + acceleration * dt**2 / 2
        return distance, speed + acceleration * dt, acceleration


def steady(x: float, y: float, heading: float, speed: float = 0.0, t: float = 0.0) -> Motion:
    """Straight on at one speed, through (x, y) at time `t`."""
    return Motion(Route(x, y, heading), [(t, speed)], (t, 0.0))
