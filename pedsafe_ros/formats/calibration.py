"""camera.yaml: a ROS calibration, plus the optical frame's pose over the ground z = 0."""

import math
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.yaml_files import read_yaml
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import Camera, Lens


def read_camera(path: Path) -> Camera:
    document = read_yaml(path)
    try:
        (width,), (height,) = (
            _numbers(document, f"image_{side}", 1) for side in ("width", "height")
        )
        fx, _, cx, _, fy, cy, *last_row = _numbers(document, "camera_matrix", 9)
        if last_row != [0, 0, 1]:
            raise ValueError("camera_matrix: expected it row by row, ending with 0, 0, 1")
        distortion = tuple(_numbers(document, "distortion_coefficients"))
        model = str(document.get("distortion_model", "plumb_bob")).strip().lower()
        lens = Lens(width, height, fx, fy, cx, cy, model, distortion)
        if "pose" not in document:
            raise ValueError(
                "has no 'pose'; metres need the optical frame's position and orientation over "
                "the ground, such as pose: {position: [0, 0, 1.5], orientation: "
                "[-0.5, 0.5, -0.5, 0.5]} for a level camera that looks along x"
            )
        return Camera(lens, _pose(document["pose"]))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _pose(pose: Any) -> Array:
    quaternion = _numbers(pose, "orientation", 4)
    if abs(math.hypot(*quaternion) - 1) > 0.05:
        raise ValueError("orientation: expected a unit quaternion x, y, z, w")
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_quat(quaternion).as_matrix()
    matrix[:3, 3] = _numbers(pose, "position", 3)
    return matrix


def _entry(section: Any, name: str) -> Any:
    if not isinstance(section, dict):
        raise ValueError(f"expected 'name: value' lines, with '{name}' among them")
    if name not in section:
        close = get_close_matches(name, list(map(str, section)), n=1, cutoff=0.85)
        raise ValueError(f"has no '{name}'" + (f"; is '{close[0]}' meant?" if close else ""))
    return section[name]


def _numbers(section: Any, name: str, count: int | None = None) -> list[float]:
    """A number, a list, a matrix with `data`, or x, y, z and w."""
    value = _entry(section, name)
    if isinstance(value, dict):
        value = value["data"] if "data" in value else [value.get(axis) for axis in "xyzw"[:count]]
    values = value if isinstance(value, list) else [value]
    try:
        numbers = [math.nan if isinstance(each, bool) else float(each) for each in values]
    except (TypeError, ValueError, OverflowError):
        numbers = [math.nan]
    if not all(abs(number) < 1e9 for number in numbers) or count not in (None, len(numbers)):
        wanted = "a number" if count == 1 else f"{count or 'a list of'} numbers"
        raise ValueError(f"{name}: expected {wanted}")
    return numbers
