"""Bags of ROS 1 and ROS 2: read as far as they are whole, and written as MCAP."""

import logging
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from pedsafe_ros.errors import InputError
from pedsafe_ros.provenance import Provenance
from pedsafe_ros.recordings.bag_writer import FORMAT_VERSION, BagWriter, written_format
from pedsafe_ros.recordings.decoding import decoder, type_of, types_of
from pedsafe_ros.recordings.storage.base import Raw, Storage, merge_by_time
from pedsafe_ros.recordings.storage.compression import TooLarge, decompress
from pedsafe_ros.recordings.storage.files import (
    METADATA,
    ZSTD_MAGIC,
    bag_files,
    files_in,
    open_storage,
    read_metadata,
)
from pedsafe_ros.runtime.messages import Record, Types

__all__ = ["Bag", "BagWriter", "TopicInfo", "open_bag"]

_log = logging.getLogger(__name__)


@dataclass
class TopicInfo:
    type: str
    messages: int = 0  # by the files' indexes
    undecodable: int = 0  # among those read so far


class Bag:
    def __init__(self, path: Path, scratch: Path) -> None:
        self.path = path
        self.topics: dict[str, TopicInfo] = {}
        self._storages: dict[Path, Storage] = {}
        self._lost_files: list[str] = []
        self.files = files = bag_files(path)
        self._metadata = read_metadata(path) if path.is_dir() else {}
        self.provenance = Provenance.of(self._metadata)
        if (written_format(self._metadata) or 0) > FORMAT_VERSION:
            raise InputError(f"{path}: a later release wrote it in a newer format; upgrade")
        for file in files:
            try:
                self._storages[file] = open_storage(file, scratch)
            except (ValueError, FileNotFoundError, PermissionError) as error:
                cause = getattr(error, "strerror", error)
                if len(files) == 1:
                    raise InputError(f"{file}: {cause}") from None
                self._lost_files.append(f"{file.name}: {cause}; its messages are lost")
        if not self._storages:
            raise InputError(f"{path}: none of its files can be read: {self._lost_files[0]}")
        for storage in self._storages.values():
            for key, channel in storage.channels.items():
                info = self.topics.setdefault(channel.topic, TopicInfo(type_of(channel)))
                info.messages += storage.counts[key]

    @cached_property
    def types(self) -> Types:
        """The built-in types, and the outside ones that the bag defines."""
        return types_of(c for storage in self._storages.values() for c in storage.channels.values())

    def raw(self, topics: Collection[str] | None = None) -> Iterator[Raw]:
        """Messages as stored, in recorded order. A topic's leading slash is optional."""
        names = {name.lstrip("/") for name in (self.topics if topics is None else topics)}
        streams = []
        for storage in self._storages.values():
            wanted = {key for key, c in storage.channels.items() if c.topic.lstrip("/") in names}
            streams.append((storage.start, storage.messages(wanted)))
        for raw in merge_by_time(streams):
            # CDR starts with a zero, so this is a bag that compresses each message.
            packed = raw.channel.encoding == "cdr" and raw.data[:4] == ZSTD_MAGIC
            try:
                yield raw._replace(data=decompress(raw.data, "zstd")) if packed else raw
            except TooLarge:
                yield raw._replace(data=b"")  # which counts as undecodable

    def records(self, topics: Collection[str] | None = None) -> Iterator[Record]:
        """Messages in today's layout, under the bag's topic names; undecodable ones are counted."""
        return (record for record in self.attempts(topics) if record.message is not None)

    def attempts(self, topics: Collection[str] | None = None) -> Iterator[Record]:
        """As `records`, with None for each message that cannot be decoded."""
        decoders = {}
        failures: Counter[str] = Counter()
        for nanoseconds, channel, data in self.raw(topics):
            info = self.topics[channel.topic]
            if channel not in decoders:
                same_type = type_of(channel) == info.type
                decoders[channel] = decoder(channel, self.types) if same_type else None
            try:
                message = decode(data) if (decode := decoders[channel]) else None
            except ValueError:
                message = None
            if message is None:
                failures[channel.topic] += 1
                info.undecodable = max(info.undecodable, failures[channel.topic])
            seconds, rest = divmod(nanoseconds, 10**9)
            yield Record(seconds + rest * 1e-9, channel.topic, message)

    def losses(self) -> list[str]:
        """What is known to be missing or unreadable, after the reading done so far."""
        found = list(self._lost_files)
        for file, storage in self._storages.items():
            found += [f"{file.name}: {damage}" for damage in storage.damage]
        listed = self._metadata.get("message_count")
        listed = listed if isinstance(listed, int) else 0
        if found or listed > sum(info.messages for info in self.topics.values()):
            found.append(self._extent_of_loss(listed))
        if self._metadata:
            read = {file.name.removesuffix(".zstd") for file in self.files}
            others = (
                f.name for f in files_in(self.path) if f.name.removesuffix(".zstd") not in read
            )
            found += [f"{name}: not read, since {METADATA} does not list it" for name in others]
        for name, info in self.topics.items():
            if info.undecodable and info.type in self.types.store.fielddefs:
                found.append(f"{name}: {info.undecodable} messages cannot be decoded")
        return found

    def _extent_of_loss(self, listed: int) -> str:
        count, first, last = 0, 0, 0
        for count, raw in enumerate(self.raw(), 1):
            first, last = raw.nanoseconds if count == 1 else first, raw.nanoseconds
        read = f"{count} messages over {(last - first) * 1e-9:.1f} s are readable"
        if listed and listed >= count:
            return f"{read}; {listed - count} of the {listed} that {METADATA} lists are lost"
        indexed = sum(info.messages for info in self.topics.values())
        if indexed > count:
            return f"{read}; {indexed - count} of the {indexed} in the index are lost"
        return f"{read}; nothing records whether there were more"


@contextmanager
def open_bag(path: Path | str, *, quiet: bool = False) -> Iterator[Bag]:
    """A bag's folder, or one of its files. Unless `quiet`, its losses are logged on closing."""
    with TemporaryDirectory(prefix="pedsafe-") as scratch:
        path = Path(path)
        bag = Bag(path.parent if path.name == METADATA else path, Path(scratch))
        yield bag
        for loss in () if quiet else bag.losses():
            _log.warning("%s: %s", path, loss)
