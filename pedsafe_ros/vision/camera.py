"""A camera: its lens, and its pose over the ground z = 0.

The filter sees a box as a *figure*: (column, top, bottom, width) on the plane at unit depth of an
ideal pinhole camera. Only this file knows pixels and distortion.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

COLUMN, TOP, BOTTOM, WIDTH = range(4)
_COEFFICIENTS = {"plumb_bob": 5, "rational_polynomial": 8, "equidistant": 4}
_OTHER_NAMES = {"radtan": "plumb_bob", "equi": "equidistant", "fisheye": "equidistant"}
_MAX_SIDE = 16384  # px
_MIN_HEIGHT = 0.05  # m over the ground
_MIN_UPRIGHT = 0.1  # how much of the image's "down" must point to the ground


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
        if not np.all(np.abs([self.fx, self.fy, self.cx, self.cy, *self.distortion]) < 1e6):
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
        return _figures(np.ascontiguousarray(boxes, float), self._numbers())

    def boxes(self, figures: Array) -> Array:
        return _boxes(np.ascontiguousarray(figures, float), self._numbers())

    def _numbers(self) -> Array:
        padded = (*self.distortion, *[0.0] * 8)[:8]
        return np.array([self.fx, self.fy, self.cx, self.cy, self.model == "equidistant", *padded])


@dataclass(frozen=True, eq=False)
class Camera:
    lens: Lens
    ground_from_optical: Array  # 4 x 4; the ground's frame is base_link, or map if it is fixed
    calibrated: bool = True

    def __post_init__(self) -> None:
        if self.position[2] < _MIN_HEIGHT:
            raise ValueError(f"the camera is at z = {self.position[2]:.2f} m; the ground is z = 0")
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

    @property
    def position(self) -> Array:
        return self.ground_from_optical[:3, 3]

    @property
    def forward(self) -> Array:
        """The direction on the ground in which it looks, even if that is straight down."""
        right = self.ground_from_optical[:2, 0]
        return np.asarray(np.array([-right[1], right[0]]) / np.linalg.norm(right))

    def same_as(self, other: "Camera") -> bool:
        return (self.lens, self.calibrated) == (other.lens, other.calibrated) and np.array_equal(
            self.ground_from_optical, other.ground_from_optical
        )


def model_named(name: str) -> str:
    """ROS's name for a model of distortion."""
    name = name.strip().lower()
    return _OTHER_NAMES.get(name, name)


def is_upright(ground_from_optical: Array) -> bool:
    return bool(ground_from_optical[2, 1] <= -_MIN_UPRIGHT)


@kernel
def _distort(x: float, y: float, lens: Array) -> tuple[float, float]:
    k = lens[5:]
    r2 = x * x + y * y
    if lens[4]:
        r = math.sqrt(r2) + 1e-12
        angle = math.atan(r)
        a2 = angle * angle
        scale = angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3])))) / r
        return x * scale, y * scale
    scale = 1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4]))
    scale /= max(1 + r2 * (k[5] + r2 * (k[6] + r2 * k[7])), 1e-6)
    scale = max(scale, 0.3)  # far outside the picture the polynomial would fold back into it
    return (
        x * scale + 2 * k[2] * x * y + k[3] * (r2 + 2 * x * x),
        y * scale + k[2] * (r2 + 2 * y * y) + 2 * k[3] * x * y,
    )


@kernel
def _undistort(u: float, v: float, lens: Array) -> tuple[float, float]:
    """By Newton's method: OpenCV's five fixed-point steps leave pixels of error in wide lenses."""
    x = goal_x = (u - lens[2]) / lens[0]
    y = goal_y = (v - lens[3]) / lens[1]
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
def _figures(boxes: Array, lens: Array) -> Array:
    figures = np.empty((len(boxes), 4))
    for i in range(len(boxes)):
        left, top, width, height = boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3]
        start = _undistort(left, top + height / 2, lens)[0]
        end = _undistort(left + width, top + height / 2, lens)[0]
        figures[i, COLUMN] = (start + end) / 2
        figures[i, TOP] = _undistort(left + width / 2, top, lens)[1]
        figures[i, BOTTOM] = _undistort(left + width / 2, top + height, lens)[1]
        figures[i, WIDTH] = end - start
    return figures


@kernel
def _boxes(figures: Array, lens: Array) -> Array:
    boxes = np.empty((len(figures), 4))
    for i in range(len(figures)):
        column, half = figures[i, COLUMN], figures[i, WIDTH] / 2
        middle = (figures[i, TOP] + figures[i, BOTTOM]) / 2
        left = _distort(column - half, middle, lens)[0] * lens[0] + lens[2]
        right = _distort(column + half, middle, lens)[0] * lens[0] + lens[2]
        top = _distort(column, figures[i, TOP], lens)[1] * lens[1] + lens[3]
        bottom = _distort(column, figures[i, BOTTOM], lens)[1] * lens[1] + lens[3]
        boxes[i, 0], boxes[i, 1] = left, top
        boxes[i, 2], boxes[i, 3] = max(right - left, 1.0), max(bottom - top, 1.0)
    return boxes
