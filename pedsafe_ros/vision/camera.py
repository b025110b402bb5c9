"""A camera: its lens, and its pose over the ground z = 0.

The filter sees a box as a *figure*: (column, top, bottom, width) on the plane at unit depth of an
ideal pinhole camera. Only this file knows pixels and distortion.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.boxes import BOX_HEIGHT, BOX_LEFT, BOX_TOP, BOX_WIDTH

COLUMN, TOP, BOTTOM, WIDTH = range(4)
_COEFFICIENTS = {"plumb_bob": 5, "rational_polynomial": 8, "equidistant": 4}
_OTHER_NAMES = {"radtan": "plumb_bob", "equi": "equidistant", "fisheye": "equidistant"}
_MAX_SIDE = 16384  # px
_MIN_HEIGHT = 0.05  # m over the ground
_MIN_UPRIGHT = 0.1  # how much of the image's "down" must point to the ground


class _Intrinsics(NamedTuple):
    """A lens as kernels take it. The coefficients have OpenCV's names and order."""

    fx: float
    fy: float
    cx: float
    cy: float
    fisheye: float  # then the first four coefficients are all radial
    distorted: float
    k1: float
    k2: float
    p1: float
    p2: float
    k3: float
    k4: float
    k5: float
    k6: float


@dataclass(frozen=True)
class Lens:
    """As in CameraInfo. Raises ValueError if it cannot be a real one."""

    width: float  # px; infinite if unknown
    height: float
    fx: float
    fy: float
    cx: float
    cy: float
    model: str = "plumb_bob"
    distortion: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not all(1 <= side <= _MAX_SIDE or side == math.inf for side in self.size):
            raise ValueError(f"the image's width and height must be from 1 to {_MAX_SIDE}")
        if not all(abs(n) < 1e6 for n in (self.fx, self.fy, self.cx, self.cy, *self.distortion)):
            raise ValueError("the camera matrix or the distortion is not a finite number")
        if min(self.fx, self.fy) < 1:
            raise ValueError("the camera matrix has no focal length")
        if any(self.distortion) and self.model not in _COEFFICIENTS:
            known = ", ".join(_COEFFICIENTS)
            raise ValueError(f"unknown distortion model '{self.model}'; known: {known}")
        if any(self.distortion[4 if self.model == "equidistant" else 8 :]):
            raise ValueError(f"{self.model} takes {_COEFFICIENTS[self.model]} coefficients")

    @property
    def size(self) -> tuple[float, float]:
        return self.width, self.height

    def resized(self, width: int, height: int) -> "Lens":
        """The same lens for pictures that were scaled."""
        across, down = width / self.width, height / self.height
        if abs(across / down - 1) > 0.02:
            raise ValueError(
                f"the calibration is for {self.width:.0f} x {self.height:.0f} pixels, "
                f"and the pictures are {width} x {height}"
            )
        scaled = (self.fx * across, self.fy * down, self.cx * across, self.cy * down)
        return Lens(width, height, *scaled, self.model, self.distortion)

    def figures(self, boxes: Array) -> Array:
        """Of N x 4 boxes: left, top, width, height."""
        return _figures(np.ascontiguousarray(boxes, float), self._intrinsics)

    def boxes(self, figures: Array) -> Array:
        return _boxes(np.ascontiguousarray(figures, float), self._intrinsics)

    @cached_property
    def _intrinsics(self) -> _Intrinsics:
        padded = (*self.distortion, *[0.0] * 8)[:8]
        fisheye, distorted = self.model == "equidistant", any(padded)
        numbers = (self.fx, self.fy, self.cx, self.cy, fisheye, distorted or fisheye, *padded)
        return _Intrinsics(*map(float, numbers))


@dataclass(frozen=True, eq=False)
class Camera:
    lens: Lens
    ground_from_optical: Array  # 4 x 4; the ground's frame is base_link, or map if it is fixed
    calibrated: bool = True

    def __post_init__(self) -> None:
        if self.height < _MIN_HEIGHT:
            raise ValueError(f"the camera is at z = {self.height:.2f} m; the ground is z = 0")
        if not is_upright(self.ground_from_optical):
            raise ValueError(
                "people would not be upright in the picture; the pose must be the optical "
                "frame's (x right, y down, z forward)"
            )

    @classmethod
    def assumed(cls, size: tuple[float, float] | None) -> "Camera":
        """A level camera with an ordinary lens: good enough to track in, but not for metres."""
        width, height = size or (1280, 720)
        lens = Lens(width, height, max(width, height), max(width, height), width / 2, height / 2)
        level = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 1.5], [0, 0, 0, 1]])
        return cls(lens if size else replace(lens, width=math.inf, height=math.inf), level, False)

    @cached_property
    def position(self) -> Array:
        return self.ground_from_optical[:3, 3]

    @cached_property
    def height(self) -> float:
        """Over the ground."""
        return float(self.position[2])

    @property
    def forward(self) -> Array:
        """The direction on the ground in which it looks, even if that is straight down."""
        right = self.ground_from_optical[:2, 0]
        return np.asarray(np.array([-right[1], right[0]]) / np.linalg.norm(right))

    @cached_property
    def _axes(self) -> list[list[float]]:
        return self.ground_from_optical[:3, :3].tolist()

    def ray(self, column: float, row: float) -> "Ray":
        """Through that point of the plane at unit depth."""
        return ray_through(self._axes, column, row)

    def same_as(self, other: "Camera") -> bool:
        return self is other or (
            (self.lens, self.calibrated) == (other.lens, other.calibrated)
            and np.array_equal(self.ground_from_optical, other.ground_from_optical)
        )


