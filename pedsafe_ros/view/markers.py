"""Shapes as RViz markers: few of them, since each costs more than its points."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from enum import IntEnum
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, Pose2D
from pedsafe_ros.runtime.convert.ego import yaw_to_quaternion
from pedsafe_ros.runtime.messages import Message, builtin_types, header, new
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


class MarkerWriter:
    """Remembers what is on the screen, to delete what has gone."""

    def __init__(self, lifetime: float, vehicle_frame: str) -> None:
        """`lifetime` clears the screen if the node dies or a message is lost."""
        sec, nanosec = divmod(round(lifetime * 1e9), 10**9)
        self._lifetime = new("builtin_interfaces/Duration", sec=sec, nanosec=nanosec)
        self._on_vehicle = header(0.0, vehicle_frame)  # no stamp means the newest transform
        self._shown: Counter[str] = Counter()

    def array(self, t: float, shapes: Iterable[Shape], ego: EgoState | None) -> Message:
        """Without the vehicle's state tf may not know its frame, so nothing rides on it."""
        stamped = header(t)
        markers = []
        counts: Counter[str] = Counter()
        for layer, marker in _markers(shapes, ego.pose if ego else None):
            if ego and ego.z and not marker.frame_locked:
                at = marker.pose.position
                marker.pose = _pose(np.array([at.x, at.y]), at.z + ego.z, marker.pose.orientation)
            marker.header = self._on_vehicle if marker.frame_locked else stamped
            marker.lifetime = self._lifetime
            marker.ns, marker.id = layer, counts[layer]
            counts[layer] += 1
            markers.append(marker)
        markers += [
            new("visualization_msgs/Marker", header=stamped, ns=layer, id=gone, action=DELETE)
            for layer, count in self._shown.items()
            for gone in range(counts[layer], count)
        ]
        self._shown = counts
        return new("visualization_msgs/MarkerArray", markers=markers)


def _markers(shapes: Iterable[Shape], vehicle: Pose2D | None) -> Iterator[tuple[str, Message]]:
    batches: dict[tuple[str, Kind, Color, float], list[Array]] = defaultdict(list)
    for shape in shapes:
        if vehicle and shape.layer in _RIDING and shape.kind in (Kind.BOX, Kind.TEXT):
            make = _box if shape.kind is Kind.BOX else _text
            marker = make(shape, vehicle.inverse().apply(shape.parts[0]))
            marker.frame_locked = True
            yield shape.layer, marker
        elif shape.kind is Kind.TEXT:
            yield shape.layer, _text(shape, shape.parts[0])
        elif shape.kind is Kind.BOX:
            yield from ((shape.layer, _box(shape, corners)) for corners in shape.parts)
        else:
            batches[shape.layer, shape.kind, shape.color, shape.size].append(_vertices(shape))
    areas = 0
    for (layer, kind, color, size), vertices in batches.items():
        if kind is Kind.LINE:
            marker, z = _marker(MarkerType.LINE_LIST, color, (size, 0.0, 0.0)), _LINE_HEIGHT
        elif kind is Kind.PERSON:
            marker, z = _marker(MarkerType.CUBE_LIST, color, _PERSON_SIZE), _PERSON_SIZE[2] / 2
        else:
            areas += 1
            marker = _marker(MarkerType.TRIANGLE_LIST, color, (1.0, 1.0, 1.0))
            z = 0.05 + areas * _AREA_STEP
        point = builtin_types().store.types["geometry_msgs/msg/Point"]
        marker.points = list(map(point, *np.concatenate(vertices).T.tolist(), repeat(z)))
        yield layer, marker


def _vertices(shape: Shape) -> Array:
    """A shape's points in the order of its list marker."""
    count = shape.parts.shape[1]
    if shape.kind is Kind.LINE:
        return shape.parts[:, np.arange(1, 2 * count - 1) // 2].reshape(-1, 2)
    if shape.kind is Kind.PERSON:
        return shape.parts.reshape(-1, 2)
    triangles = shape.parts[:, [(0, i, i + 1) for i in range(1, count - 1)]].reshape(-1, 3, 2)
    clockwise = np.linalg.det(triangles[:, 1:] - triangles[:, :1]) < 0
    triangles[clockwise] = triangles[clockwise, ::-1]  # RViz lights only the upper face
    return triangles.reshape(-1, 2)


def _box(shape: Shape, corners: Array) -> Message:
    along, across = corners[1] - corners[0], corners[3] - corners[0]
    size = (math.hypot(*along), math.hypot(*across), shape.size)
    turn = yaw_to_quaternion(math.atan2(along[1], along[0]))
    pose = _pose((corners[0] + corners[2]) / 2, shape.size / 2, turn)
    return _marker(MarkerType.CUBE, shape.color, size, pose=pose)


def _text(shape: Shape, points: Array) -> Message:
    """RViz 2 takes the width of a space from scale.x, and its font has only ASCII for certain."""
    return _marker(
        MarkerType.TEXT_VIEW_FACING,
        shape.color,
        (_TEXT_SIZE / 3, 0.0, _TEXT_SIZE),
        pose=_pose(points[0], shape.size, _blank().pose.orientation),
        text="".join(c if " " <= c <= "~" or c == "\n" else "?" for c in shape.text),
    )


def _pose(at: Array, z: float, orientation: Message) -> Message:
    position = new("geometry_msgs/Point", x=float(at[0]), y=float(at[1]), z=z)
    return new("geometry_msgs/Pose", position=position, orientation=orientation)


def _marker(kind: MarkerType, color: Color, size: Sequence[float], **fields: Any) -> Message:
    red, green, blue, alpha = color
    marker = copy(_blank())
    vars(marker).update(
        fields,
        type=int(kind),
        scale=new("geometry_msgs/Vector3", x=size[0], y=size[1], z=size[2]),
        color=new("std_msgs/ColorRGBA", r=red / 255, g=green / 255, b=blue / 255, a=alpha),
    )
    return marker


@cache
def _blank() -> Message:
    """Markers share its many unused parts, which take longer to make than the used ones."""
    return new("visualization_msgs/Marker")
