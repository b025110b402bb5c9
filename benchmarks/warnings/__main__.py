"""The warning: on real drives, in the simulated trials, and the models behind both."""

from pathlib import Path

from benchmarks.common import parts_parser
from benchmarks.warnings import (
    ablations,
    cooperation,
    drives,
    pairing,
    sensors,
    steering,
    trade_off,
)
from pedsafe_ros.cli.options import add_jobs
from pedsafe_ros.evaluation.trials.catalogue import DEFAULT_RUNS
from pedsafe_ros.recordings.workers import usable_cores

PARTS = (
    "drives",
    "steering",
    "sensors",
    "trade-off",
    "ablations",
    "pairing",
    "hidden",
    "bad-peers",
)


def main() -> None:
    parser = parts_parser("warnings", __doc__, PARTS)
    add = parser.add_argument
    add("--seed", type=int, default=0)
    add("--runs", type=int, help="simulated collisions, and as many harmless runs")
    add("--plot", type=Path, metavar="PNG", help="draw the curves of `drives`")
    add("--fit-shipped", action="store_true", help="`steering` and `drives` write what they fit")
    add_jobs(parser, "runs")
    arguments = parser.parse_args()
    parts, seed, jobs = arguments.parts, arguments.seed, arguments.jobs or usable_cores()
    if "steering" in parts:
        steering.report(jobs, arguments.fit_shipped)
    if "drives" in parts:
        drives.report(seed, jobs, arguments.plot, arguments.fit_shipped)
    if "sensors" in parts:
        sensors.report()
    if "trade-off" in parts:
        trade_off.report(seed, arguments.runs or DEFAULT_RUNS, jobs)
    if "ablations" in parts:
        ablations.report(seed, arguments.runs or DEFAULT_RUNS // 2, jobs)
    if "pairing" in parts:
        pairing.report(seed, arguments.runs or 40, jobs)
    if "hidden" in parts:
        cooperation.hidden_people(seed, arguments.runs or 32, jobs)
    if "bad-peers" in parts:
        cooperation.wrong_peers(seed, arguments.runs or DEFAULT_RUNS, jobs)


if __name__ == "__main__":
    main()
