"""How long each level held, and why it was UNKNOWN."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime.messages import Message

ORDER = (Level.CLEAR, Level.CAUTION, Level.WARNING, Level.UNKNOWN)

_MOST_CAUSES = 50
_SHOWN = 8
_LONGEST_HOLD = 1.0  # s for which a message stands; after that nothing is known
_SILENT = "no warnings were published"


@dataclass
class LevelTimes:
    seconds: dict[Level, float] = field(default_factory=lambda: dict.fromkeys(ORDER, 0.0))
    causes: dict[str, float] = field(default_factory=dict)  # seconds; several may hold at once
    remarks: dict[str, float] = field(default_factory=dict)  # likewise, on CLEAR
    _last: tuple[float, Level, str] | None = field(default=None, repr=False)

    def add(self, t: float, warning: Message) -> None:
        if self._last:
            since, level, reason = self._last
            held = min(max(t - since, 0.0), _LONGEST_HOLD)
            self._count(level, reason, held)
            if t - since > held:
                self._count(Level.UNKNOWN, _SILENT, t - since - held)
        self._last = (t, Level(warning.level), warning.reason)

    def why_unknown(self) -> list[tuple[str, float]]:
        """The main causes, the longest first."""
        return _longest(self.causes)

    def lines(self) -> list[str]:
        total = max(sum(self.seconds.values()), 1e-9)
        shares = (f"{level.name} {s:.1f} s ({s / total:.0%})" for level, s in self.seconds.items())
        return [
            f"Levels: {', '.join(shares)}.",
            *(f"  UNKNOWN for {s:.1f} s: {cause}" for cause, s in self.why_unknown()),
            *(f"  CLEAR for {s:.1f} s, but {remark}" for remark, s in _longest(self.remarks)),
        ]

    def _count(self, level: Level, reason: str, seconds: float) -> None:
        self.seconds[level] += seconds
        texts = {Level.UNKNOWN: self.causes, Level.CLEAR: self.remarks}.get(level)
        if texts is None:
            return
        for text in filter(None, reason.split("; ")):
            pattern = _pattern(text)
            key = next((known for known in texts if _pattern(known) == pattern), text)
            if key in texts or len(texts) < _MOST_CAUSES:
                texts[key] = texts.get(key, 0.0) + seconds


@lru_cache(maxsize=4 * _MOST_CAUSES)
def _pattern(text: str) -> str:
    """Causes that differ only in a measured number are one."""
    return re.sub(r"(?<= )[\d.]+(?= )", "", text)


def _longest(seconds: dict[str, float]) -> list[tuple[str, float]]:
    ranked = sorted(seconds.items(), key=lambda item: -item[1])
    return [item for item in ranked[:_SHOWN] if item[1] >= 0.05]