class Ray(NamedTuple):
    x: float  # with y, a unit vector along the ground
    y: float
    slope: float
    run: float  # along the ground, for each metre of depth


def ray_through(ground_from_optical: list[list[float]], column: float, row: float) -> Ray:
    """Through that point of the plane at unit depth. The rotation is 3 x 3."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = ground_from_optical
    x, y = xx * column + xy * row + xz, yx * column + yy * row + yz
    run = max(math.hypot(x, y), 1e-3)
    return Ray(x / run, y / run, (zx * column + zy * row + zz) / run, run)


def model_named(name: str) -> str:
    """ROS's name for a model of distortion."""
    name = name.strip().lower()
    return _OTHER_NAMES.get(name, name)


def is_upright(ground_from_optical: Array) -> bool:
    return bool(ground_from_optical[2, 1] <= -_MIN_UPRIGHT)


@kernel
def _distort(x: float, y: float, lens: _Intrinsics) -> tuple[float, float]:
    r2 = x * x + y * y
    if lens.fisheye:
        r = math.sqrt(r2) + 1e-12
        angle = math.atan(r)
        a2 = angle * angle
        scale = angle * (1 + a2 * (lens.k1 + a2 * (lens.k2 + a2 * (lens.p1 + a2 * lens.p2)))) / r
        return x * scale, y * scale
    scale = 1 + r2 * (lens.k1 + r2 * (lens.k2 + r2 * lens.k3))
    scale /= max(1 + r2 * (lens.k4 + r2 * (lens.k5 + r2 * lens.k6)), 1e-6)
    scale = max(scale, 0.3)  # far outside the picture the polynomial would fold back into it
    return (
        x * scale + 2 * lens.p1 * x * y + lens.p2 * (r2 + 2 * x * x),
        y * scale + lens.p1 * (r2 + 2 * y * y) + 2 * lens.p2 * x * y,
    )


@kernel
def _undistort(u: float, v: float, lens: _Intrinsics) -> tuple[float, float]:
    """By Newton's method: OpenCV's five fixed-point steps leave pixels of error in wide lenses."""
    x = goal_x = (u - lens.cx) / lens.fx
    y = goal_y = (v - lens.cy) / lens.fy
    if not lens.distorted:
        return x, y
    step = 1e-6
    for _ in range(12):
        at_x, at_y = _distort(x, y, lens)
        residual_x, residual_y = goal_x - at_x, goal_y - at_y
        xx, yx = _distort(x + step, y, lens)
        xy, yy = _distort(x, y + step, lens)
        xx, yx, xy, yy = xx - at_x, yx - at_y, xy - at_x, yy - at_y
        determinant = (xx * yy - xy * yx) / step
        if abs(residual_x) + abs(residual_y) < 1e-9 or determinant < 1e-4 * step:
            break
        x += (yy * residual_x - xy * residual_y) / determinant
        y += (xx * residual_y - yx * residual_x) / determinant
    return x, y


@kernel
def _figures(boxes: Array, lens: _Intrinsics) -> Array:
    figures = np.zeros((len(boxes), 4))
    for i in range(len(boxes)):
        left, top = boxes[i, BOX_LEFT], boxes[i, BOX_TOP]
        width, height = boxes[i, BOX_WIDTH], boxes[i, BOX_HEIGHT]
        start = _undistort(left, top + height / 2, lens)[0]
        end = _undistort(left + width, top + height / 2, lens)[0]
        figures[i, COLUMN] = (start + end) / 2
        figures[i, TOP] = _undistort(left + width / 2, top, lens)[1]
        figures[i, BOTTOM] = _undistort(left + width / 2, top + height, lens)[1]
        figures[i, WIDTH] = end - start
    return figures


@kernel
def _boxes(figures: Array, lens: _Intrinsics) -> Array:
    boxes = np.zeros((len(figures), 4))
    for i in range(len(figures)):
        column, half = figures[i, COLUMN], figures[i, WIDTH] / 2
        middle = (figures[i, TOP] + figures[i, BOTTOM]) / 2
        left = _distort(column - half, middle, lens)[0] * lens.fx + lens.cx
        right = _distort(column + half, middle, lens)[0] * lens.fx + lens.cx
        top = _distort(column, figures[i, TOP], lens)[1] * lens.fy + lens.cy
        bottom = _distort(column, figures[i, BOTTOM], lens)[1] * lens.fy + lens.cy
        boxes[i, BOX_LEFT], boxes[i, BOX_TOP] = left, top
        boxes[i, BOX_WIDTH], boxes[i, BOX_HEIGHT] = max(right - left, 1.0), max(bottom - top, 1.0)
    return boxes
