"""Markers from a bag, such as a simulator's roads and buildings, as shapes seen from above."""

import math
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.runtime.convert.ego import yaw_of
from pedsafe_ros.runtime.messages import Message, from_stamp
from pedsafe_ros.view.markers import DELETE, DELETE_ALL, MarkerType
from pedsafe_ros.view.shapes import CIRCLE, Color, Drawing, Kind, Shape, rectangle

MAX_MARKERS = 2000
_LAYER = "scenery"


@dataclass
class _Kept:
    expiry: float
    marker: Message

    @cached_property
    def height(self) -> float:
        marker = self.marker
        return float(marker.pose.position.z + (marker.points[0].z if marker.points else 0))

    @cached_property
    def shapes(self) -> list[Shape]:
        drawing = Drawing()
        _draw(drawing, self.marker)
        return drawing.shapes


class Scenery:
    """Keeps markers as RViz does: by namespace and id, until deleted or out of lifetime."""

    def __init__(self) -> None:
        self._markers: dict[tuple[str, int], _Kept] = {}

    def take(self, array: Message, now: float) -> None:
        self._markers = {key: kept for key, kept in self._markers.items() if kept.expiry >= now}
        for marker in array.markers:
            key = (marker.ns, marker.id)
            if marker.action == DELETE_ALL:
                self._markers.clear()
            elif marker.action == DELETE:
                self._markers.pop(key, None)
            elif key in self._markers or len(self._markers) < MAX_MARKERS:
                self._markers[key] = _Kept(now + (from_stamp(marker.lifetime) or math.inf), marker)

    def shapes(self, now: float) -> list[Shape]:
        """The lowest first."""
        alive = [kept for kept in self._markers.values() if kept.expiry >= now]
        return [shape for kept in sorted(alive, key=attrgetter("height")) for shape in kept.shapes]


def _draw(drawing: Drawing, marker: Message) -> None:
    """Meshes, arrows and colours by vertex are left out."""
    at, scale, given = marker.pose.position, marker.scale, marker.color
    pose = Pose2D(at.x, at.y, yaw_of(marker.pose.orientation))
    rgba = (given.r, given.g, given.b, given.a)
    red, green, blue, alpha = (min(part, 1.0) if part > 0 else 0.0 for part in rgba)  # NaN is 0
    color = Color(round(255 * red), round(255 * green), round(255 * blue), alpha)
    points = np.array([(point.x, point.y) for point in marker.points]).reshape(-1, 2)
    box = rectangle(-scale.x / 2, scale.x / 2, scale.y)
    width = scale.x if 0 < scale.x < 100 else 0.1

    def in_groups(size: int) -> np.ndarray:
        return points[: len(points) // size * size].reshape(-1, size, 2)

    if marker.type == MarkerType.CUBE:
        drawing.add(_LAYER, Kind.AREA, color, pose.apply([box]))
    elif marker.type == MarkerType.CUBE_LIST:
        drawing.add(_LAYER, Kind.AREA, color, pose.apply(points[:, None] + box))
    elif marker.type in (MarkerType.SPHERE, MarkerType.CYLINDER):
        drawing.add(_LAYER, Kind.AREA, color, pose.apply([CIRCLE * (scale.x / 2, scale.y / 2)]))
    elif marker.type == MarkerType.TRIANGLE_LIST:
        drawing.add(_LAYER, Kind.AREA, color, pose.apply(in_groups(3) * (scale.x, scale.y)))
    elif marker.type == MarkerType.LINE_STRIP:
        drawing.add(_LAYER, Kind.LINE, color, pose.apply([points]), width)
    elif marker.type == MarkerType.LINE_LIST:
        drawing.add(_LAYER, Kind.LINE, color, pose.apply(in_groups(2)), width)
    elif marker.type == MarkerType.TEXT_VIEW_FACING:
        drawing.label(_LAYER, color, pose[:2], 0.0, marker.text)
