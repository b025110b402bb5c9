"""What is known of a place: its crosswalks, and where people walk to."""

from dataclasses import dataclass
from enum import IntEnum

from pedsafe_ros.geometry import Array


class Phase(IntEnum):
    UNKNOWN = 0
    WALK = 1
    FLASHING = 2
    DONT_WALK = 3


@dataclass(frozen=True)
class Crosswalk:
    id: str
    signal_group: str  # empty without a signal
    edges: Array  # the two kerb lines: [edge, end, (x, y)]


@dataclass(frozen=True)
class Site:
    """Positions are in metres east and north of `origin`, or in `map` if there is none."""

    crosswalks: tuple[Crosswalk, ...] = ()
    destinations: tuple[tuple[float, float], ...] = ()
    walls: tuple[Array, ...] = ()  # segments: [end, (x, y)]
    origin: tuple[float, float] | None = None  # latitude, longitude
