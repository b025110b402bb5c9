"""The beacon localiser: in the paper's experiment, with faults, on real walks, and in time."""

from collections.abc import Callable

from benchmarks.beacons import ranges, simulated, speed, walks
from benchmarks.common import parts_parser

PARTS: dict[str, Callable[[int], None]] = {
    "paper": simulated.papers_experiment,
    "many-trials": lambda trials: simulated.many_trials(10 * trials),
    "faults": lambda trials: simulated.faults(2 * trials),
    "gaits": simulated.gaits,
    "walks": lambda _: walks.real_walks(),
    "ranges": lambda _: ranges.real_runs(),
    "speed": lambda _: speed.full_load(),
}


def main() -> None:
    parser = parts_parser("beacons", __doc__, PARTS)
    parser.add_argument(
        "--trials", type=int, default=30, help="many-trials runs 10 times as many, faults 2"
    )
    arguments = parser.parse_args()
    if arguments.trials < 2:
        parser.error("--trials must be at least 2")
    for part in arguments.parts:
        PARTS[part](arguments.trials)


if __name__ == "__main__":
    main()
