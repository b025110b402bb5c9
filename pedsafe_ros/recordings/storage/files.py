"""Which files make up a bag. Their contents are believed, and `metadata.yaml` only consulted."""

import re
from contextlib import suppress
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp
from typing import Any

import zstandard

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.yaml_files import read_yaml
from pedsafe_ros.recordings.storage import mcap, ros1, sqlite
from pedsafe_ros.recordings.storage.base import Storage
from pedsafe_ros.recordings.storage.compression import LARGEST, zstd_pieces

METADATA = "metadata.yaml"
SUFFIXES = (".bag", ".bag.active", ".db3", ".db3.zstd", ".mcap", ".mcap.zstd")
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

_MOST_EXPANSION = 200  # of a compressed file; recordings reach 2 to 20
# ROS 1 puts each part's starting time before its number.
_PART = re.compile(r"(?P<stem>.*?)(_?\d{4}(-\d\d){5})?_(?P<number>\d+)(\.[a-z]\w*)+")


def read_metadata(folder: Path) -> dict[str, Any]:
    """Empty if it is absent or unreadable."""
    with suppress(InputError, KeyError, TypeError, ValueError):
        return dict(read_yaml(folder / METADATA)["rosbag2_bagfile_information"])
    return {}


def is_bag(path: Path) -> bool:
    """Whether `path` is meant as a bag rather than as a text log."""
    if path.is_dir() or path.name == METADATA or path.name.endswith(SUFFIXES):
        return True
    return path.is_file() and _first_bytes(path).startswith((mcap.MAGIC, ros1.MAGIC, sqlite.MAGIC))


def find_bags(path: Path) -> list[Path]:
    """A file itself, or the bags of a folder, at any depth."""
    if not path.is_dir():
        return [path]
    parts = _parts(path)
    own = [path] if len(parts) > 1 or (parts and (path / METADATA).exists()) else files_in(path)
    folders = sorted(p for p in path.glob("[!.]*") if p.is_dir() and not p.is_symlink())
    return [*own, *(bag for folder in folders for bag in find_bags(folder))]


def bag_files(path: Path) -> list[Path]:
    """A bag's files in order, including any that its metadata lists and that are missing."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        return [path]
    if parts := _parts(path):
        return parts
    if inside := [str(bag.relative_to(path)) for bag in find_bags(path)]:
        more = f" and {len(inside) - 10} more" if len(inside) > 10 else ""
        raise InputError(f"{path}: is not itself a bag, but holds {', '.join(inside[:10])}{more}")
    raise InputError(f"{path}: not a bag: it holds no .mcap, .db3 or .bag file")


def open_storage(path: Path, scratch: Path) -> Storage:
    """Choose the reader by the file's first bytes. Raises ValueError if there is none."""
    if _first_bytes(path).startswith(ZSTD_MAGIC):
        path = _unpack(path, scratch)
    start = _first_bytes(path)
    if start.startswith(mcap.MAGIC):
        return mcap.McapStorage(path)
    if start.startswith(ros1.MAGIC):
        return ros1.Ros1Storage(path)
    if start.startswith(sqlite.MAGIC):
        return sqlite.SqliteStorage(path, scratch)
    raise ValueError("not an MCAP, SQLite or ROS 1 bag" if start else "the file is empty")


def files_in(folder: Path) -> list[Path]:
    """Sorted so that part 10 follows part 9."""
    files = [p for p in folder.glob("[!.]*") if p.name.endswith(SUFFIXES) and p.is_file()]
    return sorted(files, key=lambda p: re.sub(r"\d+", lambda n: n[0].zfill(12), p.name))


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def _parts(folder: Path) -> list[Path]:
    """The files of the one recording that a folder holds; none if it holds several."""
    listed = read_metadata(folder).get("relative_file_paths")
    if isinstance(listed, list):
        files = [_unpacked_or_packed(folder / PurePosixPath(str(name)).name) for name in listed]
        if any(file.exists() for file in files):
            return files
    files = files_in(folder)
    files = [file for file in files if file.with_name(file.name + ".zstd") not in files]
    names = [_PART.fullmatch(file.name) for file in files]
    numbered = [(name["stem"], int(name["number"])) for name in names if name]
    split = numbered and numbered == [(numbered[0][0], n) for n in range(len(files))]
    return files if split or len(files) == 1 else []


def _unpacked_or_packed(path: Path) -> Path:
    """The user may have unpacked a compressed bag's files by hand."""
    plain = path.with_name(path.name.removesuffix(".zstd"))
    return plain if not path.exists() and plain.exists() else path


def _unpack(path: Path, scratch: Path) -> Path:
    copy = Path(mkdtemp(dir=scratch)) / path.stem
    limit = max(_MOST_EXPANSION * path.stat().st_size, LARGEST)
    # What precedes a fault is kept; the reader of the copy will find it cut.
    with path.open("rb") as packed, copy.open("wb") as plain, suppress(zstandard.ZstdError):
        plain.writelines(zstd_pieces(packed, limit + 1))
    if copy.stat().st_size > limit:
        copy.unlink()
        raise ValueError(
            f"it unpacks to over {_MOST_EXPANSION} times its size; if that is right, unpack it "
            "with zstd first"
        )
    if not copy.stat().st_size:
        raise ValueError("it is cut short or damaged, and none of it can be unpacked")
    return copy
