"""CPU time a frame: against BoT-SORT, against the number of people, and with the detector."""

from pathlib import Path
from time import process_time

import cv2
import numpy as np

from benchmarks.camera.peers import run_peers
from benchmarks.camera.sequences import Case, track
from benchmarks.common import print_table
from pedsafe_ros.formats.calibration import read_camera
from pedsafe_ros.formats.models import load_detector
from pedsafe_ros.vision.camera import Camera
from pedsafe_ros.vision.detector import DetectorParameters
from pedsafe_ros.vision.tracker import Frame, Tracker
from pedsafe_ros.vision.tracker_parameters import TrackerParameters

_CROWD_FRAMES = 40
_DETECTOR_FRAMES = 200


def speed(cases: list[Case], python: Path) -> None:
    cv2.setNumThreads(1)
    rows = []
    for case in cases:
        if case.footage.has_pictures and case.detector == "yolox":
            ours = track(case).milliseconds
            peer = run_peers(python, case, [("BoTSORT", "default")])[0].milliseconds
            rows.append((case.name, ours, peer, ours / peer))
    print_table("ms a frame, without the detector", ("", "this", "BoT-SORT", "ratio"), rows)
    rows_by_size = [(n, ms := _crowd(n), ms / n) for n in (10, 25, 50, 100)]
    print_table(
        "A simulated crowd, with colour", ("people", "ms a frame", "ms a person"), rows_by_size
    )
    for folder in {case.folder for case in cases if case.folder.name.startswith("PETS")}:
        names = ("decoding, ms", "YOLOX-nano, ms", "tracker, ms", "frames a second")
        print_table("PETS from the video file, on one thread", names, [_with_detector(folder)])


def _crowd(count: int) -> float:
    """People in rows, drifting over a picture of coloured blocks."""
    rng = np.random.default_rng(0)
    image = np.kron(rng.integers(0, 256, (27, 48, 3), np.uint8), np.ones((40, 40, 1), np.uint8))
    corners = np.array([(50 + 90 * (n % 20), 50 + 200 * (n // 20)) for n in range(count)])
    boxes = np.column_stack([corners, np.tile([50, 140, 0.9], (count, 1))])
    tracker = Tracker(TrackerParameters(), Camera.assumed((1920, 1080)))
    started = process_time()
    for frame in range(_CROWD_FRAMES):
        found = boxes + rng.normal([frame, 0, 0, 0, 0], [2, 2, 2, 2, 0], (count, 5))
        tracks = tracker.step(Frame(frame / 10, found, image))
    if len(tracks) != count:
        raise RuntimeError(f"{len(tracks)} tracks of {count} people")
    return 1e3 * (process_time() - started) / _CROWD_FRAMES


def _with_detector(folder: Path) -> list[float]:
    footage = Case(folder, "yolox").footage
    model = str(folder.parent / "yolox_nano.onnx")
    detect = load_detector(DetectorParameters(model=model, threads=1))
    tracker = Tracker(TrackerParameters(), read_camera(folder / "camera.yaml"))
    images, seconds = footage.images(), np.zeros(3)
    for index in range(_DETECTOR_FRAMES):
        started = process_time()
        image = next(images)
        decoded = process_time()
        found = detect(image)
        detected = process_time()
        tracker.step(Frame(index / footage.fps, found, image))
        seconds += np.diff([started, decoded, detected, process_time()])
    return [*(1e3 * seconds / _DETECTOR_FRAMES).tolist(), _DETECTOR_FRAMES / seconds.sum()]
