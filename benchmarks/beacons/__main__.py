"""./run benchmark beacons [PART...] [--trials N]"""

from argparse import ArgumentParser

from benchmarks.beacons import ranges, simulated, speed, walks

PARTS = {
    "paper": lambda trials: simulated.papers_experiment(trials),
    "many-trials": lambda trials: simulated.many_trials(10 * trials),
    "faults": lambda trials: simulated.faults(2 * trials),
    "gaits": lambda trials: simulated.gaits(trials),
    "walks": lambda _: walks.real_walks(),
    "ranges": lambda _: ranges.real_runs(),
    "speed": lambda _: speed.full_load(),
}

parser = ArgumentParser(prog="./run benchmark beacons")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; all by default")
parser.add_argument(
    "--trials", type=int, default=30, help="many-trials runs 10 times as many, faults 2"
)
arguments = parser.parse_args()
if unknown := set(arguments.parts) - set(PARTS):
    parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
if arguments.trials < 2:
    parser.error("--trials must be at least 2")
for part in arguments.parts or PARTS:
    PARTS[part](arguments.trials)
