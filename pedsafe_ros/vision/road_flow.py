"""The camera's pitch and height, from how the picture flows while the vehicle drives straight.

The scene streams out of the point that the vehicle is heading for, which lies on the road's
horizon. The road itself streams the faster the nearer the camera is to it.
"""

import math
from typing import Any, NamedTuple

import cv2
import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import COLUMN, TOP, Camera
from pedsafe_ros.vision.epipolar import fit_motion
from pedsafe_ros.vision.motion import Drive

_SLOWEST, _SHARPEST = 2.0, 0.1  # m/s and rad/s
_PAUSES = (0.2, 1.0)  # s between pairs of pictures, at first and after `_FIRST_PAIRS`
_FIRST_PAIRS = 15
_SHORTEST, _LONGEST = 0.3, 0.35  # m and s between the two of a pair
_WIDTH = 640  # px, to which wider pictures are reduced
_CORNERS, _ROAD_CORNERS = 150, 60
_CORNER_REACH = 4  # px around a pixel that decide whether it is a corner
_ROUND_TRIP = 0.5  # px by which a corner that is followed there and back may miss its start
_NOISE = 0.3  # px
_FEWEST, _FEWEST_ON_ROAD = 25, 8  # corners that agree
_LEAST_FLOW = 1.5  # px; what moves less is far off, or moves with the vehicle
_NEAREST_ROAD, _FARTHEST_ROAD, _HALF_LANE = 2.5, 14.0, 1.5  # m
_HEIGHT_SCATTER = 0.05  # as a share of the height
_MAX_SLOPE = 0.15  # rad
_FLOW: dict[str, Any] = {"winSize": (15, 15), "maxLevel": 3}


class FlowFit(NamedTuple):
    """Both are relative to the mount as it is stated. NaN where the pictures do not tell."""

    slope: float = math.nan  # of the way that the vehicle went
    height: float = math.nan  # of the camera over the road


class RoadFlow:
    def __init__(self, camera: Camera) -> None:
        self._camera = camera
        self._first: tuple[Array, EgoState] | None = None
        self._resting_until = -math.inf
        self._pairs = 0
        self._lane = np.zeros((0, 0), np.uint8)

    def wants_picture(self, t: float, ego: EgoState | None) -> bool:
        if ego is None or not self._camera.calibrated or t < self._resting_until:
            return False
        return abs(ego.speed) > _SLOWEST and abs(ego.yaw_rate) < _SHARPEST

    def rest(self) -> None:
        """Want no more pictures."""
        self._resting_until = math.inf

    def add(self, image: Array, ego: EgoState) -> FlowFit:
        """Take a picture that is wanted. Every second one or so gives a fit."""
        scale = min(_WIDTH / image.shape[1], 1.0)
        gray = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        # Down to a half, linear interpolation skips no pixel, and it is several times as fast.
        method = cv2.INTER_LINEAR if scale >= 0.5 else cv2.INTER_AREA
        gray = cv2.resize(gray, None, fx=scale, fy=scale, interpolation=method)
        first, before = self._first or (gray, None)
        if before is None or ego.t - before.t > _LONGEST or first.shape != gray.shape:
            self._first = (gray, ego)
            return FlowFit()
        drive = Drive.between(before, ego, ego.t - before.t)
        if math.hypot(*drive.shift) < _SHORTEST:
            return FlowFit()
        self._first, self._pairs = None, self._pairs + 1
        self._resting_until = ego.t + _PAUSES[self._pairs >= _FIRST_PAIRS]
        if self._lane.shape != gray.shape:
            self._lane = self._lane_mask(gray.shape, scale)
        followed = _followed(first, gray, self._lane)
        starts, ends = (self._rays((points + 0.5) / scale - 0.5) for points in followed)
        return _fit(starts, ends, drive, self._camera, 1 / (scale * self._camera.lens.fy))

    def _rays(self, pixels: Array) -> Array:
        """Unit vectors in base_link."""
        figures = self._camera.lens.figures(np.pad(pixels, ((0, 0), (0, 2))))
        rays = np.column_stack([figures[:, COLUMN], figures[:, TOP], np.ones(len(pixels))])
        rays = rays @ self._camera.ground_from_optical[:3, :3].T
        return np.asarray(rays / np.linalg.norm(rays, axis=1, keepdims=True))

    def _lane_mask(self, shape: tuple[int, ...], scale: float) -> Array:
        """Where the road before or behind the vehicle should be in the picture."""
        rows, columns = (np.arange(4, side, 8) for side in shape)
        pixels = np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2) / scale
        coarse = _in_lane(self._rays(pixels), self._camera).reshape(len(rows), len(columns))
        return cv2.resize(coarse.astype(np.uint8), shape[::-1], interpolation=cv2.INTER_NEAREST)


