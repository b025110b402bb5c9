"""The vehicle's futures, laid out so that most people can be ruled out at a glance."""

import math
from typing import Any, NamedTuple

import numpy as np

from pedsafe_ros.compiled import inner_kernel, kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.risk.sweep import Sweep
from pedsafe_ros.vehicle import Outline

_POSE = np.dtype([(name, float) for name in ("x", "y", "cos", "sin", "speed", "distance")])
# Its sides are at these distances from (x, y), along and across the direction (cos, sin).
_BOX = np.dtype([(n, float) for n in ("x", "y", "cos", "sin", "rear", "front", "right", "left")])


class VehicleFutures(NamedTuple):
    times: Array  # evenly spaced
    poses: Array  # [time, future]
    boxes: Array  # at each time, around the outlines of all futures
    outline: Outline


def vehicle_futures(sweep: Sweep, outline: Outline) -> VehicleFutures:
    poses = _poses(sweep)
    return VehicleFutures(sweep.times, poses, _boxes(poses, outline), outline)


@inner_kernel
def can_touch(box: Any, x: float, y: float, xx: float, xy: float, yy: float) -> bool:
    """False if the box cannot meet the ellipse that this symmetric matrix makes of a unit disc."""
    east, north, cos, sin = x - box.x, y - box.y, box.cos, box.sin
    forward, left = cos * east + sin * north, cos * north - sin * east
    along = math.sqrt((cos * xx + sin * xy) ** 2 + (cos * xy + sin * yy) ** 2) + 1e-6
    across = math.sqrt((cos * xy - sin * xx) ** 2 + (cos * yy - sin * xy) ** 2) + 1e-6
    level = box.rear - along <= forward <= box.front + along
    return bool(level and box.right - across <= left <= box.left + across)


@kernel
def _poses(sweep: Sweep) -> Array:
    futures, count = sweep.distance.shape
    poses: Array = np.empty((count, futures), _POSE)
    for i in range(count):
        before, after = max(i - 1, 0), min(i + 1, count - 1)
        per_second = 1 / ((after - before) * (sweep.times[1] - sweep.times[0]))
        for future in range(futures):
            pose, travelled = poses[i, future], sweep.distance[future]
            place, facing = sweep.places[future, i], sweep.facings[future, i]
            pose.x, pose.y, pose.cos, pose.sin = place.real, place.imag, facing.real, facing.imag
            pose.distance = travelled[i]
            pose.speed = (travelled[after] - travelled[before]) * per_second
    return poses


@kernel
def _boxes(poses: Array, outline: Outline) -> Array:
    boxes: Array = np.zeros(len(poses), _BOX)
    middle, half_length = (outline.front - outline.rear) / 2, (outline.front + outline.rear) / 2
    for i, box in enumerate(boxes):
        usual = poses[i, poses.shape[1] // 2]
        box.x, box.y, box.cos, box.sin = usual.x, usual.y, usual.cos, usual.sin
        for pose in poses[i]:
            east, north = pose.x + middle * pose.cos - box.x, pose.y + middle * pose.sin - box.y
            forward, left = box.cos * east + box.sin * north, box.cos * north - box.sin * east
            cos = abs(box.cos * pose.cos + box.sin * pose.sin)
            sin = abs(box.cos * pose.sin - box.sin * pose.cos)
            along = half_length * cos + outline.half_width * sin
            across = half_length * sin + outline.half_width * cos
            box.rear, box.front = min(box.rear, forward - along), max(box.front, forward + along)
            box.right, box.left = min(box.right, left - across), max(box.left, left + across)
    return boxes
