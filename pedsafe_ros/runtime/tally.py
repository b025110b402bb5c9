"""Running counts of what goes into and comes out of a replay, in constant memory."""

from collections import Counter
from dataclasses import dataclass

from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.messages import Record


@dataclass
class Timing:
    """When one topic's messages came."""

    count: int = 0
    first: float = 0.0
    last: float = 0.0
    longest_gap: float = 0.0

    def add(self, t: float) -> None:
        if self.count:
            self.longest_gap = max(self.longest_gap, t - self.last)
        else:
            self.first = t
        self.count += 1
        self.last = t

    @property
    def rate(self) -> float:
        return (self.count - 1) / (self.last - self.first) if self.last > self.first else 0.0


class Tally:
    """Of a result: its messages, the pedestrians seen, and the times that a warning began."""

    def __init__(self) -> None:
        self.messages: Counter[str] = Counter()
        self.pedestrians = 0
        self.warnings = 0
        self._present: set[int] = set()
        self._warning = False

    def add(self, record: Record) -> None:
        self.messages["/" + record.topic.lstrip("/")] += 1
        if record.topic == topics.PEDESTRIANS.name:
            present = {track.id for track in record.message.tracks}
            self.pedestrians += len(present - self._present)
            self._present = present
        elif record.topic == topics.WARNINGS.name:
            warning = record.message.level == record.message.WARNING
            self.warnings += warning and not self._warning
            self._warning = warning
