"""`./run benchmark warnings [PART...]`."""

from argparse import ArgumentParser
from pathlib import Path

from benchmarks.warnings import ablations, drive_past, trade_off
from pedsafe_ros.evaluation.trials.catalogue import DEFAULT_RUNS
from pedsafe_ros.recordings.workers import usable_cores

PARTS = ("trade-off", "ablations", "drive-past")


def main() -> None:
    parser = ArgumentParser(prog="benchmark warnings")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; or all")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--runs", type=int, help="collisions, and as many harmless runs")
    parser.add_argument("-j", "--jobs", type=int, default=usable_cores())
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the trade-off")
    arguments = parser.parse_args()
    parts, seed, jobs = arguments.parts or PARTS, arguments.seed, arguments.jobs
    if set(parts) - set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    if "trade-off" in parts:
        trade_off.report(seed, arguments.runs or DEFAULT_RUNS, jobs, arguments.plot)
    if "ablations" in parts:
        ablations.report(seed, arguments.runs or DEFAULT_RUNS // 2, jobs)
    if "drive-past" in parts:
        drive_past.report(seed, arguments.runs or 60, jobs)


if __name__ == "__main__":
    main()
