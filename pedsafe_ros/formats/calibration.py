"""camera.yaml: a calibration of ROS, Kalibr or OpenCV, plus the optical frame's pose."""

import logging
import math
from difflib import get_close_matches
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from scipy.spatial.transform import Rotation

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.text import read_text
from pedsafe_ros.formats.yaml_files import read_yaml
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import Camera, Lens, model_named
from pedsafe_ros.vision.rectification import Rectification, rectification_of

# What OpenCV's samples and tutorials, and a CameraInfo that was echoed, call them
_OTHER_NAMES = {
    "camera_matrix": ("cameramatrix", "k", "mtx"),
    "distortion_coefficients": ("distcoeffs", "dist_coeffs", "d", "dist"),
    "image_width": ("imagewidth", "width"),
    "image_height": ("imageheight", "height"),
    "rectification_matrix": ("r",),
    "projection_matrix": ("p",),
}
_HIGHEST = 30.0  # m; few poles are taller

_log = logging.getLogger(__name__)


def read_camera(path: Path, rectified: bool = False) -> Camera:
    """If `rectified`, the camera of the pictures from which the distortion has been removed."""
    document = _read_xml(path) if path.suffix.lower() == ".xml" else read_yaml(path)
    try:
        is_kalibr = isinstance(document, dict) and isinstance(document.get("cam0"), dict)
        document = {**document["cam0"], **document} if is_kalibr else _under_ros_names(document)
        if is_kalibr and "cam1" in document:
            _log.warning("%s: has several cameras; cam0 is used", path)
        lens = _kalibr_lens(document) if "intrinsics" in document else _lens(path, document)
        lens, rectification = _rectified(document, lens) if rectified else (lens, Rectification())
        camera = Camera(lens, rectification.applied(_pose(document)))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if camera.position[2] > _HIGHEST:
        _log.warning("%s: the camera is %g m up; is it in centimetres?", path, camera.position[2])
    return camera


def _read_xml(path: Path) -> Any:
    """OpenCV's other format, as the mappings and lists that its YAML gives."""

    def value(element: ElementTree.Element) -> Any:
        words = (element.text or "").split()
        inner = {child.tag: value(child) for child in element}
        return inner or (words[0] if len(words) == 1 else words)

    try:
        return value(ElementTree.fromstring(read_text(path)))
    except (ElementTree.ParseError, RecursionError) as error:
        raise InputError(f"{path}: not valid XML: {error}") from None


def _under_ros_names(document: Any) -> dict[str, Any]:
    if not isinstance(document, dict):
        raise ValueError("expected 'name: value' lines, with 'camera_matrix' among them")
    names = {other: name for name, others in _OTHER_NAMES.items() for other in others}
    lower = {str(key).lower(): value for key, value in document.items()}
    if size := next((key for key in ("image_size", "imagesize") if key in lower), None):
        lower["width"], lower["height"] = _numbers(lower, size, 2)
    return {names[key]: value for key, value in lower.items() if key in names} | lower


def _lens(path: Path, document: dict[str, Any]) -> Lens:
    (width,), (height,) = (_numbers(document, f"image_{side}", 1) for side in ("width", "height"))
    fx, _, cx, _, fy, cy, *last_row = _numbers(document, "camera_matrix", 9)
    if last_row != [0, 0, 1]:
        raise ValueError("camera_matrix: expected it row by row, ending with 0, 0, 1")
    distortion = tuple(_numbers(document, "distortion_coefficients"))
    is_fisheye = str(document.get("fisheye_model", 0)).lower() not in ("0", "false")
    stated = {"distortion_model", "fisheye_model"} & document.keys()
    if len(distortion) == 4 and any(distortion) and not stated:
        _log.warning("%s: is read as plumb_bob; for a fisheye add 'fisheye_model: 1'", path)
    model = "equidistant" if is_fisheye else str(document.get("distortion_model", "plumb_bob"))
    return Lens(width, height, fx, fy, cx, cy, model_named(model), distortion)


def _kalibr_lens(document: dict[str, Any]) -> Lens:
    if (kind := str(document.get("camera_model", "pinhole")).lower()) != "pinhole":
        raise ValueError(f"camera_model is '{kind}'; calibrate as pinhole-radtan or pinhole-equi")
    (width, height), (fx, fy, cx, cy) = (
        _numbers(document, "resolution", 2),
        _numbers(document, "intrinsics", 4),
    )
    model = model_named(str(_entry(document, "distortion_model")))
    distortion = () if model == "none" else tuple(_numbers(document, "distortion_coeffs"))
    return Lens(width, height, fx, fy, cx, cy, model, distortion)


def _rectified(document: dict[str, Any], raw: Lens) -> tuple[Lens, Rectification]:
    rotation, projection = (
        _numbers(document, name, count) if name in document else np.zeros(count)
        for name, count in (("rectification_matrix", 9), ("projection_matrix", 12))
    )
    lens, rectification = rectification_of(raw, rotation, projection)
    return lens, rectification._replace(baseline=0.0)  # the file's pose is this camera's own


def _pose(document: dict[str, Any]) -> Array:
    if "pose" not in document:
        raise ValueError(
            "has no 'pose'; metres need the optical frame's position and orientation over "
            "the ground, such as pose: {position: [0, 0, 1.5], orientation: "
            "[-0.5, 0.5, -0.5, 0.5]} for a level camera that looks along x"
        )
    quaternion = _numbers(document["pose"], "orientation", 4)
    if abs(math.hypot(*quaternion) - 1) > 0.05:
        raise ValueError("orientation: expected a unit quaternion x, y, z, w")
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_quat(quaternion).as_matrix()
    matrix[:3, 3] = _numbers(document["pose"], "position", 3)
    return matrix


def _entry(section: Any, name: str) -> Any:
    if not isinstance(section, dict):
        raise ValueError(f"expected 'name: value' lines, with '{name}' among them")
    if name not in section:
        close = get_close_matches(name, list(map(str, section)), n=1, cutoff=0.85)
        raise ValueError(f"has no '{name}'" + (f"; is '{close[0]}' meant?" if close else ""))
    return section[name]


def _numbers(section: Any, name: str, count: int | None = None) -> list[float]:
    """A number, a list, a list of rows, a matrix with `data`, or x, y, z and w."""
    value = _entry(section, name)
    if isinstance(value, dict):
        value = value["data"] if "data" in value else [value.get(axis) for axis in "xyzw"[:count]]
    rows = value if isinstance(value, list) else [value]
    values = [each for row in rows for each in (row if isinstance(row, list) else [row])]
    try:
        numbers = [math.nan if isinstance(each, bool) else float(each) for each in values]
    except (TypeError, ValueError, OverflowError):
        numbers = [math.nan]
    if not all(abs(number) < 1e9 for number in numbers) or count not in (None, len(numbers)):
        wanted = "a number" if count == 1 else f"{count or 'a list of'} numbers"
        raise ValueError(f"{name}: expected {wanted}")
    return numbers
