"""The camera on a moving car: KITTI's drives beside a baseline, and the detector's reach."""

from benchmarks.common import chosen_parts, data_folder
from benchmarks.drives import folds, graph, riders, sight, small_people

_PARTS = {
    "graph": graph.report,
    "folds": folds.report,
    "riders": riders.report,
    "sight": sight.report,
    "small": small_people.report,
}


def main() -> None:
    for part in chosen_parts("drives", __doc__, _PARTS):
        _PARTS[part](data_folder("drives/kitti"))


if __name__ == "__main__":
    main()
