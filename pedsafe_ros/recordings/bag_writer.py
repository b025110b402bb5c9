"""Writes ROS 2 bags: MCAP with zstd chunks, streamed, and the same bytes for the same records."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any, Final

from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.output import atomic_folder
from pedsafe_ros.provenance import Provenance
from pedsafe_ros.recordings.storage.files import METADATA, read_metadata
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.messages import Record, Types, builtin_types

FORMAT_KEY = "pedsafe_ros_format"  # in the metadata's custom_data; marks a bag as ours
FORMAT_VERSION = 1

_METADATA_VERSION: Final = 8  # the newest whose QoS text Humble can parse
_UNLIMITED = QosTime(0, 0)
_LATCHED = Qos(
    QosHistory.KEEP_LAST,
    100,  # every mount of /tf_static may come in a message of its own
    QosReliability.RELIABLE,
    QosDurability.TRANSIENT_LOCAL,
    _UNLIMITED,
    _UNLIMITED,
    QosLiveliness.AUTOMATIC,
    _UNLIMITED,
    False,
)


class BagWriter:
    """The bag appears at `path` only when the block ends well. Topic "x" is stored as "/x"."""

    def __init__(
        self, path: Path | str, types: Types | None = None, provenance: Provenance | None = None
    ) -> None:
        self._path = Path(path)
        self._about = {FORMAT_KEY: str(FORMAT_VERSION)} | (provenance or Provenance()).custom_data()
        self._store = (types or builtin_types()).store
        self._connections: dict[tuple[str, str], Connection] = {}

    def __enter__(self) -> "BagWriter":
        check_replaceable(self._path)
        with ExitStack() as stack:
            partial = stack.enter_context(atomic_folder(self._path))
            self._writer = Writer(
                partial, version=_METADATA_VERSION, storage_plugin=StoragePlugin.MCAP
            )
            self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
            for key, text in self._about.items():
                self._writer.set_custom_data(key, text)
            stack.enter_context(self._writer)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def write(self, record: Record) -> None:
        name, kind = "/" + record.topic.lstrip("/"), record.message.__msgtype__
        if (name, kind) not in self._connections:
            self._connections[name, kind] = self._writer.add_connection(
                name,
                kind,
                typestore=self._store,
                offered_qos_profiles=[_LATCHED] if topics.is_latched(name) else [],
            )
        data = self._store.serialize_cdr(record.message, kind)
        self._writer.write(self._connections[name, kind], round(record.time * 1e6) * 1000, data)


def written_format(metadata: dict[str, Any]) -> int | None:
    """The version of our format that a bag's metadata states; None if we did not write it."""
    custom = metadata.get("custom_data")
    stated = str(custom.get(FORMAT_KEY)) if isinstance(custom, dict) else ""
    return int(stated) if stated.isdecimal() else None


def check_replaceable(path: Path) -> None:
    """Only an empty folder, or a bag that we wrote and that holds nothing else, is replaced."""
    if not path.exists() or (path.is_dir() and not any(path.iterdir())):
        return
    metadata = read_metadata(path)
    if written_format(metadata) is None:
        raise InputError(
            f"{path}: exists and is not a bag that pedsafe wrote; choose another output"
        )
    ours = {METADATA, *metadata.get("relative_file_paths", ())}
    if others := sorted({file.name for file in path.iterdir()} - ours):
        raise InputError(f"{path}: replacing it would delete {others[0]}; choose another output")
