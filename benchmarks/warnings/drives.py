"""The warning among real people: KITTI's drives, DUT's cars, and passes at SinD's crossings."""

from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import data_folder, print_table
from benchmarks.intent.data import SITES
from benchmarks.warnings import straight_paths
from pedsafe_ros.cli.main import main as pedsafe
from pedsafe_ros.evaluation.deadline import IN_TIME
from pedsafe_ros.evaluation.drives import warning_scores as scores
from pedsafe_ros.evaluation.drives.comparison import compared
from pedsafe_ros.evaluation.drives.replaying import replayed_bag
from pedsafe_ros.evaluation.drives.scores import ScoredDrive
from pedsafe_ros.evaluation.drives.warning_runs import WarningRun, warning_runs
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.formats.kitti import labelled_names
from pedsafe_ros.formats.warning_model import SHIPPED_MODEL, read_warning_model, write_warning_model
from pedsafe_ros.geometry import Array
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.risk.calibration import Calibration
from pedsafe_ros.runtime.config import EVERY_NODE, Config
from pedsafe_ros.view.trade_off import draw_trade_offs

_KITTI = {
    "KITTI, camera": ["camera"],
    "KITTI, lidar": ["lidar"],
    "KITTI, both": ["camera", "lidar"],
}
_DUT, _SIND = "DUT, simulated camera", "SinD, simulated car and camera"
# Each set's weight in the calibration. Real detections count double.
_FITTED_ON = {"KITTI, camera": 2, "KITTI, lidar": 2, _DUT: 1, _SIND: 1}
_BUSY = "0019"  # it has most of KITTI's people
_WANTED = 0.9  # the share in time at which a setting is chosen


class _Bag(NamedTuple):
    data: str
    path: Path
    site: Path | None = None

    @property
    def half(self) -> bool:
        """Splits each set by place: KITTI's busy drive, DUT's square, and SinD's first site."""
        if self.data == _SIND:
            return self.path.parent.name == SITES[0]
        return self.path.name.startswith((_BUSY, "roundabout"))


_Results = dict[_Bag, list[WarningRun]]


def report(seed: int, processes: int, plot: Path | None, fit_shipped: bool) -> None:
    with TemporaryDirectory() as folder:
        bags = _converted(Path(folder), seed, processes)
        bags[1:] = sorted(bags[1:], key=lambda bag: bag.path.name != _BUSY)  # the longest early
        played = in_parallel(_play, bags, processes)
    whole, straight = (dict(zip(bags, each, strict=True)) for each in zip(*played, strict=True))
    summaries = {data: scores.summary(_of(whole, data)) for data in (*_KITTI, _DUT, _SIND)}
    _print_defaults(summaries, whole)
    _print_held_out(whole)
    _print_ablation(whole, straight)
    calibration = _print_calibration(list(summaries), whole)
    if fit_shipped:
        write_warning_model(SHIPPED_MODEL, replace(read_warning_model(), calibration=calibration))
    if plot:
        draw_trade_offs(plot, summaries, IN_TIME)


def _converted(folder: Path, seed: int, processes: int) -> list[_Bag]:
    kitti, names = data_folder("drives/kitti"), labelled_names(data_folder("drives/kitti"))
    jobs: list[tuple[str, list[object]]] = [
        (_DUT, ["dut", data_folder("drives") / "dut.csv", "--seed", seed]),
        *(
            (_SIND, ["sind", data_folder(f"intent/{site}"), "--seed", seed, "--passes", 25])
            for site in SITES
        ),
        *(
            (data, ["kitti", kitti, "--drives", *names, "--sensors", *s])
            for data, s in _KITTI.items()
        ),
    ]
    outputs = [folder / name for name in ("dut", *SITES, *map(str, range(len(_KITTI))))]
    commands = [
        ["convert", *map(str, words), "-o", str(out)]
        for (_, words), out in zip(jobs, outputs, strict=True)
    ]
    if any(in_parallel(_quietly, commands[::-1], processes)):
        raise SystemExit(1)
    return [
        _Bag(data, path, next(out.glob("*.yaml"), None))
        for (data, _), out in zip(jobs, outputs, strict=True)
        for path in sorted(out.iterdir())
        if path.is_dir()
    ]


def _quietly(command: list[str]) -> int:
    with redirect_stdout(None):
        return pedsafe(command)


