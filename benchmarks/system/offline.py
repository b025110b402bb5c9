"""Replays on one core, each in a process of its own, with the report and without start-up."""

import json
import subprocess
import sys
from pathlib import Path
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


def timed(folder: Path, recording: Recording, released: bool = False) -> Run:
    with code_of(folder, released):
        return Run(*json.loads(subprocess.check_output([sys.executable, _SCRIPT, *recording])))


def _median_pair(folder: Path, recording: Recording) -> tuple[Run, Run]:
    """This version's run and the release's, from the round with the median ratio."""
    pairs = [(timed(folder, recording), timed(folder, recording, True)) for _ in range(ROUNDS)]
    pairs.sort(key=lambda pair: pair[0].speed / pair[1].speed)
    ratios = ", ".join(f"{ours.speed / theirs.speed:.2f}" for ours, theirs in pairs)
    print(f"{recording.bag.name}: {ratios} times the release's speed", file=sys.stderr)
    return pairs[ROUNDS // 2]


def report(folder: Path) -> None:
    recordings = {"Load": load(folder), "Demo": demo(folder), "KITTI 19": kitti(folder)}
    pairs = [_median_pair(folder, each) for each in recordings.values()]
    runs = [ours for ours, _ in pairs]
    rows: list[list[object]] = [
        ["Times real time", *(run.speed for run in runs)],
        ["Times the release's speed", *(ours.speed / theirs.speed for ours, theirs in pairs)],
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
