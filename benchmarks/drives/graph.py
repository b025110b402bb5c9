"""The whole graph on the camera's boxes, with the mount as it is and with its pitch misstated."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import print_table
from benchmarks.drives.common import misstated, print_accuracies
from pedsafe_ros.evaluation.drives.accuracy import BANDS, Accuracy
from pedsafe_ros.evaluation.drives.comparison import Comparison, compare
from pedsafe_ros.evaluation.drives.kitti import kitti_records
from pedsafe_ros.evaluation.drives.replaying import write_bag
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.formats.kitti import labelled_names, read_drive
from pedsafe_ros.recordings.workers import usable_cores
from pedsafe_ros.runtime.config import Config

_PITCHES = (0.0, 1.5, -1.5)  # degrees


def report(folder: Path) -> None:
    names = labelled_names(folder)
    jobs = [(folder, name, pitch) for pitch in _PITCHES for name in names]
    results = dict(zip(jobs, in_parallel(_compared, jobs, usable_cores()), strict=True))
    systems = {
        f"pitch {pitch:+}": [results[folder, name, pitch].graph for name in names]
        for pitch in _PITCHES
    }
    systems["baseline"] = [each for name in names if (each := results[folder, name, 0.0].baseline)]
    print_accuracies(f"The default configuration on {len(names)} drives, within 30 m", systems)
    ours, theirs = (Accuracy.total(systems[name]) for name in ("pitch +0.0", "baseline"))
    forms = {"recall": "{:.0%}", "position_error": "{:.2f}", "velocity_error": "{:.2f}"}
    rows = []
    for band in BANDS:
        both = (ours.figures(*band), theirs.figures(*band))
        cells = (" / ".join(form.format(each[key]) for each in both) for key, form in forms.items())
        rows.append(("{:g} to {:g} m".format(*band), both[0]["people"], *cells))
    print_table("By range: the graph / the baseline", ("", "labels", *forms), rows)


def _compared(job: tuple[Path, str, float]) -> Comparison:
    folder, name, pitch = job
    with TemporaryDirectory() as scratch:
        drive = misstated(read_drive(folder, name), pitch)
        write_bag(Path(scratch, name), kitti_records(drive, ("camera",)))
        return compare(Path(scratch, name), Config(), warnings=False)
