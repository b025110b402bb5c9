"""Puts stamps on the recording's clock, since nodes drop those that are far from it."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import is_dataclass, replace
from typing import Any

from pedsafe_ros.runtime.messages import Record, from_stamp, to_stamp
from pedsafe_ros.runtime.node import MAX_STAMP_ERROR

_TOLERANCE = MAX_STAMP_ERROR / 2  # s of delay that is still taken for latency
_LOOK_AHEAD = 2.0  # s of recording that tell a stray stamp from a change of clock
_MOST_HELD = 2000  # messages, should the recording's own clock stand still
_MOST_CLOCKS = 16


class Clocks:
    """A clock is an offset, recording time less stamp. Topics on one clock share one offset,
    so that an image and its detections keep equal stamps and intervals stay as measured.
    """

    def __init__(self) -> None:
        self._known: deque[float] = deque(maxlen=_MOST_CLOCKS)
        self._offsets: dict[str, float] = {}
        self._first_offsets: dict[str, float] = {}
        self._changes: Counter[str] = Counter()
        self._unstamped: Counter[str] = Counter()

    def align(self, records: Iterable[Record]) -> Iterator[Record]:
        held: deque[Record] = deque()
        for record in records:
            held.append(record)
            while record.time - held[0].time > _LOOK_AHEAD or len(held) > _MOST_HELD:
                yield self._aligned(held.popleft(), held)
        while held:
            yield self._aligned(held.popleft(), held)

    def notes(self) -> dict[str, str]:
        """What was done, by topic."""
        notes = {
            topic: f"{count} stamps are zero; the time of recording was used"
            for topic, count in self._unstamped.items()
        }
        for topic, offset in self._first_offsets.items():
            side = "behind" if offset > 0 else "ahead of"
            jumps = f" and jump {n} more times" if (n := self._changes[topic] - 1) else ""
            done = f"stamps are {abs(offset):.3f} s {side} the recording's clock{jumps}"
            notes[topic] = "; ".join(
                filter(None, (notes.get(topic), f"{done}, and were moved to it"))
            )
        return notes

    def _aligned(self, record: Record, later: Iterable[Record]) -> Record:
        if not hasattr(record.message, "header") or _lag(record) is None:
            return self._stamped(record)
        offset = self._offset(record, later)
        return record._replace(message=_moved(record.message, offset)) if offset else record

    def _stamped(self, record: Record) -> Record:
        """A zero stamp is unset, unless the recording itself starts at zero."""
        if not hasattr(getattr(record.message, "header", None), "stamp"):
            return record
        self._unstamped[record.topic] += 1
        return record._replace(message=_moved(record.message, record.time, unset=True))

    def _offset(self, record: Record, later: Iterable[Record]) -> float:
        lag, offset = _lag(record) or 0.0, self._offsets.get(record.topic, 0.0)
        if abs(lag - offset) <= _TOLERANCE:
            return offset
        lags = [(r.topic, found) for r in later if (found := _lag(r)) is not None]
        own = [found for topic, found in lags if topic == record.topic]
        if (
            own
            and abs(own[-1] - lag) > _TOLERANCE
            or any(abs(o - offset) <= _TOLERANCE for o in own)
        ):
            return offset  # a stray stamp, or a recorder catching up
        fitting = [known for known in (0.0, *self._known) if abs(lag - known) <= _TOLERANCE]
        if not fitting:
            # The quickest message bounds the offset, so that no stamp lands in the future.
            near = [found for _, found in lags if abs(found - lag) <= _TOLERANCE]
            fitting.append(round(min([lag, *near]), 6))
            self._known.append(fitting[0])
        self._offsets[record.topic] = fitting[0]
        self._first_offsets.setdefault(record.topic, fitting[0])
        self._changes[record.topic] += 1
        return fitting[0]


def _lag(record: Record) -> float | None:
    """None without a stamp. Zero counts as one only in a recording that starts at zero."""
    stamp = getattr(getattr(record.message, "header", None), "stamp", None)
    if stamp is None or (not (stamp.sec or stamp.nanosec) and record.time > _TOLERANCE):
        return None
    return record.time - from_stamp(stamp)


def _moved(value: Any, offset: float, unset: bool = False) -> Any:
    """A copy with `offset` added to its stamps: to those that are zero if `unset`, else the rest."""
    if isinstance(value, list):
        return [_moved(each, offset, unset) for each in value]
    if not is_dataclass(value) or isinstance(value, type):
        return value
    if getattr(value, "__msgtype__", "") == "builtin_interfaces/msg/Time":
        time = from_stamp(value)
        return to_stamp(time + offset) if (time == 0) == unset else value
    nested = {
        name: _moved(part, offset, unset)
        for name, part in vars(value).items()
        if isinstance(part, list) or is_dataclass(part)
    }
    return replace(value, **nested)
