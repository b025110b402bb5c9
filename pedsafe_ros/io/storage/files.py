"""Which files make up a bag. Their contents are believed, and `metadata.yaml` only consulted."""

import re
from contextlib import suppress
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp
from typing import Any

import zstandard

from pedsafe_ros.errors import InputError
from pedsafe_ros.io.storage import mcap, ros1, sqlite
from pedsafe_ros.io.storage.base import Storage
from pedsafe_ros.io.yaml_files import read_yaml

METADATA = "metadata.yaml"
SUFFIXES = (".bag", ".bag.active", ".db3", ".db3.zstd", ".mcap", ".mcap.zstd")
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


def read_metadata(folder: Path) -> dict[str, Any]:
    """Empty if it is absent or unreadable."""
    with suppress(InputError, KeyError, TypeError, ValueError):
        return dict(read_yaml(folder / METADATA)["rosbag2_bagfile_information"])
    return {}


def bag_files(path: Path) -> list[Path]:
    """A bag's files in order, including any that its metadata lists and that are missing."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        return bag_files(path.parent) if path.name == METADATA else [path]
    present = _files_in(path)
    listed = read_metadata(path).get("relative_file_paths")
    if isinstance(listed, list):
        files = [_unpacked_or_packed(path / PurePosixPath(str(name)).name) for name in listed]
        if any(file.exists() for file in files):
            return files
    if not present:
        inside = sorted(p.name for p in path.iterdir() if p.is_dir() and _files_in(p))
        hint = f"; these folders in it are bags: {', '.join(inside)}" if inside else ""
        raise InputError(f"{path}: not a bag: it holds no .mcap, .db3 or .bag file{hint}")
    names = {file.name for file in present}
    present = [file for file in present if f"{file.name}.zstd" not in names]
    if len({re.sub(r"(_[\d-]{19})?(_\d+)?\..*", "", file.name) for file in present}) > 1:
        raise InputError(
            f"{path}: holds several recordings ({', '.join(file.name for file in present)}); "
            "name the files themselves"
        )
    return present


def open_storage(path: Path, scratch: Path) -> Storage:
    """Choose the reader by the file's first bytes. Raises ValueError if there is none."""
    with path.open("rb") as file:
        start = file.read(16)
    if start.startswith(mcap.MAGIC):
        return mcap.McapStorage(path)
    if start.startswith(ros1.MAGIC):
        return ros1.Ros1Storage(path)
    if start.startswith(sqlite.MAGIC):
        return sqlite.SqliteStorage(path, scratch)
    if start.startswith(ZSTD_MAGIC):
        return open_storage(_unpack(path, scratch), scratch)
    raise ValueError("not an MCAP, SQLite or ROS 1 bag" if start else "the file is empty")


def _files_in(folder: Path) -> list[Path]:
    """Sorted so that part 10 follows part 9."""
    files = [p for p in folder.glob("[!.]*") if p.name.endswith(SUFFIXES) and p.is_file()]
    return sorted(files, key=lambda p: re.sub(r"\d+", lambda n: n[0].zfill(12), p.name))


def _unpacked_or_packed(path: Path) -> Path:
    """The user may have unpacked a compressed bag's files by hand."""
    plain = path.with_name(path.name.removesuffix(".zstd"))
    return plain if not path.exists() and plain.exists() else path


def _unpack(path: Path, scratch: Path) -> Path:
    copy = Path(mkdtemp(dir=scratch)) / path.stem
    # What precedes a fault is kept; the reader of the copy will find it cut.
    with path.open("rb") as packed, copy.open("wb") as plain, suppress(zstandard.ZstdError):
        zstandard.ZstdDecompressor().copy_stream(packed, plain)
    if not copy.stat().st_size:
        raise ValueError("it is cut short or damaged, and none of it can be unpacked")
    return copy
