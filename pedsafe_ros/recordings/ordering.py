"""Merges the records that pass through a replay with those that its nodes publish."""

from collections import deque
from collections.abc import Callable, Sequence

from pedsafe_ros.runtime.messages import Record

Reader = Callable[[Record], None]


class OrderedOutput:
    """Gives each reader every record, in the order of their times."""

    def __init__(self, readers: Sequence[Reader]) -> None:
        self._readers = readers
        self._held: deque[Record] = deque()

    def hold(self, record: Record) -> None:
        """One from the bag. It waits for what timers publish before its time."""
        self._held.append(record)

    def write(self, record: Record) -> None:
        while self._held and self._held[0].time <= record.time:
            self._give(self._held.popleft())
        self._give(record)

    def flush(self) -> None:
        while self._held:
            self._give(self._held.popleft())

    def _give(self, record: Record) -> None:
        for read in self._readers:
            read(record)
