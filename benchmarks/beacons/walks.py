"""Real walks among four Bluetooth anchors, against least-squares triangulation."""

import math
from collections import defaultdict

import numpy as np

from benchmarks.beacons.scoring import coverage, track_of
from benchmarks.common import data_folder, print_table
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.geometry import Array
from pedsafe_ros.io.observations import read_observations
from pedsafe_ros.io.tables import read_table

_SLOT = 0.2  # s
_TUNED_ON = ("path1_run1", "path2_run1", "path3_run1")


def real_walks() -> None:
    rows = []
    for truth_file in sorted(data_folder("beacons").glob("*_truth.csv")):
        name = truth_file.name.removesuffix("_truth.csv")
        observations = read_observations(truth_file.with_name(f"{name}.csv"))
        table = read_table(truth_file, ("t", "x", "y"))
        fixes = triangulate(observations)
        times = list(fixes)
        truth = np.column_stack([np.interp(times, table["t"], table[axis]) for axis in "xy"])
        baseline = _rmse(np.array(list(fixes.values())) - truth)
        row: list[object] = [name, "tuned on" if name in _TUNED_ON else "held out", baseline]
        for settings in ({}, {"wide_angle_correction": 0.0}, {"preset": "paper"}):
            track = track_of(observations, **settings)
            errors = np.array([track[t].state[:2] for t in times]) - truth
            spreads = np.array([track[t].covariance[:2, :2] for t in times])
            row.append(f"{_rmse(errors) / baseline:.2f}, {coverage(errors, spreads)}")
        rows.append(row)
    print_table(
        "Real walks: RMSE over triangulation's, and share in the 95% ellipse",
        ["walk", "use", "triangulation, m", "default", "no wide-angle correction", "paper"],
        rows,
    )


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
