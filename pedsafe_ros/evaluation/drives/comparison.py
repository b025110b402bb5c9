"""One bag with truth: the tracks and warnings of the graph, and of the baseline on its boxes."""

from pathlib import Path
from typing import NamedTuple

from pedsafe_ros.errors import BadMessage, InputError
from pedsafe_ros.evaluation.drives import truth
from pedsafe_ros.evaluation.drives.accuracy import Accuracy, accuracy_of
from pedsafe_ros.evaluation.drives.baseline import BaselineSettings, BaselineTracker
from pedsafe_ros.evaluation.drives.camera_frames import camera_frames
from pedsafe_ros.evaluation.drives.replaying import replayed_bag
from pedsafe_ros.evaluation.drives.scores import ScoredDrive
from pedsafe_ros.evaluation.drives.warning_runs import WarningRun, warning_runs
from pedsafe_ros.nodes.camera_tracker import CameraTrackerSettings
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.recordings.counts import ResultCounts
from pedsafe_ros.recordings.inputs import Inputs
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.wiring import split_name

KALMAN_TRACKS = "the Kalman filter's tracks"


class Comparison(NamedTuple):
    graph: Accuracy
    baseline: Accuracy | None  # there is none unless the vehicle has exactly one calibrated camera
    notes: list[str]
    warnings: list[WarningRun]


def has_truth(path: Path) -> bool:
    with open_bag(path, quiet=True) as bag:
        found = {name.lstrip("/") for name, info in bag.topics.items() if info.messages}
    return {truth.PEDESTRIANS, truth.EGO} <= found


def compare(path: Path, config: Config, warnings: bool = True) -> Comparison:
    with open_bag(path, quiet=True) as bag:
        records, inputs = replayed_bag(bag, config, strict=False)
        notes = [*bag.losses(), *inputs.notes]
    counts = ResultCounts()
    for record in records:
        counts.add(record)
    try:
        found = compared(ScoredDrive(records), inputs, config, warnings)
    except BadMessage as error:
        raise InputError(f"{path}: cannot be scored: {error}") from None
    return found._replace(notes=[*notes, *counts.notes])


def compared(
    drive: ScoredDrive, inputs: Inputs, config: Config, warnings: bool = True
) -> Comparison:
    """Of what `replayed_bag` gives."""
    graph = accuracy_of(drive.frames())
    trackers = [name for name in inputs.nodes() if split_name(name)[0] == "camera_tracker"]
    baseline, other_tracks, config = None, {}, inputs.configured(config)
    if len(trackers) == 1:
        settings = config.settings(trackers[0], CameraTrackerSettings)
        if (frames := camera_frames(drive.records, settings)) and frames[0].camera:
            tracker = BaselineTracker(BaselineSettings(), frames[0].camera)
            other_tracks[KALMAN_TRACKS] = {frame.t: tracker.step(frame) for frame in frames}
            baseline = accuracy_of(drive.frames_with(other_tracks[KALMAN_TRACKS]))
    runs = warning_runs(drive, config, other_tracks) if warnings else []
    return Comparison(graph, baseline, [], runs)