def _play(job: _Bag) -> tuple[list[WarningRun], list[WarningRun]]:
    config = Config().with_values(EVERY_NODE, site=str(job.site or ""))
    with open_bag(job.path) as bag:
        records, inputs = replayed_bag(bag, config)
    drive = ScoredDrive(records)
    whole = compared(drive, inputs, config).warnings
    if job.data not in _FITTED_ON:
        return whole, []
    return whole, warning_runs(drive, inputs.configured(config), {}, straight_paths.rerun)


def _of(results: _Results, data: str, half: bool | None = None) -> scores.Drives:
    return [runs for bag, runs in results.items() if bag.data == data and half in (None, bag.half)]


def _print_defaults(summaries: dict[str, dict[str, Any]], results: _Results) -> None:
    rows = []
    for data, each in summaries.items():
        busy = _of(results, data, half=True) if data in _KITTI else []
        caution = f"{each['caution']:.1%}" + (
            f" ({scores.caution_share(busy):.1%})" if busy else ""
        )
        counts = f"{each['kilometres']:.2f} km, {each['collisions']} of {each['people']} people"
        cells = (
            f"{each[s]['in_time']:.1%}, {each[s]['false_warnings']}"
            for s in ("pedsafe", "baseline")
        )
        rows.append((data, counts, *cells, f"{each['in_time_for_that_person']:.0%}", caution))
    names = (
        "",
        "collisions",
        "in time, false",
        "the baseline's",
        "for that person",
        "CAUTION (drive 19)",
    )
    print_table(
        "The defaults, and the baseline's best setting that is as often in time", names, rows
    )


def _print_held_out(results: _Results) -> None:
    rows = []
    for data in _KITTI:
        halves, cells = [_of(results, data, half) for half in (True, False)], []
        asked = [
            sum(hit.in_view for runs in h for run in runs for hit in run.collisions) for h in halves
        ]
        for points_of in (scores.own_points, scores.baseline_points):
            points = [list(points_of(half)) for half in halves]
            chosen = (
                p.index(scores.cheapest(p, _WANTED * n)) for p, n in zip(points, asked, strict=True)
            )
            _, in_time, false = zip(
                *(p[i] for p, i in zip(points[::-1], chosen, strict=True)), strict=True
            )
            cells.append(f"{sum(in_time) / sum(asked):.1%}, {sum(false)}")
        rows.append((data, *cells))
    title = f"Set for {_WANTED:.0%} on drive 19 and scored on the others, and the other way round"
    print_table(title, ("", "in time, false", "the baseline's"), rows)


def _print_ablation(whole: _Results, straight: _Results) -> None:
    rows = []
    for data in _FITTED_ON:
        in_time = scores.own_point(_of(whole, data)).in_time
        points = (
            scores.cheapest(scores.own_points(_of(r, data)), in_time) for r in (whole, straight)
        )
        rows.append((data, *(f"{point.false_warnings} at {point.in_time}" for point in points)))
    title = "False warnings, at so many collisions in time as the defaults have"
    print_table(title, ("", "the intent's paths", "constant velocity"), rows)


def _print_calibration(sets: list[str], results: _Results) -> Calibration:
    """Gives the calibration that all the drives of `_FITTED_ON` call for."""
    used = read_warning_model().calibration

    def shares(threats: Array) -> Array:
        return used.share(threats["probability"], threats["sigma"])

    def fitted(half: bool | None) -> Calibration:
        parts = [scores.threats_of(_of(results, data, half)) for data in _FITTED_ON]
        sizes = np.array([len(part) for part in parts])
        weights = np.repeat(list(_FITTED_ON.values()) / sizes, sizes)
        threats = np.concatenate(parts)
        return Calibration.fitted(shares(threats), threats["sigma"], threats["collided"], weights)

    rows, lines = [], {half: fitted(not half) for half in (True, False)}
    for data in sets:
        parts = []
        for half, line in lines.items():
            parts.append(threats := scores.threats_of(_of(results, data, half)))
            threats["probability"] = line.probability(shares(threats), threats["sigma"])
        bins = scores.reliability(np.concatenate(parts))
        rows.append((data, ", ".join(f"{b['stated']:.2f} / {b['observed']:.2f}" for b in bins)))
    print_table(
        "Stated / observed, by a calibration from other places", ("", "in each fifth"), rows
    )
    print(f"\nIn use: {used}. From all the places: {fitted(None)}")
    return fitted(None)
