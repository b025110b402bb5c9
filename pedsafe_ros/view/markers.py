"""Shapes as RViz markers: few of them, since each costs more than its points."""

import cmath
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from enum import IntEnum
from functools import cache, lru_cache
from itertools import pairwise, repeat
from typing import Any

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.convert.ego import yaw_to_quaternion
from pedsafe_ros.runtime.messages import Message, constructor, header, new
from pedsafe_ros.view.shapes import Color, Kind, Shape


class MarkerType(IntEnum):
    CUBE = 1
    SPHERE = 2
    CYLINDER = 3
    LINE_STRIP = 4
    LINE_LIST = 5
    CUBE_LIST = 6
    TEXT_VIEW_FACING = 9
    TRIANGLE_LIST = 11


DELETE, DELETE_ALL = 2, 3  # a marker's actions

# Their boxes and text move with tf between two arrays, as the view that follows does.
_RIDING = ("vehicle", "leader", "warning")
_PERSON_SIZE = (0.55, 0.55, 1.7)  # m
_TEXT_SIZE = 0.9  # m
_AREA_STEP = 0.004  # m between areas, which would flicker in one plane
_LINE_HEIGHT = 0.15  # m
_NOT_IN_FONT = re.compile(r"[^ -~\n]")  # RViz 2 has only ASCII for certain

_Size = tuple[float, float, float]


class MarkerWriter:
    """Remembers what is on the screen, to delete what has gone."""

    def __init__(self, lifetime: float, vehicle_frame: str) -> None:
        """`lifetime` clears the screen if the node dies or a message is lost."""
        sec, nanosec = divmod(round(lifetime * 1e9), 10**9)
        self._lifetime = new("builtin_interfaces/Duration", sec=sec, nanosec=nanosec)
        self._on_vehicle = header(0.0, vehicle_frame)  # no stamp means the newest transform
        self._shown: Counter[str] = Counter()
        self._vertices: dict[tuple[Shape, float], list[Message]] = {}  # by shape and height

    def array(self, t: float, shapes: Iterable[Shape], ego: EgoState | None) -> Message:
        """Without the vehicle's state tf may not know its frame, so nothing rides on it."""
        stamped = header(t)
        markers = []
        counts: Counter[str] = Counter()
        for layer, marker in self._markers(shapes, ego):
            marker.header = self._on_vehicle if marker.frame_locked else stamped
            marker.lifetime = self._lifetime
            marker.ns, marker.id = layer, counts.get(layer, 0)
            counts[layer] = marker.id + 1
            markers.append(marker)
        markers += [
            replace(_blank(), header=stamped, ns=layer, id=gone, action=DELETE)
            for layer, count in self._shown.items()
            for gone in range(counts[layer], count)
        ]
        self._shown = counts
        return new("visualization_msgs/MarkerArray", markers=markers)

    def _markers(
        self, shapes: Iterable[Shape], ego: EgoState | None
    ) -> Iterator[tuple[str, Message]]:
        """With their layers. Lines, areas and people that look alike share one."""
        ground = ego.z if ego else 0.0
        alike: dict[tuple[str, Kind, Color, float], list[Shape]] = defaultdict(list)
        for shape in shapes:
            if shape.kind not in _SINGLE:
                alike[shape.layer, shape.kind, shape.color, shape.size].append(shape)
            elif ego and shape.layer in _RIDING:
                parts = ego.pose.inverse().apply(shape.parts)
                for marker in _SINGLE[shape.kind](shape, parts, 0.0):
                    marker.frame_locked = True
                    yield shape.layer, marker
            else:
                for marker in _SINGLE[shape.kind](shape, shape.parts, ground):
                    yield shape.layer, marker
        before, self._vertices = self._vertices, {}
        on_ground, areas = _pose(0.0, 0.0, ground), 0
        for (layer, kind, color, width), group in alike.items():
            if kind is Kind.LINE:
                form, size, z = MarkerType.LINE_LIST, (width, 0.0, 0.0), _LINE_HEIGHT
            elif kind is Kind.PERSON:
                form, size, z = MarkerType.CUBE_LIST, _PERSON_SIZE, _PERSON_SIZE[2] / 2
            else:
                areas += 1
                form, size, z = MarkerType.TRIANGLE_LIST, (1.0, 1.0, 1.0), 0.05 + areas * _AREA_STEP
            points = []
            for shape in group:
                self._vertices[shape, z] = before.get((shape, z)) or _vertices(shape, z)
                points += self._vertices[shape, z]
            yield layer, _marker(form, color, size, pose=on_ground, points=points)


