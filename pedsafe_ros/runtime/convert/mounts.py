"""Where a sensor sits on the vehicle, from `/tf_static` and the links of `/tf` that hold still."""

import math
from typing import NamedTuple

from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.convert.frames import (
    StaticFrames,
    ends_of,
    matrix_of,
    places_vehicle,
    values_of,
)
from pedsafe_ros.runtime.messages import BASE_LINK, Message, time_of

_MOST_SENSORS, _MOST_LINKS = 64, 256
_SHIFT, _TURN = 0.05, 0.035  # m and rad by which a mount may sway
_SETTLING = 2.0  # s for which a link that has moved must hold still to count again


class _Rest(NamedTuple):
    since: float
    parent: str
    values: tuple[float, ...]

    def holds(self, parent: str, values: tuple[float, ...]) -> bool:
        if parent != self.parent or math.dist(values[:3], self.values[:3]) > _SHIFT:
            return False
        turn, other = values[3:], self.values[3:]
        cosine = abs(sum(a * b for a, b in zip(turn, other, strict=True)))
        return cosine >= math.cos(_TURN / 2) * math.hypot(*turn) * math.hypot(*other)


class Mounts:
    def __init__(self, base: str = BASE_LINK) -> None:
        """`base` is this vehicle's base_link where several share a tf tree."""
        self.static = StaticFrames()
        self.frames = self.static  # with the still links of /tf
        self._bases = (base, BASE_LINK)
        self._rests: dict[str, _Rest] = {}
        self._still: dict[str, tuple[str, Array]] = {}
        self._found: dict[str, Array | None] = {}

    def add(self, message: Message) -> None:
        """Take in `/tf_static`."""
        self.static.add(message)
        self._renew()

    def add_moving(self, message: Message) -> bool:
        """Take in `/tf`, where ROS 1 often has the mounts. True if one came or went."""
        changed = [self._follow(link) for link in message.transforms if not places_vehicle(link)]
        if any(changed):
            self._renew()
        return any(changed)

    def of(self, message: Message) -> Array | None:
        return self.of_frame(message.header.frame_id)

    def of_frame(self, frame: str) -> Array | None:
        """The 4 x 4 base_link_from_sensor, with z from the ground, if tf links the two."""
        if frame not in self._found:
            if len(self._found) >= _MOST_SENSORS:
                self._found.clear()
            self._found[frame] = self.frames.on_vehicle(self._bases, frame)
        return self._found[frame]

    def _follow(self, link: Message) -> bool:
        (parent, child), values, t = ends_of(link), values_of(link), time_of(link)
        rest = self._rests.get(child)
        if rest is None and len(self._rests) >= _MOST_LINKS:
            return False
        if rest is None or not rest.holds(parent, values):
            self._rests[child] = _Rest(t, parent, values)
            if rest:
                return self._still.pop(child, None) is not None
        elif child in self._still or abs(t - rest.since) < _SETTLING:
            return False
        self._still[child] = (parent, matrix_of(link))
        return True

    def _renew(self) -> None:
        self.frames = self.static.with_links(self._still)
        self._found.clear()
