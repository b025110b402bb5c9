"""ROS 1 bags, format 2.0. The `rosbags` reader needs the index, which a cut bag has lost."""

import struct
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO, NamedTuple

from pedsafe_ros.recordings.storage.base import Channel, Chunk, ChunkedStorage
from pedsafe_ros.recordings.storage.compression import decompress

MAGIC = b"#ROSBAG V2.0\n"

_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x05", b"\x06", b"\x07"
_LENGTH = struct.Struct("<I")
_PAIR = struct.Struct("<II")
_FAULTS = (struct.error, KeyError, ValueError, OverflowError, OSError)


class _Record(NamedTuple):
    offset: int
    fields: dict[bytes, bytes]
    size: int  # of the data that follows


class Ros1Storage(ChunkedStorage):
    def _read_index(self, file: BinaryIO) -> bool:
        channels, chunks, counts = {}, [], Counter[int]()
        try:
            file.seek(len(MAGIC))
            header = next(_records(file, self.size)).fields
            if not file.seek(_number(header[b"index_pos"])):
                return False
            for _, fields, size in _records(file, self.size):
                data = file.read(min(size, self.size))
                if len(data) < size:
                    return False
                if fields[b"op"] == _CONNECTION:
                    channels[_number(fields[b"conn"])] = _channel(fields, data)
                elif fields[b"op"] == _CHUNK_INFO:
                    held = dict(_PAIR.iter_unpack(data))
                    start = _time(fields[b"start_time"])
                    chunks.append(Chunk(_number(fields[b"chunk_pos"]), start, held))
                    counts.update(held)
            if len(chunks) != _number(header[b"chunk_count"]):
                return False
        except (*_FAULTS, StopIteration):
            return False
        self.channels, self.chunks, self.counts = channels, chunks, counts
        return True

    def _find_chunks(self, file: BinaryIO) -> Iterator[Chunk]:
        file.seek(len(MAGIC))
        damage = "it is cut short or was never closed"
        try:
            for offset, fields, size in _records(file, self.size):
                if fields[b"op"] == _CHUNK:
                    yield Chunk(offset, 0, ())
                    if not size:
                        break
                elif fields[b"op"] in (_CONNECTION, _CHUNK_INFO):
                    damage = "its index is cut short, but its messages are whole"
        except _FAULTS:
            pass  # nothing marks where the next record starts
        self.report(damage)

    def _unpack(self, file: BinaryIO, chunk: Chunk) -> Iterator[tuple[int, int, bytes]]:
        try:
            file.seek(chunk.offset)
            _, header, size = next(_records(file, self.size))
            packed = file.read(min(size, self.size) or -1)  # a chunk still open has no size yet
            stated = _number(header[b"size"])
            data = decompress(packed, header[b"compression"].decode(), stated)
            if len(packed) == size and len(data) != stated:
                raise ValueError("wrong size")
            stream = BytesIO(data)
            for _, fields, size in _records(stream, len(data)):
                if len(body := stream.read(size)) < size:
                    return
                if fields[b"op"] == _MESSAGE:
                    yield _time(fields[b"time"]), _number(fields[b"conn"]), body
                elif fields[b"op"] == _CONNECTION:
                    self.channels.setdefault(_number(fields[b"conn"]), _channel(fields, body))
        except (*_FAULTS, StopIteration) as error:
            self._report_chunk(chunk, error)


def _records(file: BinaryIO, end: int) -> Iterator[_Record]:
    """Records whose headers are whole. At each, the file stands at the start of its data."""
    offset = file.tell()
    while offset + _LENGTH.size <= end:
        file.seek(offset)
        length = _number(file.read(_LENGTH.size))
        start = offset + length + 2 * _LENGTH.size
        if start > end:
            return
        record = _Record(offset, _fields(file.read(length)), _number(file.read(_LENGTH.size)))
        yield record
        offset = start + record.size


def _fields(header: bytes) -> dict[bytes, bytes]:
    fields, end = {}, 0
    while end < len(header):
        start = end + _LENGTH.size
        end = start + _LENGTH.unpack_from(header, end)[0]
        name, _, value = header[start:end].partition(b"=")
        fields[name] = value
    return fields


def _channel(fields: dict[bytes, bytes], data: bytes) -> Channel:
    details = _fields(data)
    definition = details[b"message_definition"].decode(errors="replace")
    return Channel(fields[b"topic"].decode(), details[b"type"].decode(), "ros1", definition)


def _number(field: bytes) -> int:
    return int.from_bytes(field, "little")


def _time(field: bytes) -> int:
    seconds, nanoseconds = _PAIR.unpack(field)
    return int(seconds * 10**9 + nanoseconds)