def _vertices(shape: Shape, z: float) -> list[Message]:
    """In the order of its list marker. Segments and triangles that meet share their Point."""
    (parts, count, _), flat = shape.parts.shape, shape.parts.reshape(-1, 2)
    points = list(map(constructor("geometry_msgs/Point"), *flat.T.tolist(), repeat(z)))
    if shape.kind is Kind.PERSON:
        return points
    if shape.kind is Kind.LINE:
        return [points[i] for i in _segment_ends(parts, count)]
    vertices: list[Message] = []
    for start in range(0, len(points), count):
        a = points[start]
        for b, c in pairwise(points[start + 1 : start + count]):
            clockwise = (b.x - a.x) * (c.y - a.y) < (b.y - a.y) * (c.x - a.x)
            vertices += (c, b, a) if clockwise else (a, b, c)  # RViz lights only the upper face
    return vertices


@lru_cache(maxsize=128)
def _segment_ends(lines: int, points: int) -> list[int]:
    """Their indices among the points of all the lines."""
    return [line * points + end // 2 for line in range(lines) for end in range(1, 2 * points - 1)]


def _boxes(shape: Shape, rectangles: Array, ground: float) -> Iterator[Message]:
    for rear_right, front_right, front_left, rear_left in rectangles.dot((1, 1j)).tolist():
        along, middle = front_right - rear_right, (rear_right + front_left) / 2
        size = (abs(along), abs(rear_left - rear_right), shape.size)
        pose = _pose(middle.real, middle.imag, ground + shape.size / 2)
        pose.orientation = yaw_to_quaternion(cmath.phase(along))
        yield _marker(MarkerType.CUBE, shape.color, size, pose=pose)


def _texts(shape: Shape, points: Array, ground: float) -> Iterator[Message]:
    size = (_TEXT_SIZE / 3, 0.0, _TEXT_SIZE)  # RViz 2 takes the width of a space from scale.x
    for ((x, y),), given in zip(points.tolist(), shape.texts, strict=True):
        pose, text = _pose(x, y, ground + shape.size), _NOT_IN_FONT.sub("?", given)
        yield _marker(MarkerType.TEXT_VIEW_FACING, shape.color, size, pose=pose, text=text)


_SINGLE = {Kind.BOX: _boxes, Kind.TEXT: _texts}  # each of their parts is a marker


def _pose(x: float, y: float, z: float) -> Message:
    position = constructor("geometry_msgs/Point")(x, y, z)
    return constructor("geometry_msgs/Pose")(position, _upright())


def _marker(kind: MarkerType, color: Color, size: _Size, **fields: Any) -> Message:
    marker = object.__new__(type(_blank()))
    vars(marker).update(_style(kind, color, size), **fields)
    return marker


@lru_cache(maxsize=128)
def _style(kind: MarkerType, color: Color, size: _Size) -> dict[str, Any]:
    """Every field of a marker. Markers share the parts that they do not set."""
    (red, green, blue, alpha), (x, y, z) = color, size
    return vars(_blank()) | {
        "type": int(kind),
        "scale": new("geometry_msgs/Vector3", x=x, y=y, z=z),
        "color": new("std_msgs/ColorRGBA", r=red / 255, g=green / 255, b=blue / 255, a=alpha),
    }


@cache
def _blank() -> Message:
    return new("visualization_msgs/Marker")


@cache
def _upright() -> Message:
    return yaw_to_quaternion(0.0)
