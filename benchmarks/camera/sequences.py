"""The real sequences, and this package's tracker run on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np

from pedsafe_ros.formats.calibration import read_camera
from pedsafe_ros.formats.mot import read_detections
from pedsafe_ros.formats.vehicle_motion import read_vehicle_motion
from pedsafe_ros.formats.video import Footage, open_footage
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import Camera
from pedsafe_ros.vision.tracker import Frame, Tracker, warm_up
from pedsafe_ros.vision.tracker_parameters import TrackerParameters

# Columns of a result's rows. A peer's end with the box.
FRAME, ID, BOX, PLACE, COVARIANCE = 0, 1, slice(2, 6), slice(6, 8), slice(8, 12)


@dataclass(frozen=True)
class Case:
    """A sequence with one detector's boxes."""

    folder: Path
    detector: str

    @property
    def name(self) -> str:
        return f"{self.folder.name} {self.detector}"

    @property
    def footage(self) -> Footage:
        return open_footage(self.folder)

    @property
    def detections(self) -> Path:
        return self.folder / f"det_{self.detector}.txt"


@dataclass(frozen=True)
class Result:
    rows: Array
    milliseconds: float  # of CPU a frame, without decoding


def cases(data: Path) -> list[Case]:
    return [Case(path.parent, path.stem[4:]) for path in sorted(data.glob("*/det_*.txt"))]


def track(
    case: Case, *, calibrated: bool = True, ego: bool = True, every: int = 1, **settings: Any
) -> Result:
    footage, detections = case.footage, read_detections(case.detections)
    calibration, oxts = case.folder / "camera.yaml", case.folder / "kitti_oxts.txt"
    known = calibrated and calibration.exists()
    camera = read_camera(calibration) if known else Camera.assumed(footage.size)
    motion = read_vehicle_motion(oxts, footage.fps) if ego and oxts.exists() else lambda _: None
    tracker = Tracker(TrackerParameters(**settings), camera)
    images: Iterator[Array | None] = repeat(None, footage.length)
    if footage.has_pictures and tracker.settings.histogram != "none":
        images = footage.images()
    warm_up()
    rows, seconds = [], 0.0
    for index, image in enumerate(images):
        t = index / footage.fps
        found = None if index % every else detections.get(index + 1, np.zeros((0, 5)))
        frame = Frame(t, found, image, motion(t))
        started = process_time()
        tracks = tracker.step(frame)
        seconds += process_time() - started
        rows += [
            [index + 1, each.id, *each.box, *each.state[:2], *each.covariance[:2, :2].ravel()]
            for each in tracks
            if each.box
        ]
    return Result(np.array(rows).reshape(-1, COVARIANCE.stop), 1e3 * seconds / footage.length)
