"""The ground on which a camera's detector would find a person."""

import math

import cv2
import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.boxes import BOX_HEIGHT
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, Camera, Lens

STATURE = 1.7  # m, of the person that coverage speaks of
_LEAST_IN_PICTURE = 0.35  # of their height
_BEARINGS = np.radians(np.arange(-180.0, 180.0, 1.0))
_RANGES = np.geomspace(0.2, 200.0, 140)  # m, in steps of 5%
_BISECTIONS = 7
_TOLERANCE = 0.1  # m by which the outline may be simplified


def camera_coverage(camera: Camera, smallest_person: float) -> list[Array]:
    """Polygons in the frame of the camera's pose. `smallest_person` is a height in pixels."""
    if not camera.calibrated or not all(map(math.isfinite, camera.lens.size)):
        return []
    directions, places = _directions(camera), ground_grid(camera)
    found = _would_find(camera, places.reshape(-1, 2), smallest_person).reshape(places.shape[:2])
    rays = np.flatnonzero(found.any(axis=1))
    if len(rays) < 2:
        return []
    directions, last = directions[rays], len(_RANGES) - 1 - found[rays, ::-1].argmax(axis=1)
    near, far, step = _RANGES[found[rays].argmax(axis=1)], _RANGES[last], _RANGES[1] / _RANGES[0]
    for _ in range(_BISECTIONS):
        step = math.sqrt(step)
        further = camera.position[:2] + directions * (far * step)[:, None]
        far = np.where(_would_find(camera, further, smallest_person), far * step, far)
    outline = np.vstack([directions * far[:, None], (directions * near[:, None])[::-1]])
    corners = cv2.approxPolyDP(outline.astype(np.float32), _TOLERANCE, closed=True)[:, 0]
    return [corners + camera.position[:2]] if len(corners) > 2 else []


def ground_grid(camera: Camera) -> Array:
    """Places all round the camera: bearings x ranges x 2."""
    return np.asarray(camera.position[:2] + _directions(camera)[:, None] * _RANGES[:, None])


def boxes_at(camera: Camera, places: Array) -> Array:
    """Of a person at each place, less what is outside the picture; NaN if that is most of them.

    The boxes have next to no width.
    """
    feet = np.column_stack([places, np.zeros(len(places))]) - camera.position
    ends = np.array([feet + np.array([0, 0, STATURE]), feet]) @ camera.ground_from_optical[:3, :3]
    ahead = np.flatnonzero((ends[..., 2] > 0.05).all(axis=0))
    (head_x, top), (feet_x, bottom) = (ends[:, ahead, :2] / ends[:, ahead, 2:]).swapaxes(1, 2)
    column = (head_x + feet_x) / 2
    left, right, highest, lowest = _borders(camera.lens)
    seen_top, seen_bottom = top.clip(min=highest), bottom.clip(max=lowest)
    in_picture = (left < column) & (column < right)
    in_picture &= seen_bottom - seen_top > _LEAST_IN_PICTURE * np.abs(bottom - top)
    figures = np.column_stack([column, seen_top, seen_bottom, np.zeros(len(column))])
    boxes = np.full((len(places), 4), np.nan)
    boxes[ahead[in_picture]] = camera.lens.boxes(figures[in_picture])
    return boxes


def _directions(camera: Camera) -> Array:
    bearings = _BEARINGS + math.atan2(*camera.forward[::-1])  # so that the cut is behind it
    return np.column_stack([np.cos(bearings), np.sin(bearings)])


def _would_find(camera: Camera, places: Array, smallest_person: float) -> Array:
    return boxes_at(camera, places)[:, BOX_HEIGHT] >= smallest_person


def _borders(lens: Lens) -> tuple[float, float, float, float]:
    """Of the picture, at the middle of its sides, on the plane at unit depth."""
    sides = [(0, lens.cy, 0, 0), (lens.width, lens.cy, 0, 0), (lens.cx, 0, 0, lens.height)]
    left, right, upright = lens.figures(np.array(sides, float))
    return left[COLUMN], right[COLUMN], upright[TOP], upright[BOTTOM]
