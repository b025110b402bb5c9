"""Drive 95's pictures through our own detector: how far ahead, how fast, and the learned mount."""

import math
from collections import defaultdict
from pathlib import Path
from time import process_time
from typing import Any

import cv2
import numpy as np

from benchmarks.common import print_table
from benchmarks.drives.common import misstated, model
from pedsafe_ros.evaluation.drives.kitti import kitti_camera, true_ego
from pedsafe_ros.formats.kitti import Drive, read_drive
from pedsafe_ros.formats.models import load_detector
from pedsafe_ros.vision.detector import DetectorParameters
from pedsafe_ros.vision.tracker import Frame, Tracker, warm_up
from pedsafe_ros.vision.tracker_parameters import TrackerParameters

_BUMPER = 3.6  # m ahead of base_link
_LASTING = 0.5  # s from a track's first frame to its last detection; shorter ones are left out
_DETECTORS: dict[str, dict[str, Any]] = {
    "the whole picture alone": {"crops": False},
    "passes: 1": {"passes": 1},
    "passes: 2": {"passes": 2},
    "the default, which needs 3": {},
}
_MISSTATEMENTS = ((0.0, 0.0), (1.5, 0.0), (-1.5, 0.0), (0.0, 0.3), (3.0, -0.3))  # degrees, m


def report(folder: Path) -> None:
    cv2.setNumThreads(1)
    warm_up()
    drive, rows = read_drive(folder, "0095"), []
    runs = {label: _first_sightings(drive, **values) for label, values in _DETECTORS.items()}
    plain = next(iter(runs.values()))[1]
    for label, (ranges, seconds) in runs.items():
        rows.append((label, len(ranges), float(np.median(ranges)), seconds / plain, 1 / seconds))
    names = ("", "tracks", "median first sighting, m", "time, as a ratio", "frames a second")
    print_table("From the bumper. One thread decodes, detects and tracks", names, rows)
    mounts = [(*error, _learned_mount(misstated(drive, *error))) for error in _MISSTATEMENTS]
    print_table(
        "With no detections at all", ("pitch off by", "height off by", "correction"), mounts
    )


def _first_sightings(drive: Drive, **settings: Any) -> tuple[list[float], float]:
    """The range at which each track begins, and the CPU seconds a frame."""
    detect, camera = (
        load_detector(DetectorParameters(model=model(), **settings)),
        kitti_camera(drive),
    )
    tracker, seen = Tracker(TrackerParameters(), camera), defaultdict(list)
    started = process_time()
    for frame, ego in enumerate(true_ego(drive.oxts)):
        image = np.asarray(cv2.imread(str(drive.pictures[frame])))
        for track in tracker.step(Frame(ego.t, detect(image, camera, ego), image, ego)):
            seen[track.id].append(track)
    seconds = (process_time() - started) / len(drive.oxts)
    lasting = (
        each[0] for each in seen.values() if each[-1].last_seen - each[0].last_seen >= _LASTING
    )
    return [math.dist(track.state[:2], (_BUMPER, 0)) for track in lasting], seconds


def _learned_mount(drive: Drive) -> str:
    tracker = Tracker(TrackerParameters(), kitti_camera(drive))
    for frame, ego in enumerate(true_ego(drive.oxts)):
        tracker.step(Frame(ego.t, np.zeros((0, 5)), cv2.imread(str(drive.pictures[frame])), ego))
    return str(tracker.attitude.correction)
