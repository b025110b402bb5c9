"""The warning level over a recording, and each stretch of caution or warning."""

import math
from collections import Counter
from dataclasses import dataclass, field

from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.view.bounded import Series
from pedsafe_ros.view.palette import CAUTION, UNKNOWN
from pedsafe_ros.view.street import STALE

MAX_LISTED = 500  # of each level
_MAX_PEOPLE = 8  # named in one episode


@dataclass
class Episode:
    level: int
    start: float
    end: float
    reason: str  # as first given
    people: list[int] = field(default_factory=list)
    probability: float = math.nan  # the highest
    time_to_collision: float = math.nan  # as first given


class Episodes:
    def __init__(self) -> None:
        self.listed: list[Episode] = []
        self.counts: Counter[int] = Counter()
        self.seconds = [0.0] * 4  # at each level; silence is in none of them
        self._levels = Series()
        self._current: Episode | None = None

    def add(self, t: float, warning: Message) -> bool:
        """Whether a caution or a warning begins with this message."""
        current = self._current
        if current:
            self.seconds[current.level] += min(t - current.end, STALE)
            if t - current.end > STALE:
                self._levels.add(current.end + STALE, UNKNOWN)
                current = None
            else:
                current.end = t
        self._levels.add(t, warning.level)
        begins = current is None or current.level != warning.level
        if current is None or begins:
            current = self._begin(t, warning)
        for threat in warning.threats:
            if threat.level == warning.level:
                _note(current, threat)
        return begins and warning.level >= CAUTION

    def runs(self) -> list[list[float]]:
        """Where a step of the timeline holds several levels, clear is the last to be shown."""
        return self._levels.runs(STALE, lambda low, high: high if high >= CAUTION else low)

    def _begin(self, t: float, warning: Message) -> Episode:
        self._current = Episode(warning.level, t, t, warning.reason)
        self.counts[warning.level] += 1
        if warning.level >= CAUTION and self.counts[warning.level] <= MAX_LISTED:
            self.listed.append(self._current)
        return self._current


def _note(episode: Episode, threat: Message) -> None:
    if not episode.people:
        episode.time_to_collision = threat.time_to_collision
    if threat.pedestrian not in episode.people and len(episode.people) < _MAX_PEOPLE:
        episode.people.append(threat.pedestrian)
    if math.isnan(episode.probability) or threat.probability > episode.probability:
        episode.probability = threat.probability
