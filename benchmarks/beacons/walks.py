"""Real walks among four Bluetooth anchors, against least-squares triangulation."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.beacons.scoring import coverage, track_of
from benchmarks.common import data_folder, print_table
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.formats.observations import read_observations
from pedsafe_ros.formats.tables import read_table
from pedsafe_ros.geometry import Array

_SLOT = 0.2  # s
_METHODS: dict[str, dict[str, Any]] = {
    "default": {},
    "no wide-angle correction": {"wide_angle_correction": 0.0},
    "paper": {"preset": "paper"},
}
_TUNED_ON = ("path1_run1", "path2_run1", "path3_run1")


def real_walks() -> None:
    files = sorted(data_folder("beacons").glob("*_truth.csv"))
    walks = {file.name.removesuffix("_truth.csv"): _errors(file) for file in files}
    groups = {name + (" (tuned on)" if name in _TUNED_ON else ""): [name] for name in walks}
    groups |= {"held out": [name for name in walks if name not in _TUNED_ON], "all": list(walks)}
    rows = []
    for label, names in groups.items():
        theirs, ours, spreads = map(np.concatenate, zip(*(walks[n] for n in names), strict=True))
        scores = [
            f"{_rmse(ours[:, k]) / _rmse(theirs):.2f}, {coverage(ours[:, k], spreads[:, k])}"
            for k in range(len(_METHODS))
        ]
        rows.append([label, f"{_rmse(theirs):.2f}", *scores])
    print_table(
        "Real walks: RMSE over triangulation's, and share in the 95% ellipse",
        ["walk", "triangulation, m", *_METHODS],
        rows,
    )


def _errors(truth_file: Path) -> tuple[Array, Array, Array]:
    """By slot: triangulation's error, and each method's error and covariance."""
    observations = read_observations(truth_file.with_name(truth_file.name.replace("_truth", "")))
    table = read_table(truth_file, ("t", "x", "y"))
    fixes = triangulate(observations)
    truth = np.column_stack([np.interp(list(fixes), table["t"], table[axis]) for axis in "xy"])
    tracks = [track_of(observations, **settings) for settings in _METHODS.values()]
    positions = np.array([[track[t].state[:2] for track in tracks] for t in fixes])
    spreads = np.array([[track[t].covariance[:2, :2] for track in tracks] for t in fixes])
    return np.array(list(fixes.values())) - truth, positions - truth[:, None], spreads


def triangulate(observations: list[Observation]) -> dict[float, Array]:
    """For each slot, the point nearest to the lines of the receivers' median bearings."""
    slots: dict[int, dict[str, list[Observation]]] = defaultdict(lambda: defaultdict(list))
    for o in observations:
        slots[math.ceil(round(o.t / _SLOT, 6))][o.receiver].append(o)
    fixes = {}
    for slot, receivers in slots.items():
        heard = list(receivers.values())
        if len(heard) >= 2:
            angles = np.array(
                [own[0].heading + np.median([o.bearing for o in own]) for own in heard]
            )
            normals = np.column_stack([-np.sin(angles), np.cos(angles)])
            offsets = (normals * [(own[0].x, own[0].y) for own in heard]).sum(axis=1)
            fixes[round(slot * _SLOT, 3)] = np.linalg.lstsq(normals, offsets, rcond=None)[0]
    return fixes


def _rmse(errors: Array) -> float:
    return float(np.sqrt((errors**2).sum(axis=1).mean()))
