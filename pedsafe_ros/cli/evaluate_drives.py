"""`pedsafe evaluate drives`: bags with truth through the nodes, beside a baseline."""

import json
import logging
import math
from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import Any

from pedsafe_ros.cli.bag_options import add_topic_option, with_topics
from pedsafe_ros.cli.columns import print_columns
from pedsafe_ros.cli.options import add_config, add_jobs, config_from
from pedsafe_ros.cli.warning_tables import print_warning_scores
from pedsafe_ros.errors import InputError
from pedsafe_ros.evaluation.deadline import IN_TIME
from pedsafe_ros.evaluation.drives import truth
from pedsafe_ros.evaluation.drives.accuracy import BANDS, RANGE, Accuracy
from pedsafe_ros.evaluation.drives.comparison import compare, has_truth
from pedsafe_ros.evaluation.drives.warning_scores import summary
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.formats.output import check_output
from pedsafe_ros.formats.site import read_site
from pedsafe_ros.recordings.storage.files import find_bags
from pedsafe_ros.recordings.workers import usable_cores
from pedsafe_ros.runtime.config import EVERY_NODE
from pedsafe_ros.view.trade_off import draw_trade_offs

_BY_RANGE = {
    "recall": ("recall", "{:.1%}"),
    "position_error": ("position m", "{:.2f}"),
    "velocity_error": ("velocity m/s", "{:.2f}"),
    "position_coverage": ("in position ellipse", "{:.0%}"),
    "velocity_coverage": ("in velocity ellipse", "{:.0%}"),
}
_OVERALL = {
    "real_rms": ("RMS position error, m", "{:.2f}"),
    "stated_rms": ("RMS that the tracks state, m", "{:.2f}"),
    "velocity_delay": ("From a first label to a measured velocity, s", "{:.2f}"),
    "false_motion": ("Standing people who seem to move, while driving", "{:.0%}"),
    "strays_per_frame": ("Tracks of nobody, in a frame", "{:.2f}"),
}

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("bags", type=Path, nargs="+", metavar="BAG", help="a bag with truth, or a folder of them")
    add_config(parser)
    add_topic_option(parser)
    add("--site", type=Path, metavar="FILE", help="site.yaml or a Lanelet2 .osm")
    add("--plot", type=Path, metavar="PNG", help="draw warnings in time against false ones")
    add("--json", action="store_true", help="print the scores as JSON")
    add_jobs(parser, "bags")


def run(arguments: Namespace) -> None:
    config, bags = with_topics(config_from(arguments), arguments), _with_truth(arguments.bags)
    if arguments.site:
        read_site(arguments.site)  # so that a fault is named once, and not for each bag
        config = config.with_values(EVERY_NODE, site=str(arguments.site))
    if arguments.plot:
        check_output(arguments.plot, *bags, arguments.config, arguments.site)
    results = in_parallel(partial(compare, config=config), bags, arguments.jobs or usable_cores())
    for bag, result in zip(bags, results, strict=True):
        for note in result.notes:
            _log.warning("%s: %s", bag, note)
    systems = {"pedsafe": Accuracy.total(result.graph for result in results)}
    if len(baselines := [result.baseline for result in results if result.baseline]) == len(bags):
        systems["baseline"] = Accuracy.total(baselines)
    else:
        _log.warning("no baseline: it needs exactly one calibrated camera in every bag")
    scores = {name: _scores(accuracy) for name, accuracy in systems.items()}
    warnings = summary([result.warnings for result in results])
    if arguments.json:
        whole = {"bags": list(map(str, bags)), **scores, "warnings": warnings}
        print(json.dumps(whole, indent=2, allow_nan=False))
    else:
        _print(scores)
        print_warning_scores(warnings)
    if arguments.plot and not warnings["collisions"]:
        raise InputError(f"{arguments.plot}: not drawn, since no shifted car hits anybody in view")
    if arguments.plot:
        draw_trade_offs(arguments.plot, {f"{len(bags)} bags": warnings}, IN_TIME)


def _with_truth(paths: list[Path]) -> list[Path]:
    bags = dict.fromkeys(bag for path in paths for bag in find_bags(path) or [path])
    without = [bag for bag in bags if not has_truth(bag)]
    lack = f"has no messages on /{truth.PEDESTRIANS} or none on /{truth.EGO}"
    if len(without) == len(bags):
        raise InputError(f"{without[0]}: {lack}; `pedsafe convert kitti` writes bags with truth")
    for bag in without:
        _log.warning("%s: %s, and is left out", bag, lack)
    return [bag for bag in bags if bag not in without]


def _scores(accuracy: Accuracy) -> dict[str, Any]:
    bands = [{"from": near, "to": far, **accuracy.figures(near, far)} for near, far in BANDS]
    overall = {"from": 0.0, "to": RANGE, **accuracy.summary()}
    return {"overall": _finite(overall), "by_range": list(map(_finite, bands))}


def _finite(figures: dict[str, float]) -> dict[str, float | None]:
    return {name: value if math.isfinite(value) else None for name, value in figures.items()}


def _print(scores: dict[str, dict[str, Any]]) -> None:
    rows: list[list[object]] = [["", "range m", "labels", *(t for t, _ in _BY_RANGE.values())]]
    for name, each in scores.items():
        for band in (*each["by_range"], each["overall"]):
            cells = (_shown(band[key], form) for key, (_, form) in _BY_RANGE.items())
            rows.append([name, f"{band['from']:g}-{band['to']:g}", band["people"], *cells])
    print_columns(rows)
    print("Errors are medians, relative to the vehicle. An honest ellipse holds 95%.\n")
    overall = [
        [title, *(_shown(each["overall"][key], form) for each in scores.values())]
        for key, (title, form) in _OVERALL.items()
    ]
    print_columns([[f"Within {RANGE:g} m", *scores], *overall])


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None else form.format(value)
