"""A rectified picture is that of an ideal camera, which may be turned from the real one."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import Lens


class Rectification(NamedTuple):
    rotation: tuple[float, ...] = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)  # CameraInfo's R
    baseline: float = 0.0  # m to the right of a stereo pair's first camera

    def applied(self, parent_from_optical: Array) -> Array:
        optical_from_ideal = np.eye(4)
        optical_from_ideal[:3, :3] = np.reshape(self.rotation, (3, 3)).T
        optical_from_ideal[:3, 3] = optical_from_ideal[:3, 0] * self.baseline
        return parent_from_optical @ optical_from_ideal


def rectification_of(
    raw: Lens, rotation: ArrayLike, projection: ArrayLike
) -> tuple[Lens, Rectification]:
    """From R and P. Where either is left at zero, the raw camera's stands."""
    turn = np.reshape(rotation, (3, 3))
    fx, _, cx, shift, _, fy, cy = np.ravel(projection)[:7].tolist()
    if turn.any() and not np.allclose(turn @ turn.T, np.eye(3), atol=0.01):
        raise ValueError("the rectification matrix is not a rotation")
    if not fx:
        fx, fy, cx, cy, shift = raw.fx, raw.fy, raw.cx, raw.cy, 0.0
    lens = Lens(*raw.size, fx, fy, cx, cy)
    if not abs(shift) < 10 * fx:
        raise ValueError("the projection matrix's baseline is not one in metres")
    turn = turn if turn.any() else np.eye(3)
    return lens, Rectification(tuple(turn.ravel().tolist()), -shift / fx)


def is_rectified(topic: str) -> bool:
    """By ROS's names, such as image_rect and image_rect_color, and those that drivers use."""
    words = re.split(r"[/_]", topic.lower())
    return not {"rect", "rectified", "undistorted"}.isdisjoint(words)
