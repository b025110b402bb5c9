"""Outputs appear whole or not at all, and never take an input's place."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pedsafe_ros.errors import InputError


def check_output(output: Path, *inputs: Path | None) -> None:
    """Call before the work starts."""
    for source in inputs:
        if source and source.exists() and output.exists() and output.samefile(source):
            raise InputError(f"{output}: is also an input; choose another output")


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Give a temporary path with the same suffix, which replaces `path` on success."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.stem}.{os.getpid()}.partial{path.suffix}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
