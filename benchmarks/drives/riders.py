"""KITTI's cyclists. RRC finds few, so their boxes are simulated: the labels', with noise."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.drives.common import print_accuracies
from benchmarks.drives.folds import prepared, scored
from pedsafe_ros.evaluation.drives.baseline import BaselineSettings, BaselineTracker
from pedsafe_ros.formats.kitti import BOX, Drive, labelled_names, read_drive
from pedsafe_ros.vision.camera import Camera
from pedsafe_ros.vision.tracker import Tracker
from pedsafe_ros.vision.tracker_parameters import TrackerParameters

_NOISE = 0.025  # of a box's height, on each edge
_SCORE = 0.8


def report(folder: Path) -> None:
    drives = (read_drive(folder, name) for name in labelled_names(folder))
    frames = [prepared(_of_riders(drive)) for drive in drives if "Cyclist" in drive.labels]
    trackers: dict[str, Callable[[Camera], Tracker | BaselineTracker]] = {
        "camera tracker": partial(Tracker, TrackerParameters()),
        "baseline": partial(BaselineTracker, BaselineSettings()),
    }
    systems = {name: [scored(make, each) for each in frames] for name, make in trackers.items()}
    print_accuracies("Cyclists within 30 m: real motion, simulated boxes", systems)


def _of_riders(drive: Drive) -> Drive:
    labels = drive.labels["Cyclist"]
    _, top, _, bottom = labels["corners"].T
    noise = np.random.default_rng(0).normal(0, _NOISE, (len(labels), 4))
    boxes = np.zeros(len(labels), BOX)
    boxes["frame"], boxes["score"] = labels["frame"], _SCORE
    boxes["corners"] = labels["corners"] + noise * (bottom - top)[:, None]
    return replace(drive, labels={"Pedestrian": labels}, boxes={"Pedestrian": boxes})
