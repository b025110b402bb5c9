"""Replays on one core, each in a process of its own, with the report and without start-up."""

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.common import print_table
from benchmarks.system.inputs import ROUNDS, Recording, code_of, demo, kitti, load, surround

_SCRIPT = Path(__file__).with_name("timed_replay.py").resolve()
_DURATIONS = (12.0, 120.0)  # s


class Run(NamedTuple):
    recorded_seconds: float
    cpu_seconds: float
    busy_seconds: dict[str, float]  # by node
    megabytes: float  # at the peak

    @property
    def speed(self) -> float:
        return self.recorded_seconds / self.cpu_seconds


def _start(folder: Path, recording: Recording, released: bool) -> subprocess.Popen[bytes]:
    core = {min(os.sched_getaffinity(0))}
    with code_of(folder, released):
        process = subprocess.Popen([sys.executable, _SCRIPT, *recording], stdout=subprocess.PIPE)
    os.sched_setaffinity(process.pid, core)
    return process


def _result(process: subprocess.Popen[bytes]) -> Run:
    output, _ = process.communicate()
    if process.returncode:
        sys.exit("a replay failed; see its message above")
    return Run(*json.loads(output))


def timed(folder: Path, recording: Recording, released: bool = False) -> Run:
    return _result(_start(folder, recording, released))


def _ratio(folder: Path, recording: Recording) -> float:
    """Of this version's speed to the release's. They share one core, whose speed varies."""
    ours, theirs = map(_result, [_start(folder, recording, each) for each in (False, True)])
    return ours.speed / theirs.speed


def report(folder: Path) -> None:
    recordings = {"Load": load(folder), "Demo": demo(folder), "KITTI 19": kitti(folder)}
    runs = [timed(folder, each) for each in recordings.values()]
    timed(folder, recordings["Demo"], released=True)  # to compile, or the two would not overlap
    ratios = [[_ratio(folder, each) for _ in range(ROUNDS)] for each in recordings.values()]
    rows: list[list[object]] = [
        ["Times real time", *(run.speed for run in runs)],
        ["Times the release's speed", *map(median, ratios)],
        ["Its range", *(f"{min(each):.2f} to {max(each):.2f}" for each in ratios)],
    ]
    for node in runs[0].busy_seconds:
        rows.append([node, *(f"{r.busy_seconds.get(node, 0) / r.cpu_seconds:.0%}" for r in runs)])
    rest = (1 - sum(run.busy_seconds.values()) / run.cpu_seconds for run in runs)
    rows.append(["Bags and the report", *(f"{share:.0%}" for share in rest)])
    print_table("Offline: speed, and where the time goes", ["", *recordings], rows)


def scaling(folder: Path) -> None:
    runs = [timed(folder, surround(folder, seconds, images=False)) for seconds in _DURATIONS]
    rows = [
        [f"{seconds:.0f}", run.cpu_seconds / runs[0].cpu_seconds, round(run.megabytes)]
        for seconds, run in zip(_DURATIONS, runs, strict=True)
    ]
    names = ["Recording, s", "CPU time over the first row's", "Peak memory, MB"]
    print_table("Offline, with the detections of four cameras and a lidar", names, rows)
