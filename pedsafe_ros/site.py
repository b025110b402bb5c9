"""What is known of a place: its crosswalks, kerbs and lanes, and where people walk to."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from pedsafe_ros.ego.frame import LocalFrame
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

    def in_frame(self, frame: LocalFrame) -> "Site":
        """The same place, measured from another origin. Unchanged if it has no origin."""
        if self.origin is None or self.origin == frame.origin:
            return self
        own = LocalFrame(*self.origin)

        def moved(x: float, y: float) -> tuple[float, float]:
            return frame.to_local(*own.to_geodetic(x, y))

        def line(points: Array) -> Array:
            return np.array([moved(*point) for point in points])

        return Site(
            tuple(
                replace(crosswalk, edges=np.array([line(edge) for edge in crosswalk.edges]))
                for crosswalk in self.crosswalks
            ),
            tuple(moved(*destination) for destination in self.destinations),
            tuple(map(line, self.walls)),
            frame.origin,
            tuple(map(line, self.kerbs)),
            tuple(map(line, self.lanes)),
        )
