"""Replays on one core, each in a process of its own, with the report and without start-up."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import print_table
from benchmarks.system.inputs import SECONDS, Recording, code_of, demo, kitti, load

_SCRIPT = Path(__file__).with_name("timed_replay.py").resolve()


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


def report(folder: Path) -> None:
    recordings = {"Load": load(folder), "Demo": demo(folder), "KITTI 19": kitti(folder)}
    pairs = [(timed(folder, each), timed(folder, each, True)) for each in recordings.values()]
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
    cases = [(SECONDS, 1), (10 * SECONDS, 1), (SECONDS, 10)]
    runs = [timed(folder, load(folder, *case)) for case in cases]
    rows = [
        [f"{seconds:.0f}", 20 * scale, run.cpu_seconds / runs[0].cpu_seconds, round(run.megabytes)]
        for (seconds, scale), run in zip(cases, runs, strict=True)
    ]
    names = ["Recording, s", "People", "CPU time over the first row's", "Peak memory, MB"]
    print_table("Offline: ten times the duration, ten times the people", names, rows)
