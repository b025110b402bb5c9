"""`pedsafe export`: a CSV table for each topic of a result bag."""

import logging
import re
from argparse import ArgumentParser, Namespace
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from tqdm import tqdm

from pedsafe_ros.cli.columns import print_columns
from pedsafe_ros.cli.options import add_output
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.output import atomic_file, check_ours, check_output, claimed
from pedsafe_ros.formats.tables import to_line
from pedsafe_ros.parameters import unknown
from pedsafe_ros.recordings.bags import Bag, open_bag
from pedsafe_ros.recordings.rows import SUFFIXES, can_tabulate, rows_of

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="such as replay's DIR/result")
    add_output(parser, "DIR", "gets a file a topic, such as pedestrians.csv")
    parser.add_argument("--topics", nargs="+", metavar="TOPIC", help="only these")


def run(arguments: Namespace) -> None:
    check_output(arguments.output / "pedestrians.csv")
    with open_bag(arguments.bag) as bag:
        stems = _stems(_chosen(bag, arguments.topics))
        with claimed(arguments.output):
            counts = _write(bag, stems, arguments.output)
    if empty := [topic for topic, stem in stems.items() if f"{stem}.csv" not in counts]:
        _log.info("no rows, so no file, for %s", ", ".join(empty))
    names = (f"{stem}{suffix}.csv" for stem in stems.values() for suffix in SUFFIXES)
    if old := [n for n in names if n not in counts and (arguments.output / n).exists()]:
        _log.warning(
            "%s: left from before, not from this bag: %s", arguments.output, ", ".join(old)
        )
    files = [(arguments.output / name, count) for name, count in sorted(counts.items())]
    print_columns([("file", "rows"), *files])


def _chosen(bag: Bag, asked: list[str] | None) -> list[str]:
    able = {name.lstrip("/"): name for name, info in bag.topics.items() if can_tabulate(info.type)}
    if not able:
        raise InputError(
            f"{bag.path}: has no topic that makes a table; `pedsafe replay` makes some"
        )
    for name in asked or ():
        if name.lstrip("/") not in able:
            raise InputError(f"{bag.path}: {unknown('table', name.lstrip('/'), able)}")
    return [able[name.lstrip("/")] for name in asked or able]


def _stems(topics: list[str]) -> dict[str, str]:
    """/ego/state goes to ego_state.csv."""
    stems: dict[str, str] = {}
    for topic in sorted(set(topics)):
        stem = re.sub(r"\W", "_", topic.lstrip("/"))
        while stem in stems.values():
            stem += "_"
        stems[topic] = stem
    return stems


def _write(bag: Bag, stems: dict[str, str], folder: Path) -> Counter[str]:
    """One pass over the bag, with every table open. They appear together at the end."""
    counts: Counter[str] = Counter()
    files: dict[str, TextIO] = {}
    total = sum(bag.topics[topic].messages for topic in stems)
    with ExitStack() as stack:
        for record in tqdm(bag.records(stems), total=total, disable=None, leave=False):
            for suffix, row in rows_of(record.message):
                name = f"{stems[record.topic]}{suffix}.csv"
                if name not in files:
                    check_ours(folder / name, to_line(list(row)).rstrip())
                    partial = stack.enter_context(atomic_file(folder / name))
                    files[name] = stack.enter_context(
                        partial.open("w", encoding="utf-8", newline="")
                    )
                    files[name].write(to_line(list(row)))
                files[name].write(to_line(list(row.values())))
                counts[name] += 1
    return counts
