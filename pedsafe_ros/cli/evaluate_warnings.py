"""`pedsafe evaluate warnings`: randomised scenarios through the real nodes, beside a baseline."""

import json
from argparse import ArgumentParser, Namespace
from functools import partial
from typing import Any

from pedsafe_ros.cli.columns import print_columns
from pedsafe_ros.cli.options import add_config, add_jobs, at_least, config_from
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.evaluation.trials import scores
from pedsafe_ros.evaluation.trials.catalogue import COLLISION_KINDS, DEFAULT_RUNS, trials
from pedsafe_ros.evaluation.trials.playing import IN_TIME, play
from pedsafe_ros.recordings.workers import usable_cores

_SYSTEMS = {
    "": "warning",
    "caution_": "caution",
    "baseline_": "baseline",
    "ideal_camera_": "ideal camera",
}


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--json", action="store_true", help="print the scores as JSON")
    parser.add_argument(
        "--runs",
        type=partial(at_least, len(COLLISION_KINDS)),
        default=DEFAULT_RUNS,
        metavar="N",
        help=f"collisions to stage, and as many harmless runs (default {DEFAULT_RUNS})",
    )
    add_jobs(parser, "runs")


def run(arguments: Namespace) -> None:
    config, seed = config_from(arguments), arguments.seed or 0
    staged = trials(seed, arguments.runs)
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
            (row["scenario"], row["runs"], *(100 * row[prefix + field] for prefix in _SYSTEMS))
            for row in result["scenarios"]
            if row["collision"] == collision
        ]
        print_columns([(title, "runs", *_SYSTEMS.values()), *rows])
        print()
    baseline, false = result["baseline"], result["false_warnings"]
    lines = {
        "in_time": f"In time: {result['in_time']:.1%}; target {scores.TARGET_IN_TIME:.0%}",
        "false_warnings": f"False warnings: {false:.1%}; target {scores.TARGET_FALSE:.0%}",
        "half_the_baseline": (
            f"The baseline's, at {baseline['in_time']:.1%} in time (threshold "
            f"{baseline['threshold']} s, margin {baseline['margin']} m): "
            f"{baseline['false_warnings']:.1%}; target twice ours"
        ),
        "hidden_sooner": (
            f"Hidden people raised {result['hidden_sooner']:.1f} s sooner than by the baseline; "
            f"target {scores.TARGET_SOONER:.0f} s"
        ),
    }
    ideal = result["ideal_camera"]
    print(f"An ideal camera: {ideal['in_time']:.1%} in time, {ideal['false_warnings']:.1%} false")
    for target, line in lines.items():
        print(f"{line}: {'met' if result['targets_met'][target] else 'MISSED'}")
