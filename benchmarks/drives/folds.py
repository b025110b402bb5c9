"""The camera tracker and the baseline, each tuned on some drives and scored on the others.

Both get the same search and the same cost. It starts from the first of each list of values.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.drives.common import print_accuracies
from pedsafe_ros.evaluation.drives.accuracy import Accuracy, LabelledFrame, accuracy_of
from pedsafe_ros.evaluation.drives.baseline import BaselineSettings, BaselineTracker
from pedsafe_ros.evaluation.drives.camera_frames import camera_frames
from pedsafe_ros.evaluation.drives.kitti import kitti_records
from pedsafe_ros.evaluation.drives.scores import ScoredDrive
from pedsafe_ros.formats.kitti import Drive, labelled_names, read_drive
from pedsafe_ros.nodes.camera_tracker import CameraTrackerSettings
from pedsafe_ros.recordings.workers import usable_cores
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.vision.camera import Camera
from pedsafe_ros.vision.motion import ROAD
from pedsafe_ros.vision.tracker import Frame, Tracker, warm_up
from pedsafe_ros.vision.tracker_parameters import TrackerParameters

_FOLDS = (("0019",), ("0015", "0016"))  # and a third of all other drives
_MISS_COST, _STRAY_COST = 6.0, 1.5  # for each label, beside the logarithms of the two errors
_ROUNDS = 2

Values = dict[str, Any]
Prepared = list[tuple[Frame, LabelledFrame]]
_drives: dict[str, Prepared] = {}  # in each worker


def _ours(
    camera: Camera, box_margin: float, step: float, error_life: float, **agility: float
) -> Tracker:
    road = replace(ROAD, step=step, error_life=error_life, agility=ROAD.agility._replace(**agility))
    return Tracker(TrackerParameters(box_margin=box_margin), camera, road)


def _baseline(camera: Camera, **values: Any) -> BaselineTracker:
    return BaselineTracker(BaselineSettings(**values), camera)


class System(NamedTuple):
    make: Callable[..., Tracker | BaselineTracker]
    choices: dict[str, tuple[float, ...]]


_SYSTEMS = {
    "camera tracker": System(
        _ours,
        {
            "wander": (0.5, 0.15, 0.04),
            "swerve_rate": (0.25, 0.07),
            "error_life": (0.0, 0.3, 0.6),
            "box_margin": (0.0, 0.03, 0.06),
            "step": (0.1, 0.06),
        },
    ),
    "baseline": System(
        _baseline,
        {
            "wander": (0.5, 0.2, 0.1, 0.05),
            "range_sigma": (0.06, 0.09, 0.13),
            "lateral_sigma": (0.1, 0.05, 0.2),
            "speed_sigma": (1.0, 0.7, 1.5),
            "gate": (12.0, 6.0, 20.0),
            "min_score": (0.4, 0.5, 0.6, 0.7),
            "hits": (1, 2, 3, 4),
            "coast": (0.4, 0.15, 0.7),
            "memory": (1.0, 0.5, 2.0),
        },
    ),
}


def report(folder: Path) -> None:
    drives = {name: prepared(read_drive(folder, name)) for name in labelled_names(folder)}
    folds = [*_FOLDS, tuple(sorted(set(drives).difference(*_FOLDS)))]
    held_out: dict[str, list[Accuracy]] = {}
    warm_up()
    with ProcessPoolExecutor(usable_cores(), get_context("spawn"), _keep, (drives,)) as pool:
        for name, system in _SYSTEMS.items():
            search = _Search(system, pool)
            for number, fold in enumerate(folds, 1):
                values, results = search.best_on([each for each in drives if each not in fold])
                held_out[f"{name}, fold {number}"] = [results[each] for each in fold]
                held_out.setdefault(name, []).extend(results[each] for each in fold)
                print(f"{name}, without fold {number}: {values}", flush=True)
            print(f"{name}, on all drives: {search.best_on(list(drives))[0]}", flush=True)
    print_accuracies(
        "On the drives that were not tuned on, within 30 m", dict(sorted(held_out.items()))
    )


def prepared(drive: Drive) -> Prepared:
    """Each frame as the tracker gets it, and its truth."""
    host, records = OfflineHost(["ego_state"]), []
    for record in kitti_records(drive, ("camera",)):
        records += [record, *host.feed(record)]
    frames = camera_frames(records, CameraTrackerSettings())
    return list(zip(frames, ScoredDrive(records).frames_with({}), strict=True))


def scored(make: Callable[[Camera], Tracker | BaselineTracker], frames: Prepared) -> Accuracy:
    tracker = make(frames[0][0].camera or Camera.assumed(None))
    return accuracy_of(truth._replace(tracks=tracker.step(frame)) for frame, truth in frames)


class _Search:
    """One value at a time. A candidate is run on every drive once, whichever fold asks for it."""

    def __init__(self, system: System, pool: Executor) -> None:
        self._system, self._pool = system, pool
        self._results: dict[str, dict[str, Accuracy]] = {}

    def best_on(self, names: Sequence[str]) -> tuple[Values, dict[str, Accuracy]]:
        best = {key: values[0] for key, values in self._system.choices.items()}
        for key, values in [*self._system.choices.items()] * _ROUNDS:
            candidates = [best | {key: value} for value in values]
            new = [each for each in candidates if str(each) not in self._results]
            runs = self._pool.map(partial(_run, self._system), new)
            self._results |= zip(map(str, new), runs, strict=True)
            best = min(candidates, key=lambda each: _cost(self._results[str(each)], names))
        return best, self._results[str(best)]


def _cost(results: dict[str, Accuracy], names: Sequence[str]) -> float:
    total = Accuracy.total(results[name] for name in names)
    figures = total.figures()
    cost = math.log(figures["position_error"] * figures["velocity_error"])
    return (
        cost + _MISS_COST * (1 - figures["recall"]) + _STRAY_COST * total.strays / figures["people"]
    )


def _keep(drives: dict[str, Prepared]) -> None:
    _drives.update(drives)


def _run(system: System, values: Values) -> dict[str, Accuracy]:
    return {name: scored(partial(system.make, **values), each) for name, each in _drives.items()}
