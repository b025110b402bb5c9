"""What a node knows of its inputs and itself, and the diagnostic status that says so."""

import math
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum

from pedsafe_ros.runtime.messages import Message, new

_IN_A_ROW = 3
_LOSS, _FADING = 0.05, 0.9  # the share of messages that may be lost unremarked; kept at each count
_MOST_DOUBTS = 20
_RECENT = 5.0  # s for which a dropped message keeps the status at WARN


class Severity(IntEnum):
    OK = 0
    WARN = 1
    ERROR = 2


@dataclass
class _Input:
    timeout: float
    required: bool
    received: int = 0
    dropped: int = 0
    last_received: float = -math.inf
    last_dropped: float = -math.inf
    cause: str = ""
    dropped_in_a_row: int = 0
    lost: int = 0
    recent: tuple[float, float] = (0.0, 0.0)  # lost and come, fading
    counted: int = 0  # of those that came, when loss was last counted
    last_lost: float = -math.inf


class Health:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()  # a node's own counters, reported as they are
        self.values: dict[str, str] = {}  # and whatever else it has found out
        self.doubts: dict[str, None] = {}  # all that `doubt` was ever told
        self._inputs: dict[str, _Input] = {}
        self._notes: dict[str, tuple[Severity, str]] = {}

    def watch(self, source: str, timeout: float, required: bool = False) -> None:
        """Follow a topic or device. Unless `required`, it is missed only once it has spoken."""
        self._inputs[source] = _Input(timeout, required)

    def received(self, source: str, now: float) -> None:
        state = self._inputs[source]
        state.received += 1
        state.last_received = now
        state.dropped_in_a_row = 0

    def dropped(self, source: str, now: float, cause: str) -> None:
        state = self._inputs[source]
        state.dropped += 1
        state.last_dropped = now
        state.cause = cause
        state.dropped_in_a_row += 1

    def lost(self, source: str, now: float, number: int) -> None:
        """Tell at even intervals how many never arrived since the last time."""
        state = self._inputs[source]
        came, (lost_before, came_before) = state.received + state.dropped, state.recent
        state.recent = (
            _FADING * lost_before + number,
            _FADING * came_before + came - state.counted,
        )
        state.lost, state.counted = state.lost + number, came
        if number and state.recent[0] > max(_LOSS * sum(state.recent), 1):
            state.last_lost = now

    def heard(self, source: str) -> bool:
        """Whether it has ever given a good message."""
        return self._inputs[source].received > 0

    def spoken(self, source: str) -> bool:
        return self.heard(source) or self._inputs[source].dropped > 0

    def refusal(self, source: str) -> str:
        """The cause, if several messages in a row were dropped and none has been good since."""
        state = self._inputs[source]
        return state.cause.replace(";", ",") if state.dropped_in_a_row >= _IN_A_ROW else ""

    def fresh(self, source: str, now: float) -> bool:
        state = self._inputs[source]
        return self.heard(source) and now - state.last_received <= state.timeout

    def note(self, key: str, text: str, level: Severity = Severity.WARN) -> None:
        """Report a lasting condition, until the same key is noted with an empty text."""
        if text:
            self._notes[key] = (level, text)
        else:
            self._notes.pop(key, None)

    def doubt(self, key: str, text: str, level: Severity = Severity.WARN) -> None:
        """As `note`, of an input that the user should check. A replay names it at its end too."""
        self.note(key, text, level)
        if text and len(self.doubts) < _MOST_DOUBTS:
            self.doubts[text] = None

    def problems(self, now: float) -> list[tuple[Severity, str]]:
        found = list(self._notes.values())
        for source, state in self._inputs.items():
            if state.received and not self.fresh(source, now):
                level = Severity.ERROR if state.required else Severity.WARN
                found.append((level, f"{source}: silent for {now - state.last_received:.0f} s"))
            elif state.required and not state.received:
                found.append((Severity.WARN, f"{source}: nothing received"))
            if now - state.last_dropped <= _RECENT:
                found.append((Severity.WARN, f"{source}: dropped: {state.cause}"))
            if now - state.last_lost <= _RECENT:
                share = state.recent[0] / sum(state.recent)
                found.append((Severity.WARN, f"{source}: {share:.0%} of its messages are lost"))
        return sorted(found, key=lambda problem: -problem[0])

    def status(self, name: str, now: float) -> Message:
        values: dict[str, object] = {**self.counts, **self.values}
        for source, state in self._inputs.items():
            if state.received or state.dropped or state.required:
                values[f"{source} received"] = state.received
                values[f"{source} dropped"] = state.dropped
            if state.lost:
                values[f"{source} lost"] = state.lost
            if state.dropped:
                values[f"{source} last dropped because"] = state.cause
        problems = self.problems(now)
        return new(
            "diagnostic_msgs/DiagnosticStatus",
            level=int(problems[0][0] if problems else Severity.OK),
            name=name,
            message="; ".join(text for _, text in problems) or "OK",
            hardware_id="pedsafe_ros",
            values=[
                new("diagnostic_msgs/KeyValue", key=k, value=str(v)) for k, v in values.items()
            ],
        )
