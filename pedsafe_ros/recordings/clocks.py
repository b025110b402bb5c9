"""Puts stamps on the recording's clock, since nodes drop those that are far from it."""

from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, NamedTuple

from pedsafe_ros.runtime.messages import Record, from_stamp, restamped
from pedsafe_ros.runtime.node import MAX_STAMP_ERROR
from pedsafe_ros.runtime.topics import is_latched

_TOLERANCE = MAX_STAMP_ERROR / 2  # s of delay that is still taken for latency
_USUAL_LATENCY, _LONGEST_LATENCY = 1.0, 15.0  # s, of a detector
_LOOK_AHEAD = 2.0  # s of recording that tell a stray stamp from a change of clock
_DRIFT = 0.5  # s over a whole recording, beyond which /clock keeps its own pace
_MOST_HELD = 2000  # messages, should the recording's own clock stand still
_MOST_CLOCKS = 16


class _Tick(NamedTuple):
    recorded: float
    simulated: float


class Clocks:
    """A clock is an offset, recording time less stamp. Topics on one clock share one offset,
    so that an image and its detections keep equal stamps and intervals stay as measured.
    """

    def __init__(self, detectors: Collection[str] = ()) -> None:
        """The topics of `detectors` may really be seconds late, which must not be mended."""
        self._detectors = detectors
        self._known: deque[float] = deque(maxlen=_MOST_CLOCKS)
        self._offsets: dict[str, float] = {}
        self._first_offsets: dict[str, float] = {}
        self._changes: Counter[str] = Counter()
        self._unstamped: Counter[str] = Counter()

    def align(self, records: Iterable[Record]) -> Iterator[Record]:
        source = iter(records)
        held: deque[Record] = deque()

        def read_ahead(time: float) -> Iterable[Record]:
            """Only when a stamp is in doubt, since held images take much memory."""
            while len(held) < _MOST_HELD and not (held and held[-1].time > time + _LOOK_AHEAD):
                if (following := next(source, None)) is None:
                    break
                held.append(following)
            return held

        while record := held.popleft() if held else next(source, None):
            yield self._aligned(record, read_ahead)

    def notes(self) -> list[str]:
        """What was done to which topic."""
        notes = [
            f"{topic}: {count} stamps are zero; the time of recording was used"
            for topic, count in self._unstamped.items()
        ]
        for topic, offset in self._first_offsets.items():
            side = "behind" if offset > 0 else "ahead of"
            jumps = f"; later jumps mended: {n}" if (n := self._changes[topic] - 1) else ""
            notes.append(
                f"{topic}: stamps {abs(offset):.3f} s {side} the recording's clock "
                f"were moved to it{jumps}"
            )
        return notes

    def _aligned(self, record: Record, read_ahead: Callable[[float], Iterable[Record]]) -> Record:
        if _stamp(record) is None:
            return record
        if (lag := _lag(record)) is None:
            self._unstamped[record.topic] += 1
            return record._replace(message=restamped(record.message, record.time, unset=True))
        offset = self._offsets.get(record.topic, 0.0)
        if not _near(lag, offset):
            offset = self._new_offset(record.topic, lag, offset, read_ahead(record.time))
        return record._replace(message=restamped(record.message, offset)) if offset else record

    def _new_offset(self, topic: str, lag: float, old: float, later: Iterable[Record]) -> float:
        lags = [(r.topic, found) for r in later if (found := _lag(r)) is not None]
        own = [found for name, found in lags if name == topic]
        if own and (not _near(own[-1], lag) or any(_near(found, old) for found in own)):
            return old  # a stray stamp, or a recorder catching up
        offset = next((known for known in (0.0, *self._known) if _near(lag, known)), None)
        if topic in self._detectors and 0 < lag < _LONGEST_LATENCY:
            others = [found for name, found in lags if name not in self._detectors]
            if offset != 0 and not any(abs(lag - found) < _USUAL_LATENCY for found in others):
                return old  # no driver stamps by such a clock, so the detector is late
        if offset is None:
            # The quickest message bounds the offset, so that no stamp lands in the future.
            offset = round(min([lag, *(found for _, found in lags if _near(found, lag))]), 6)
            self._known.append(offset)
        self._offsets[topic] = offset
        self._first_offsets.setdefault(topic, offset)
        self._changes[topic] += 1
        return offset


def simulation_rate(ticks: Iterable[Record]) -> float | None:
    """The speed of a recorded /clock, if it runs forward and drifts from the recording's time."""
    first: _Tick | None = None
    last: _Tick | None = None
    for tick in ticks:
        now = _Tick(tick.time, from_stamp(tick.message.clock))
        if last and now.simulated < last.simulated:
            return None
        first, last = first or now, now
    if not (first and last):
        return None
    recorded, simulated = last.recorded - first.recorded, last.simulated - first.simulated
    drifts = abs(recorded - simulated) > _DRIFT
    return simulated / recorded if drifts and recorded > 0 and simulated > 0 else None


def on_simulated_time(records: Iterable[Record], clock_topic: str) -> Iterator[Record]:
    """Time each record by the latest tick before it, or the first one."""
    early: list[Record] = []
    now = None
    for record in records:
        if record.topic == clock_topic:
            now = from_stamp(record.message.clock)
        else:
            early.append(record)
        if now is not None:
            yield from (each._replace(time=now) for each in early)
            early.clear()


def _near(lag: float, offset: float) -> bool:
    return abs(lag - offset) <= _TOLERANCE


def _stamp(record: Record) -> Any:
    """Some messages have a stamp and no header. Of tf, only moving frames have a time."""
    message = record.message
    if getattr(message, "transforms", None) and not is_latched(record.topic):
        message = message.transforms[0]
    holder = getattr(message, "header", message)
    found = getattr(holder, "stamp", None) or getattr(holder, "timestamp", None)
    return found if hasattr(found, "nanosec") else None


def _lag(record: Record) -> float | None:
    """None without a stamp. Zero counts as one only in a recording that starts at zero."""
    stamp = _stamp(record)
    if stamp is None or (not (stamp.sec or stamp.nanosec) and record.time > _TOLERANCE):
        return None
    return record.time - from_stamp(stamp)
