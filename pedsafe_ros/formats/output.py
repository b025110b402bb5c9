"""Outputs appear whole or not at all, and never take an input's place."""

import fcntl
import os
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pedsafe_ros.errors import InputError

_START = 4096  # bytes
_RECORDINGS = (".bag", ".db3", ".mcap", ".zstd", ".nmea")


def check_output(output: Path, *inputs: Path | None) -> None:
    """Call before the work starts. `output` is the file or folder that will be replaced."""
    for source in filter(None, inputs):
        if not (source.exists() and output.exists()):
            continue
        if output.samefile(source):
            raise InputError(f"{output}: is also an input; choose another output")
        if output.resolve() in source.resolve().parents:
            raise InputError(f"{output}: holds the input {source}; choose another output")
    if output.is_file() and (output.suffix in _RECORDINGS or output.name == "metadata.yaml"):
        raise InputError(f"{output}: looks like part of a recording; choose another output")
    folder = next(parent for parent in output.absolute().parents if parent.exists())
    if not folder.is_dir():
        raise InputError(f"{output}: {folder} is a file, not a folder")
    if not _is_stream(output) and not os.access(folder, os.W_OK):
        raise InputError(f"{output}: no permission to write in {folder}")


def check_ours(path: Path, sign: str) -> None:
    """For a file whose name the user did not choose. Ours have `sign` near their start."""
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as file:
            start = file.read(_START)
        if sign.encode() not in start:
            raise InputError(
                f"{path}: exists and is not one that pedsafe wrote; move it, or choose another "
                "output"
            )


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keeps other runs out of a folder. The claim ends with the process, and leaves no file."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems have no locks
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"{folder}: another run is writing there; choose another output"
                ) from None
        yield
    finally:
        os.close(descriptor)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C waits for the end of the block."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    came: list[int] = []
    usual = signal.signal(signal.SIGINT, lambda number, _: came.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if came:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Give a temporary path with the same suffix, which replaces `path` on success."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if _is_stream(path):
        yield path
        return
    path = path.resolve()  # a link stays a link
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.stem[:40]}.{os.getpid()}.partial{path.suffix}")
    try:
        yield partial
        if path.exists():
            shutil.copymode(path, partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """Give a path of the same name, not yet made, which replaces the folder `path` on success."""
    path = path.resolve()
    holder = path.with_name(f".{path.name[:40]}.{os.getpid()}.partial")
    shutil.rmtree(holder, ignore_errors=True)
    (holder / "new").mkdir(parents=True)
    try:
        yield holder / "new" / path.name
        if path.exists():
            path.rename(holder / "old")
        (holder / "new" / path.name).rename(path)
    finally:
        if (holder / "old").exists() and not path.exists():
            (holder / "old").rename(path)
        shutil.rmtree(holder, ignore_errors=True)


def _is_stream(path: Path) -> bool:
    """Such as /dev/stdout or a pipe, which are written in place."""
    if path.absolute().is_relative_to("/dev/fd") or path == Path("/dev/stdout"):
        return True
    return path.exists() and not path.is_file() and not path.is_dir()
