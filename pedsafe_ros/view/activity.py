"""When each topic of a bag spoke, and what `/diagnostics` said of each node and input."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from pedsafe_ros.runtime.health import Severity
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.runtime.timing import Timing
from pedsafe_ros.view.bounded import Series

MAX_SUBJECTS = 200  # nodes, and inputs
_MAX_PROBLEMS = 6  # different ones, of one subject
_MAX_VALUES = 200  # of one status
_STRIP_STEPS = 400


@dataclass
class TopicActivity(Timing):
    strip: Series = field(default_factory=lambda: Series(_STRIP_STEPS))

    def add(self, t: float) -> None:
        super().add(t)
        self.strip.add(t, Severity.OK)


class Activity:
    """Of a whole bag. Times are seconds after its first message."""

    def __init__(self) -> None:
        self.start = self.duration = 0.0
        self.types: dict[str, str] = {}  # by topic
        self.topics: dict[str, TopicActivity] = defaultdict(TopicActivity)

    def add(self, topic: str, time: float) -> None:
        if not self.topics:
            self.start = time
        self.duration = max(self.duration, time - self.start)
        self.topics[topic].add(self.duration)


@dataclass
class Subject:
    """A node or an input. Problems that differ only in their numbers count as one."""

    worst: Severity = Severity.OK
    received: int = 0
    dropped: int = 0
    problems: dict[str, tuple[float, str]] = field(default_factory=dict)  # since when, last text
    strip: Series = field(default_factory=lambda: Series(_STRIP_STEPS))

    def add(self, t: float, level: Severity, problems: list[str]) -> None:
        self.worst = max(self.worst, level)
        self.strip.add(t, level)
        for text in problems:
            kind = re.sub(r"[\d.]+", "", text)
            if kind in self.problems or len(self.problems) < _MAX_PROBLEMS:
                self.problems[kind] = (self.problems.get(kind, (t,))[0], text)


class Diagnostics:
    def __init__(self) -> None:
        self.nodes: dict[str, Subject] = {}
        self.inputs: dict[str, Subject] = {}
        self.sources: dict[str, str] = {}  # of a replay: where each input came from
        self.notes: list[str] = []  # of a replay: what was wrong with its bag

    def add(self, t: float, message: Message) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values[:_MAX_VALUES]}
            ours = status.hardware_id == "pedsafe_ros"
            if ours and status.name == "replay":
                self._add_replay(values)
                continue
            level = Severity(status.level) if status.level in list(Severity) else Severity.ERROR
            _subject(self.nodes, status.name).add(t, level, [status.message] if level else [])
            if ours:
                self._add_inputs(t, values, status.message.split("; "))

    def _add_replay(self, values: dict[str, str]) -> None:
        self.notes = [text for key, text in values.items() if key.startswith("note ")]
        self.sources = {
            key.removeprefix("input "): text
            for key, text in values.items()
            if key.startswith("input ")
        }

    def _add_inputs(self, t: float, values: dict[str, str], problems: list[str]) -> None:
        """Reads what `Health.status` wrote. An input of several nodes gets the worst account."""
        for key in values:
            name = key.removesuffix(" received")
            if f"{name} dropped" not in values or name == key:
                continue
            subject = _subject(self.inputs, name)
            own = [p.removeprefix(f"{name}: ") for p in problems if p.startswith(f"{name}: ")]
            subject.add(t, Severity.WARN if own else Severity.OK, own)
            subject.received = max(subject.received, _count(values[key]))
            subject.dropped = max(subject.dropped, _count(values[f"{name} dropped"]))


def _subject(subjects: dict[str, Subject], name: str) -> Subject:
    if name not in subjects and len(subjects) >= MAX_SUBJECTS:
        name = "(all others)"
    if name not in subjects:
        subjects[name] = Subject()
    return subjects[name]


def _count(text: str) -> int:
    return int(text) if text.isdecimal() and len(text) < 20 else 0
