"""The sources and their fusion, on KITTI's drives and Argoverse's ring of cameras."""

from collections import Counter

import numpy as np

from benchmarks.common import chosen_parts, data_folder, print_table
from benchmarks.sources import argoverse, kitti
from pedsafe_ros.evaluation.drives.scores import DriveScore
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.formats.kitti import labelled_names
from pedsafe_ros.recordings.workers import usable_cores
from pedsafe_ros.risk.policy import Level

_PARTS = ("kitti", "argoverse")
_TUNED_ON = {f"{number:04d}" for number in (*range(0, 21, 2), 13)}


def on_kitti() -> None:
    folder = data_folder("drives/kitti")
    names = labelled_names(folder)
    jobs = [(folder, name, sensors) for sensors in kitti.SENSORS for name in names]
    runs = dict(zip(jobs, in_parallel(kitti.run, jobs, usable_cores()), strict=True))
    others = [name for name in names if name not in _TUNED_ON]
    for title, chosen in (
        ("All drives", names),
        ("The drives that no constant of the lidar or the fusion was chosen on", others),
    ):
        rows = [_row(s, [runs[folder, name, s] for name in chosen]) for s in kitti.SENSORS]
        columns = ("people", "recall", "position m", "velocity m/s", "over 0.4 s", "twice")
        more = ("strays a frame", "id changes", "UNKNOWN", "worst drive", "CAUTION", "warnings")
        print_table(f"{title}: {len(chosen)}", ("", *columns, *more), rows)
    _same_people(
        {s: sum((runs[folder, n, s].score for n in names), DriveScore()) for s in kitti.SENSORS}
    )
    leaders = sum((runs[folder, name, "lidar"].leaders for name in names), Counter[str]())
    found = leaders["found"] / (leaders["found"] + leaders["missed"])
    false = leaders["false"] / leaders["frames"]
    print(f"\nLeaders found: {found:.1%}; a false one in {false:.1%} of frames")


def _row(sensors: str, runs: list[kitti.Run]) -> list[object]:
    score = sum((run.score for run in runs), DriveScore())
    short = [error for run in runs for error in run.short_span_errors]
    errors = (score.position_errors.values(), score.velocity_errors.values(), short)
    return [
        sensors,
        score.people,
        f"{score.found / score.people:.1%}",
        *(f"{np.median(list(each)):.3f}" for each in errors),
        f"{score.listed_twice / score.found:.1%}",
        score.strays / score.frames,
        score.id_changes,
        f"{score.share(Level.UNKNOWN):.1%}",
        f"{max(run.score.share(Level.UNKNOWN) for run in runs):.1%}",
        f"{score.share(Level.CAUTION):.1%}",
        score.warnings,
    ]


def _same_people(scores: dict[str, DriveScore]) -> None:
    """Both sensors find more people than the lidar, and the added ones are the hardest."""
    shared = sorted(set(scores["lidar"].position_errors) & set(scores["both"].position_errors))
    rows = [
        (
            name,
            *(
                f"{np.median([errors[key] for key in shared]):.3f}"
                for errors in (s.position_errors, s.velocity_errors)
            ),
        )
        for name, s in scores.items()
        if name != "camera"
    ]
    print_table("The people that both runs find", ("", "position m", "velocity m/s"), rows)


def on_argoverse() -> None:
    results = [argoverse.seams(data_folder("drives/argoverse"), seed) for seed in range(3)]
    rows = [
        (
            seed,
            r.crossings,
            r.kept,
            r.untracked,
            f"{r.score.listed_twice / r.score.found:.1%}",
            f"{r.score.share(Level.UNKNOWN):.1%}",
        )
        for seed, r in enumerate(results)
    ]
    names = ("seed", "crossings", "keep their id", "not tracked on both sides", "twice", "UNKNOWN")
    print_table("Seams between Argoverse's cameras (simulated boxes)", names, rows)


def main() -> None:
    parts = chosen_parts("sources", __doc__, _PARTS)
    if "kitti" in parts:
        on_kitti()
    if "argoverse" in parts:
        on_argoverse()


if __name__ == "__main__":
    main()
