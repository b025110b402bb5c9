"""A replay's folder. Its bag and its report are always of one run."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pedsafe_ros.formats.output import (
    atomic_file,
    atomic_folder,
    check_ours,
    claimed,
    uninterrupted,
)
from pedsafe_ros.recordings.bag_writer import check_replaceable

RESULT, REPORT = "result", "report.html"
RECEIPT, SUMMARY = "replay.yaml", "summary.csv"  # of one bag among many, and of them all

_log = logging.getLogger(__name__)


def check_results(folder: Path) -> None:
    check_replaceable(folder / RESULT)
    check_ours(folder / REPORT, ": pedsafe_ros report</title>")


@contextmanager
def new_results(folder: Path) -> Iterator[tuple[Path, Path]]:
    """Gives the paths to write bag and report to. They replace the old ones once both are whole."""
    with claimed(folder), ExitStack() as stack:
        check_results(folder)
        result = stack.enter_context(atomic_folder(folder / RESULT))
        yield result, stack.enter_context(atomic_file(folder / REPORT))
        with uninterrupted():
            stack.close()
    if (folder / SUMMARY).exists():
        _log.warning("%s: is left from before, and is not of this run", folder / SUMMARY)
