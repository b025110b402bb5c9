"""Labelled sequences, scaled down and set in a frame of KITTI's size."""

from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.common import data_folder, print_table
from benchmarks.drives.common import model
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.formats.calibration import read_camera
from pedsafe_ros.formats.models import load_detector
from pedsafe_ros.formats.mot import TRUE_BOX, read_truth
from pedsafe_ros.formats.video import open_footage
from pedsafe_ros.geometry import Array
from pedsafe_ros.recordings.workers import usable_cores
from pedsafe_ros.vision.boxes import covered_shares, overlap_ratios
from pedsafe_ros.vision.camera import Camera
from pedsafe_ros.vision.detector import DetectorParameters
from pedsafe_ros.vision.tracker import Frame, Tracker
from pedsafe_ros.vision.tracker_parameters import TrackerParameters

_WIDTH, _HEIGHT = 1242, 375
_SEQUENCES = ("PETS09-S2L1", "TUD-Stadtmitte", "TUD-Campus")
_FRAMES = 180
_HIDDEN = 0.5  # of a label, behind nearer ones
_SCORE = 0.5  # from which a box counts as a detection
# Whether the camera is calibrated, and the detector's settings
_VARIANTS: dict[str, tuple[bool, dict[str, Any]]] = {
    "the whole picture alone": (False, {"crops": False}),
    "no calibration": (False, {}),
    "calibrated": (True, {}),
}


def report(_: Path) -> None:
    jobs = [
        (name, variant, height)
        for height in (50, 0)
        for variant, (calibrated, _) in _VARIANTS.items()
        for name in _SEQUENCES
        if not calibrated or data_folder("camera").joinpath(name, "camera.yaml").exists()
        if height or variant != "the whole picture alone"
    ]
    names = (
        "",
        "",
        "median height, px",
        "tracked",
        "detected",
        "doubled boxes",
        "tracked, of those in view",
    )
    print_table("Shares of the labels", names, in_parallel(_run, jobs, usable_cores()))


def _run(job: tuple[str, str, float]) -> tuple[object, ...]:
    """A height of 0 stands for the smallest person that the detector says it finds."""
    name, variant, height = job
    calibrated, settings = _VARIANTS[variant]
    folder = data_folder("camera") / name
    footage = open_footage(folder)
    truth = {n: rows[:, TRUE_BOX] for n, rows in read_truth(folder / "gt.txt").items()}
    detect = load_detector(DetectorParameters(model=model(), **settings))
    usual = float(np.median([h for n in range(1, _FRAMES) for *_, h in truth.get(n, ())]))
    size = np.array(footage.size)

    def placed(scale: float) -> tuple[Array, Camera]:
        corner = ((_WIDTH, _HEIGHT) - scale * size) / 2
        if calibrated:
            return corner, _camera(folder, scale, corner)
        return corner, Camera.assumed((_WIDTH, _HEIGHT))

    height = height or detect.smallest_person(_HEIGHT, _WIDTH, placed(40 / usual)[1])
    scale = height / usual
    corner, camera = placed(scale)
    tracker, counts = Tracker(TrackerParameters(), camera), Counter[str]()
    for frame, image in enumerate(islice(footage.images(), _FRAMES), 1):
        picture = _set_in_frame(image, scale, corner)
        people = scale * truth.get(frame, np.zeros((0, 4))) + (*corner, 0, 0)
        found = detect(picture, camera)
        tracks = tracker.step(Frame(frame / footage.fps, found, picture))
        sure = found[found[:, 4] >= _SCORE, :4]
        touching = (overlap_ratios(people, sure) > 0.2).any(axis=0).sum()
        boxes = np.reshape([each.box for each in tracks if each.box], (-1, 4))
        shown = people[covered_shares(people, people) < _HIDDEN]
        counts.update(
            people=len(people),
            tracked=_matches(people, boxes),
            detected=_matches(people, sure),
            doubled=touching - _matches(people, sure, 0.2),
            shown=len(shown),
            shown_and_tracked=_matches(shown, boxes),
        )
    shares = [counts[key] / counts["people"] for key in ("tracked", "detected", "doubled")]
    shares.append(counts["shown_and_tracked"] / counts["shown"])
    return name, variant, f"{height:.0f}", *(f"{share:.1%}" for share in shares)


def _camera(folder: Path, scale: float, corner: Array) -> Camera:
    camera = read_camera(folder / "camera.yaml")
    lens = camera.lens
    cx, cy = scale * np.array([lens.cx, lens.cy]) + corner
    moved = replace(
        lens, width=_WIDTH, height=_HEIGHT, fx=scale * lens.fx, fy=scale * lens.fy, cx=cx, cy=cy
    )
    return replace(camera, lens=moved)


def _set_in_frame(image: Array, scale: float, corner: Array) -> Array:
    small = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    shift = np.column_stack([np.eye(2), corner.round()])
    return cv2.warpAffine(small, shift, (_WIDTH, _HEIGHT), borderValue=(128, 128, 128))


def _matches(people: Array, boxes: Array, least: float = 0.5) -> int:
    close = overlap_ratios(people, boxes) >= least
    return int(close[linear_sum_assignment(close, maximize=True)].sum())
