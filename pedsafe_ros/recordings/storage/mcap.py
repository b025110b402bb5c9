"""MCAP files (mcap.dev/spec). The `mcap` reader stops at the first fault; this one goes on."""

import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.reader import SeekingReader

from pedsafe_ros.recordings.storage.base import Channel, Chunk, ChunkedStorage
from pedsafe_ros.recordings.storage.compression import decompress

MAGIC = b"\x89MCAP0\r\n"

_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE = struct.Struct("<HIQQ")  # channel, sequence, log time, publish time
_CHUNK = struct.Struct("<QQQII")  # start, end, unpacked size, CRC, length of the compression's name
_LOOSE_RUN = 2**20  # bytes of unchunked records that are read at once
_FAULTS = (McapError, struct.error, ValueError, OverflowError, OSError, MemoryError)


class McapStorage(ChunkedStorage):
    def __init__(self, path: Path) -> None:
        self._schemas: dict[int, records.Schema] = {}
        super().__init__(path)

    def _read_index(self, file: BinaryIO) -> bool:
        try:
            summary = SeekingReader(file, record_size_limit=self.size).get_summary()
        except _FAULTS:
            return False
        if not (summary and summary.statistics and summary.chunk_indexes):
            return False
        counts = summary.statistics.channel_message_counts
        if not counts or not set(counts) <= set(summary.channels):
            return False
        self._schemas = summary.schemas
        for channel in summary.channels.values():
            self._add_channel(channel)
        self.counts = Counter(counts)
        self.chunks = [
            Chunk(index.chunk_start_offset, index.message_start_time, index.message_index_offsets)
            for index in summary.chunk_indexes
        ]
        return True

    def _find_chunks(self, file: BinaryIO) -> Iterator[Chunk]:
        run = offset = len(MAGIC)
        opcode = None
        while opcode != Opcode.DATA_END and offset + _RECORD.size <= self.size:
            file.seek(offset)
            opcode, length = _RECORD.unpack(file.read(_RECORD.size))
            if not opcode:
                break
            end = min(offset + _RECORD.size + length, self.size)
            if offset > run and (opcode == Opcode.CHUNK or offset - run > _LOOSE_RUN):
                yield Chunk(run, 0, (), offset - run)
                run = offset
            if opcode == Opcode.CHUNK:
                yield Chunk(offset, 0, ())
                run = end
            offset = end
        if offset > run:
            yield Chunk(run, 0, (), offset - run)
        if opcode != Opcode.DATA_END:
            self.report("it is cut short or was never closed")
        elif file.seek(-len(MAGIC), 2) and file.read() != MAGIC:
            self.report("its index is cut short, but its messages are whole")

    def _unpack(self, file: BinaryIO, chunk: Chunk) -> Iterator[tuple[int, int, bytes]]:
        try:
            file.seek(chunk.offset)
            data = file.read(chunk.loose_size) if chunk.loose_size else self._chunk_data(file)
            yield from self._parse(data)
        except _FAULTS as error:
            self._report_chunk(chunk, error)

    def _chunk_data(self, file: BinaryIO) -> bytes:
        _, length = _RECORD.unpack(file.read(_RECORD.size))
        body = file.read(min(length, self.size))
        cut = len(body) < length
        if cut and len(body) < _CHUNK.size:
            return b""
        _, _, size, crc, name_length = _CHUNK.unpack_from(body)
        name_end = _CHUNK.size + name_length
        data = decompress(body[name_end + 8 :], body[_CHUNK.size : name_end].decode(), size)
        if not cut and (len(data) != size or (crc and zlib.crc32(data) != crc)):
            raise ValueError("wrong size or checksum")
        return data

    def _parse(self, data: bytes) -> Iterator[tuple[int, int, bytes]]:
        end = 0
        while end + _RECORD.size <= len(data):
            opcode, length = _RECORD.unpack_from(data, end)
            start, end = end + _RECORD.size, end + _RECORD.size + length
            if end > len(data) or not opcode:
                return
            if opcode == Opcode.MESSAGE:
                channel, _, time, _ = _MESSAGE.unpack_from(data, start)
                yield time, channel, data[start + _MESSAGE.size : end]
            elif opcode == Opcode.SCHEMA:
                schema = records.Schema.read(ReadDataStream(BytesIO(data[start:end])))
                self._schemas[schema.id] = schema
            elif opcode == Opcode.CHANNEL:
                self._add_channel(records.Channel.read(ReadDataStream(BytesIO(data[start:end]))))

    def _add_channel(self, channel: records.Channel) -> None:
        schema = self._schemas.get(channel.schema_id)
        name, text = (schema.name, schema.data.decode(errors="replace")) if schema else ("", "")
        found = Channel(channel.topic, name, channel.message_encoding, text)
        self.channels.setdefault(channel.id, found)
