"""Running counts of what comes out of a replay, in constant memory."""

from collections import Counter

from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.messages import Record


class ResultCounts:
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
