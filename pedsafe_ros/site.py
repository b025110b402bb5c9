"""What is known of a place: its crosswalks, kerbs and lanes, and where people walk to."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.map_frame import MapFrame
from pedsafe_ros.geometry import Array


class Phase(IntEnum):
    UNKNOWN = 0
    WALK = 1
    FLASHING = 2
    DONT_WALK = 3


def aligned(lines: Array) -> Array:
    """Two segments, with the second turned round if need be to run the way of the first."""
    first, second = lines
    opposed = np.dot(first[1] - first[0], second[1] - second[0]) < 0
    return np.array([first, second[::-1] if opposed else second])


@dataclass(frozen=True)
class Crosswalk:
    id: str
    signal_group: str  # empty without a signal
    edges: Array  # the two kerb lines: [edge, end, (x, y)]; like ends are on the same side


@dataclass(frozen=True)
class Site:
    """Positions are in metres east and north of `origin`, or in `map` if there is none."""

    crosswalks: tuple[Crosswalk, ...] = ()
    destinations: tuple[tuple[float, float], ...] = ()
    walls: tuple[Array, ...] = ()  # segments: [end, (x, y)]
    origin: tuple[float, float] | None = None  # latitude, longitude
    kerbs: tuple[Array, ...] = ()  # segments with the road on their left
    lanes: tuple[Array, ...] = ()  # middle lines, in the direction of travel: [point, (x, y)]
    localiser: MapFrame | None = None  # a Lanelet2 map's; without an origin, positions are in it

    @cached_property
    def points(self) -> Array:
        """N x 2: every corner and destination."""
        edges = (crosswalk.edges for crosswalk in self.crosswalks)
        lines = (*edges, np.array(self.destinations), *self.walls, *self.kerbs, *self.lanes)
        return np.concatenate([np.reshape(line, (-1, 2)) for line in lines])

    def in_frame(self, frame: LocalFrame) -> "Site":
        """The same place, measured from another origin. Unchanged if it is not on the Earth."""
        if self.origin is None and self.localiser:
            on_earth = self._moved(self.localiser.on_earth, self.localiser.earth.origin)
            return on_earth.in_frame(frame)
        if self.origin is None or self.origin == frame.origin:
            return self
        own = LocalFrame(*self.origin)
        return self._moved(
            lambda points: np.column_stack(frame.to_local(*own.to_geodetic(*points.T))),
            frame.origin,
        )

    def in_localisers_map(self) -> "Site":
        if self.origin is None or self.localiser is None:
            return self
        return self._moved(self.localiser.from_earth, None)

    def _moved(self, move: Callable[[Array], Array], origin: tuple[float, float] | None) -> "Site":
        def moved(points: ArrayLike) -> Array:
            return move(np.reshape(points, (-1, 2)).astype(float)).reshape(np.shape(points))

        return Site(
            tuple(replace(each, edges=moved(each.edges)) for each in self.crosswalks),
            tuple((x, y) for x, y in moved(self.destinations).tolist()),
            tuple(map(moved, self.walls)),
            origin,
            tuple(map(moved, self.kerbs)),
            tuple(map(moved, self.lanes)),
        )
