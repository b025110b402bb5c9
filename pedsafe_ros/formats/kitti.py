"""A drive in the layout of KITTI's tracking set (Geiger, Lenz and Urtasun 2012)."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.text import read_text
from pedsafe_ros.geometry import Array

PERIOD = 0.1036  # s a frame
IMU_POSITION = (-0.05, 0.32, 0.93)  # m in base_link, whose axes are the IMU's

# Columns of an OXTS row
LATITUDE, LONGITUDE, ALTITUDE, ROLL, PITCH, YAW = range(6)
ACCELERATION, ANGULAR_VELOCITY = slice(11, 14), slice(17, 20)
FORWARD_SPEED, YAW_RATE, POSITION_SIGMA = 8, 22, 23
_OXTS_COLUMNS = 30

# The rows of the other files. Each field is a float, so that a table of numbers is viewed as one.
_CORNERS = ("corners", float, 4)  # px: left, top, right, bottom
_SOLID = [
    *((name, float) for name in ("height", "width", "length")),
    ("feet", float, 3),  # in the rectified camera's frame
    ("rotation_y", float),
]
LABEL = np.dtype(
    [
        *((name, float) for name in ("frame", "id", "truncated", "occluded", "alpha")),
        _CORNERS,
        *_SOLID,
    ]
)
BOX = np.dtype([("frame", float), _CORNERS, ("score", float)])
CUBOID = np.dtype(
    [("frame", float), ("type", float), _CORNERS, ("logit", float), *_SOLID, ("alpha", float)]
)

# The calibrations do not state the picture's size. Each day's has its own focal length.
_SIZES = {721.5: (1242, 375), 707.0: (1224, 370), 718.3: (1238, 374), 718.9: (1241, 376)}
_MATRICES = {"P2": 12, "R_rect": 9, "Tr_velo_cam": 12, "Tr_imu_velo": 12}
_OTHER_NAMES = {
    "R0_rect": "R_rect",
    "Tr_velo_to_cam": "Tr_velo_cam",
    "Tr_imu_to_velo": "Tr_imu_velo",
}

Rows = dict[str, Array]  # by class


@dataclass(frozen=True)
class Calibration:
    size: tuple[int, int]
    matrix: Array  # 3 x 3, of the left colour camera
    base_from_camera: Array  # 4 x 4, like the next two
    base_from_lidar: Array
    base_from_rectified: Array  # the frame of labels and of 3D boxes


@dataclass(frozen=True)
class Drive:
    """A part that the folder lacks is empty."""

    calibration: Calibration
    oxts: Array  # a row a frame
    labels: Rows  # of LABEL
    boxes: Rows  # of BOX
    cuboids: Rows  # of CUBOID
    pictures: dict[int, Path]  # by frame

    def labels_of(self, classes: Iterable[str]) -> Array:
        found = (self.labels[name] for name in classes if name in self.labels)
        return np.concatenate([np.zeros(0, LABEL), *found])


def in_frame(rows: Array, frame: int) -> Array:
    return np.asarray(rows[rows["frame"] == frame])


def drive_names(folder: Path) -> list[str]:
    names = sorted(path.stem for path in (folder / "oxts").glob("[!.]*.txt"))
    if not names:
        raise InputError(f"{folder}: has no oxts/*.txt; expected KITTI's tracking layout")
    return names


def labelled_names(folder: Path) -> list[str]:
    return [name for name in drive_names(folder) if (folder / f"label_02/{name}.txt").exists()]


def read_drive(folder: Path, name: str) -> Drive:
    file = f"{name}.txt"
    oxts = _table(folder / "oxts" / file, _OXTS_COLUMNS)
    if len(oxts) < 2:
        raise InputError(f"{folder / 'oxts' / file}: has fewer than two frames")

    def by_class(detector: str, row: np.dtype[np.void]) -> Rows:
        paths = sorted((folder / detector).glob(f"*/{file}"))
        columns = row.itemsize // np.dtype(float).itemsize
        return {p.parent.name: _table(p, columns, len(oxts)).view(row).ravel() for p in paths}

    pictures = (folder / "image_02" / name).glob("*.*")
    return Drive(
        _read_calibration(folder / "calib" / file),
        oxts,
        _read_labels(folder / "label_02" / file, len(oxts)),
        by_class("det_rrc", BOX),
        by_class("det_pointrcnn", CUBOID),
        {int(path.stem): path for path in pictures if path.stem.isdecimal()},
    )


def _read_calibration(path: Path) -> Calibration:
    found = {}
    for place, (key, *words) in _lines(path):
        name = _OTHER_NAMES.get(key.rstrip(":"), key.rstrip(":"))
        if name in _MATRICES:
            found[name] = np.reshape(_numbers(place, words, _MATRICES[name]), (3, -1))
    if missing := [name for name in _MATRICES if name not in found]:
        raise InputError(f"{path}: has no {missing[0]}")
    matrix = found["P2"][:, :3]
    size = _SIZES.get(round(matrix[0, 0], 1))
    if size is None:
        raise InputError(f"{path}: P2's focal length is none of KITTI's, so the size is unknown")
    lidar_from_imu, camera_from_lidar, rectify = (
        _homogeneous(found[name]) for name in ("Tr_imu_velo", "Tr_velo_cam", "R_rect")
    )
    base_from_imu, rectified_from_camera = np.eye(4), np.eye(4)
    base_from_imu[:3, 3] = IMU_POSITION
    rectified_from_camera[:3, 3] = -np.linalg.solve(matrix, found["P2"][:, 3])
    lidar = base_from_imu @ np.linalg.inv(lidar_from_imu)
    rectified = lidar @ np.linalg.inv(rectify @ camera_from_lidar)
    return Calibration(size, matrix, rectified @ rectified_from_camera, lidar, rectified)


def _homogeneous(matrix: Array) -> Array:
    whole = np.eye(4)
    whole[:3, : matrix.shape[1]] = matrix
    return whole


def _read_labels(path: Path, frames: int) -> Rows:
    rows: dict[str, list[list[float]]] = {}
    for place, words in _lines(path) if path.exists() else ():
        if len(words) != 17:
            raise InputError(f"{place}: has {len(words)} values; expected 17")
        rows.setdefault(words.pop(2), []).append(_numbers(place, words, 16, frames))
    return {kind: np.array(found).view(LABEL).ravel() for kind, found in rows.items()}


def _table(path: Path, columns: int, frames: int = 0) -> Array:
    rows = [_numbers(place, words, columns, frames) for place, words in _lines(path)]
    return np.array(rows).reshape(-1, columns)


def _lines(path: Path) -> Iterator[tuple[str, list[str]]]:
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if words := line.replace(",", " ").split():
            yield f"{path}: line {number}", words


def _numbers(place: str, words: list[str], count: int, frames: int = 0) -> list[float]:
    """With `frames`, the first is a frame's number."""
    if len(words) != count:
        raise InputError(f"{place}: has {len(words)} values; expected {count}")
    values = []
    for word in words:
        try:
            values.append(float(word))
        except ValueError:
            values.append(math.nan)
        if not math.isfinite(values[-1]):
            raise InputError(f"{place}: '{word}' is not a number")
    if frames and not (values[0].is_integer() and 0 <= values[0] < frames):
        raise InputError(f"{place}: frame {words[0]}; the drive has frames 0 to {frames - 1}")
    return values
