"""`pedsafe replay`: the graph, offline, on one recording or many."""

import logging
from argparse import ArgumentParser, Namespace
from collections import Counter
from pathlib import Path
from textwrap import shorten
from typing import Any

from tqdm import tqdm

from pedsafe_ros.cli.bag_options import add_topic_option, with_topics
from pedsafe_ros.cli.columns import print_columns
from pedsafe_ros.cli.options import add_config, add_jobs, add_output, config_from
from pedsafe_ros.cli.progress import replay_progress
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.output import check_ours, check_output, claimed
from pedsafe_ros.formats.site import read_site
from pedsafe_ros.formats.tables import write_table
from pedsafe_ros.recordings import batch, inputs, workers
from pedsafe_ros.recordings.replay import replay
from pedsafe_ros.recordings.results import REPORT, RESULT, SUMMARY
from pedsafe_ros.recordings.storage.files import find_bags
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import EVERY_NODE, Config
from pedsafe_ros.view.level_times import ORDER

_LEVELS = tuple(f"{level.name.lower()}_s" for level in ORDER)
_COLUMNS = (
    *("folder", "status", "seconds", "pedestrians", "warnings", "notes", "bag"),
    *(*_LEVELS, "why_unknown"),
)

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("bags", type=Path, nargs="+", metavar="BAG", help="a bag, or a folder of bags")
    add_output(parser, "DIR", f"gets {RESULT}/ and {REPORT}; for many bags, a folder each")
    add_config(parser)
    add_topic_option(parser)
    add("--site", type=Path, metavar="FILE", help="crosswalks: a site file or a Lanelet2 map")
    add("--model", type=Path, metavar="ONNX", help="detect with it, ignoring recorded detections")
    add_jobs(parser, "bags")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--force", action="store_true", help="run finished bags again")


def run(arguments: Namespace) -> int:
    config = _config(arguments)
    bags = _bags(arguments.bags, arguments.output)
    if len(bags) == 1 and not arguments.scheduler:
        _replay_one(bags[0], arguments.output, config)
        return 0
    check_output(arguments.output / SUMMARY)
    jobs = batch.plan(bags, arguments.output, config)
    with claimed(arguments.output):
        _name_leftovers(arguments.output, jobs)
        return _replay_many(jobs, arguments)


def _config(arguments: Namespace) -> Config:
    config = config_from(arguments)
    if arguments.site:
        read_site(arguments.site)  # a fault in it is told once, and not for each bag
        config = config.with_values(EVERY_NODE, site=str(arguments.site.absolute()))
    if arguments.model:
        if not arguments.model.is_file():
            raise InputError(f"{arguments.model}: no such model file")
        config = config.with_values("person_detector", model=str(arguments.model.absolute()))
        config = inputs.with_topics(config, {topics.DETECTIONS.name: ""})
    return with_topics(config, arguments)


def _bags(paths: list[Path], output: Path) -> list[Path]:
    """A folder of bags stands for them, less the results of earlier runs."""

    def is_result(bag: Path) -> bool:
        return bag.name == RESULT and output.resolve() in bag.resolve().parents

    bags = []
    for path in paths:
        bags += [bag for bag in find_bags(path) if bag == path or not is_result(bag)] or [path]
    return bags


def _replay_one(bag: Path, output: Path, config: Config) -> None:
    with replay_progress() as show:
        outcome = replay(bag, output, config, show)
    for note in outcome.notes:
        _log.warning("%s: %s", bag, note)
    print(f"Ran {', '.join(outcome.nodes)} on {outcome.seconds:.1f} s of recording.")
    for source, names in outcome.sources.items():
        print(f"Source {source}: {', '.join(names)}")
    for source, correction in outcome.mount_corrections.items():
        print(f"Correction to the mount of {source}: {correction}")
    print(f"Result: {output / RESULT}\nReport: {output / REPORT}")
    print(f"Pedestrian tracks: {outcome.pedestrians}. Warnings: {outcome.warnings}.")
    print("\n".join(outcome.levels.lines()))


def _name_leftovers(output: Path, jobs: list[batch.Job]) -> None:
    ours = {job.folder.name for job in jobs}
    left = [report.parent.name for report in sorted(output.glob(f"*/{REPORT}"))]
    left += [name for name in (RESULT, REPORT) if (output / name).exists()]
    if left := [name for name in left if name not in ours]:
        _log.warning("%s: left from before, and not of these bags: %s", output, ", ".join(left))


def _replay_many(jobs: list[batch.Job], arguments: Namespace) -> int:
    summary = arguments.output / SUMMARY
    check_ours(summary, ",".join(_COLUMNS[:5]))
    inside = [job.bag for job in jobs if arguments.output.resolve() in job.bag.parents]
    for job in jobs:
        check_output(job.folder / RESULT, *inside)
    earlier = [] if arguments.force else filter(None, map(batch.finished, jobs))
    reports = {report.job.bag: report for report in earlier}
    to_do = [job for job in jobs if job.bag not in reports]
    if arguments.scheduler and to_do:
        coming = workers.run_on_cluster(to_do, arguments.scheduler)
    else:
        coming = workers.run_locally(to_do, arguments.jobs or workers.usable_cores())
    for report in tqdm(coming, total=len(jobs), initial=len(reports), unit="bag", disable=None):
        reports[report.job.bag] = report
    return _summarise([reports[job.bag] for job in jobs], summary)


def _summarise(reports: list[batch.Report], summary: Path) -> int:
    rows = [_row(report) for report in reports]
    write_table(summary, _COLUMNS, [[row[name] for name in _COLUMNS] for row in rows])
    for report in reports:
        for note in report.notes:
            _log.warning("%s: %s", report.job.bag, note)
    for row in rows:
        row["notes"] = shorten(row["notes"], 40, placeholder="...")
    shown = (*_COLUMNS[:5], *_LEVELS, "notes")
    print_columns([shown, *([row[name] for name in shown] for row in rows)])
    for report in reports:
        for cause in report.why_unknown:
            print(f"{report.job.folder.name}: UNKNOWN for {cause}")
    counts = Counter(report.status for report in reports)
    print(", ".join(f"{counts[s]} {s}" for s in ("done", "skipped", "failed")) + f"; see {summary}")
    return 1 if counts["failed"] else 0


def _row(report: batch.Report) -> dict[str, Any]:
    job, figures = report.job, (report.seconds, report.pedestrians, report.warnings)
    cells = [job.folder.name, report.status, *figures, " | ".join(report.notes), str(job.bag)]
    cells += [*(report.levels or (None for _ in _LEVELS)), " | ".join(report.why_unknown)]
    return dict(zip(_COLUMNS, cells, strict=True))
