"""What every bag file offers, and the reading in time order of those stored in chunks."""

import heapq
from collections import Counter, deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

from pedsafe_ros.recordings.storage.compression import TooLarge


class Channel(NamedTuple):
    topic: str
    type: str
    encoding: str  # "cdr" or "ros1"
    definition: str  # .msg or IDL text; empty if the file has none


class Raw(NamedTuple):
    nanoseconds: int
    channel: Channel
    data: bytes


class Storage:
    """One file. The constructor finds its channels, and raises ValueError if it is no bag."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.channels: dict[int, Channel] = {}
        self.counts: Counter[int] = Counter()
        self.start = 0  # ns, of the first message
        self.damage: dict[str, None] = {}  # sentences, in the order found

    def messages(self, wanted: Collection[int]) -> Iterator[Raw]:
        """Those of some channels, by time and then in the order written."""
        raise NotImplementedError

    def report(self, damage: str) -> None:
        self.damage[damage] = None


@dataclass(frozen=True)
class Chunk:
    offset: int
    start: int  # ns
    channels: Collection[int]  # empty if not known
    loose_size: int = 0  # bytes, if this is a run of records outside any chunk


class ChunkedStorage(Storage):
    """A file with an index at its end. Without one, every chunk is unpacked to rebuild it."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.size = path.stat().st_size
        self.chunks: list[Chunk] = []
        with path.open("rb") as file:
            if not self._read_index(file):
                self._rebuild_index(file)
        self.start = min((chunk.start for chunk in self.chunks), default=0)

    def messages(self, wanted: Collection[int]) -> Iterator[Raw]:
        def read(chunk: Chunk) -> Iterator[Raw]:
            found = [m for m in self._unpack(file, chunk) if m[1] in wanted]
            for time, channel, data in sorted(found, key=lambda message: message[0]):
                yield Raw(time, self.channels[channel], data)

        chunks = [c for c in self.chunks if not c.channels or any(i in wanted for i in c.channels)]
        with self.path.open("rb") as file:
            yield from merge_by_time((chunk.start, read(chunk)) for chunk in chunks)

    def _rebuild_index(self, file: BinaryIO) -> None:
        for chunk in self._find_chunks(file):
            if found := list(self._unpack(file, chunk)):
                counts = Counter(channel for _, channel, _ in found)
                start = min(time for time, _, _ in found)
                self.chunks.append(Chunk(chunk.offset, start, set(counts), chunk.loose_size))
                self.counts += counts

    def _report_chunk(self, chunk: Chunk, error: Exception) -> None:
        cause = f"{error}, and is not read" if isinstance(error, TooLarge) else "is damaged"
        self.report(f"the chunk at byte {chunk.offset} {cause}")

    def _read_index(self, file: BinaryIO) -> bool:
        """Fill in channels, counts and chunks, or leave them and say that it cannot be done."""
        raise NotImplementedError

    def _find_chunks(self, file: BinaryIO) -> Iterator[Chunk]:
        raise NotImplementedError

    def _unpack(self, file: BinaryIO, chunk: Chunk) -> Iterator[tuple[int, int, bytes]]:
        """Each whole message's time, channel and data. Channels met on the way are added."""
        raise NotImplementedError


class _Stream(NamedTuple):
    start: int  # ns
    order: int
    messages: Iterator[Raw]


def merge_by_time(sources: Iterable[tuple[int, Iterator[Raw]]]) -> Iterator[Raw]:
    """Merge sorted streams, given their starting times. Each is begun only when it is due."""
    waiting = deque(sorted(_Stream(start, n, raws) for n, (start, raws) in enumerate(sources)))
    heap: list[tuple[int, int, Raw, Iterator[Raw]]] = []
    while heap or waiting:
        if waiting and (not heap or waiting[0].start <= heap[0][0]):
            _, order, stream = waiting.popleft()
        else:
            _, order, due, stream = heapq.heappop(heap)
            yield due
        if (raw := next(stream, None)) is not None:
            heapq.heappush(heap, (raw.nanoseconds, order, raw, stream))