def _in_lane(rays: Array, camera: Camera) -> Array:
    x, y = rays[:, :2].T * camera.height / np.maximum(-rays[:, 2], 1e-6)
    return np.asarray((abs(x) > _NEAREST_ROAD) & (abs(x) < _FARTHEST_ROAD) & (abs(y) < _HALF_LANE))


def _followed(first: Array, second: Array, lane: Array) -> tuple[Array, Array]:
    """Corners in both pictures. The road's are faint, so they are chosen by themselves."""
    starts = np.vstack([_corners(first, 1 - lane, _CORNERS), _corners(first, lane, _ROAD_CORNERS)])
    ends, found = _flow(first, second, starts)
    moved = found & (np.linalg.norm(ends - starts, axis=1) > _LEAST_FLOW)
    starts, ends = starts[moved], ends[moved]
    returns, found = _flow(second, first, ends)
    good = found & (np.linalg.norm(returns - starts, axis=1) < _ROUND_TRIP)
    return starts[good].astype(float), ends[good].astype(float)


def _corners(gray: Array, mask: Array, count: int) -> Array:
    """OpenCV would work through the whole picture, however small the mask."""
    left, top, width, height = cv2.boundingRect(mask)
    start = (max(left - _CORNER_REACH, 0), max(top - _CORNER_REACH, 0))
    part = np.s_[start[1] : top + height + _CORNER_REACH, start[0] : left + width + _CORNER_REACH]
    found = cv2.goodFeaturesToTrack(gray[part], count, 0.02, 8, mask=mask[part])
    if found is None:
        return np.zeros((0, 2), np.float32)
    return np.asarray(found.reshape(-1, 2) + np.array(start), np.float32)


def _flow(first: Array, second: Array, points: Array) -> tuple[Array, Array]:
    """Where the points went, and whether each was found."""
    if not len(points):
        return points, np.zeros(0, bool)
    moved, found, _ = cv2.calcOpticalFlowPyrLK(first, second, points, points.copy(), **_FLOW)
    return moved.reshape(-1, 2), found.ravel() > 0


def _fit(starts: Array, ends: Array, drive: Drive, camera: Camera, pixel: float) -> FlowFit:
    if len(starts) < _FEWEST:
        return FlowFit()
    way = drive.shift + drive.turn * np.array([-camera.position[1], camera.position[0]])

    fit = fit_motion(starts, ends, drive.turn, math.atan2(way[1], way[0]), _NOISE * pixel)
    agree = np.abs(fit.residuals) < 2 * _NOISE * pixel
    if agree.sum() < max(_FEWEST, len(starts) / 2) or abs(fit.slope) > _MAX_SLOPE:
        return FlowFit()
    road, travel = agree & _in_lane(starts, camera), fit.travel * math.hypot(*way)
    return FlowFit(fit.slope, _height(starts[road], fit.turned[road], travel, fit.slope))


def _height(starts: Array, ends: Array, travel: Array, slope: float) -> float:
    """Over the triangulated points, if they lie in one plane."""
    if len(starts) < _FEWEST_ON_ROAD:
        return math.nan
    across = np.cross(starts, ends)
    ranges = (np.cross(travel, ends) * across).sum(axis=1) / ((across**2).sum(axis=1) + 1e-12)
    heights = ranges * (slope * starts[:, 0] - starts[:, 2])
    height = float(np.median(heights))
    return height if np.median(np.abs(heights - height)) < _HEIGHT_SCATTER * height else math.nan
