"""Running counts of what comes out of a replay, in constant memory."""

from collections import Counter

from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.messages import Message, Record
from pedsafe_ros.view.level_times import LevelTimes

_MOST_NOTES = 50


class ResultCounts:
    """Of a result: its messages, the pedestrians seen, the levels, and what sources remarked."""

    def __init__(self) -> None:
        self.messages: Counter[str] = Counter()
        self.pedestrians = 0
        self.warnings = 0  # times that one began
        self.levels = LevelTimes()
        self.notes: list[str] = []
        self._newest_id = 0
        self._warning = False

    def add(self, record: Record) -> None:
        self.messages["/" + record.topic.lstrip("/")] += 1
        if record.topic == topics.PEDESTRIANS.name:
            ids = [track.id for track in record.message.tracks]  # they only ever rise
            self.pedestrians += sum(number > self._newest_id for number in ids)
            self._newest_id = max([self._newest_id, *ids])
        elif record.topic == topics.WARNINGS.name:
            warning = record.message.level == record.message.WARNING
            self.warnings += warning and not self._warning
            self._warning = warning
            self.levels.add(record.time, record.message)
        elif record.topic == topics.FUSION_STATUS.name:
            for status in record.message.sources:
                self._note(status)
        elif record.topic == topics.EGO_STATUS.name:
            self._note(record.message)

    def _note(self, status: Message) -> None:
        note = f"{status.source}: {status.note}"
        if status.note and note not in self.notes and len(self.notes) < _MOST_NOTES:
            self.notes.append(note)
