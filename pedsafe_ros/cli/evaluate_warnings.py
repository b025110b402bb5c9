"""`pedsafe evaluate warnings`: randomised scenarios through the real nodes, beside a baseline."""

import json
from argparse import ArgumentParser, Namespace
from functools import partial
from typing import Any

from pedsafe_ros.cli.columns import print_columns
from pedsafe_ros.cli.options import add_config, add_jobs, at_least, config_from
from pedsafe_ros.evaluation.deadline import IN_TIME
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.evaluation.sim.world import COOPERATIVE_SENSORS, SENSORS
from pedsafe_ros.evaluation.trials import scores
from pedsafe_ros.evaluation.trials.catalogue import DEFAULT_RUNS, FEWEST_RUNS, trials
from pedsafe_ros.evaluation.trials.playing import play
from pedsafe_ros.recordings.workers import usable_cores

_SYSTEMS = {
    "": "warning",
    "caution_": "caution",
    "baseline_": "baseline",
    "ideal_camera_": "ideal camera",
}
_TOTALS = {
    "in_time": "Collisions warned in time",
    "in_time_where_possible": "The same, where the ideal camera is in time",
    "false_warnings": "Harmless runs with a warning",
    "false_cautions": "Harmless runs with caution or a warning",
}


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--json", action="store_true", help="print the scores as JSON")
    parser.add_argument(
        "--runs",
        type=partial(at_least, FEWEST_RUNS),
        default=DEFAULT_RUNS,
        metavar="N",
        help=f"collisions to stage, and as many harmless runs (default {DEFAULT_RUNS})",
    )
    parser.add_argument(
        "--sensors",
        nargs="+",
        choices=SENSORS,
        default=COOPERATIVE_SENSORS,
        help="link shares what the radios hear, and sight what the cameras see; "
        f"by default {' '.join(COOPERATIVE_SENSORS)}",
    )
    add_jobs(parser, "runs")


def run(arguments: Namespace) -> None:
    config, seed = config_from(arguments), arguments.seed or 0
    staged = trials(seed, arguments.runs, tuple(arguments.sensors))
    outcomes = in_parallel(partial(play, config=config), staged, arguments.jobs or usable_cores())
    result = {"seed": seed, **scores.summary(outcomes)}
    if arguments.json:
        print(json.dumps(result, indent=2, allow_nan=False))
    else:
        print_summary(result)


def print_summary(result: dict[str, Any]) -> None:
    for collision, title, field in (
        (True, f"% warned {IN_TIME} s before impact", "in_time"),
        (False, "% of harmless runs raised", "false_warnings"),
    ):
        rows = [
            (
                row["scenario"] + " *" * row["held_out"],
                row["runs"],
                *(100 * row[prefix + field] for prefix in _SYSTEMS),
            )
            for row in result["scenarios"]
            if row["collision"] == collision
        ]
        print_columns([(title, "runs", *_SYSTEMS.values()), *rows])
        print()
    print("* Nothing was tuned on this kind.\n")
    columns = (result, result["held_out"])
    totals = [(title, *(_percent(each[key]) for each in columns)) for key, title in _TOTALS.items()]
    print_columns([("%", "all kinds", "those not tuned on"), *totals])
    baseline, ideal = result["baseline"], result["ideal_camera"]
    print(f"\nAn ideal camera: {ideal['in_time']:.1%} in time, {ideal['false_warnings']:.1%} false")
    print(
        f"The baseline: {baseline['in_time']:.1%} in time, {baseline['false_warnings']:.1%} false, "
        f"at {baseline['threshold']} s and a margin of {baseline['margin']} m"
    )
    print(f"Hidden people are raised {result['hidden_sooner']:.1f} s before the baseline's warning")


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share
