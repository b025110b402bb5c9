"""The sources that there are, the newest report of each, and when to fuse them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.sources.report import SourceReport, SourceStatus
from pedsafe_ros.track import Source

MAX_SOURCES = 64  # of the vehicle's own, and as many peers
_ONLY_PEERS = "only other vehicles have reported"
_USABLE = 2.0  # s for which a late report's tracks still raise threats
_DUE = 0.04  # s; a source whose next report is expected this soon is waited for
_LOOKING_PAUSE = 0.25  # s without a report of ground, after which carriers set the pace


@dataclass
class _Entry:
    report: SourceReport
    received: float
    period: float = math.inf
    fused: bool = False


class Registry:
    def __init__(self, declared: Iterable[str], max_age: float) -> None:
        self._declared, self._max_age = tuple(declared), max_age
        self._entries: dict[str, _Entry] = {}

    def add(self, report: SourceReport, now: float) -> None:
        """A report with the time of the last one only renews the status."""
        name = report.status.source
        self._forget_peers(now)
        entry = self._entries.get(name)
        alike = sum(
            e.report.status.is_peer == report.status.is_peer for e in self._entries.values()
        )
        if entry is None and alike >= MAX_SOURCES:
            raise BadMessage(f"source '{name}' is one more than the limit of {MAX_SOURCES}")
        if entry is None:
            self._entries[name] = _Entry(report, now)
        elif report.t < entry.report.t:
            raise BadMessage(f"a report of '{name}' is out of order")
        elif report.t == entry.report.t:
            entry.report = report
        else:
            self._entries[name] = _Entry(report, now, now - entry.received)

    def ready(self, now: float) -> bool:
        """Whether there is news, and no other source is about to add to it."""
        entries = [entry for entry in self._entries.values() if now - entry.report.t < _USABLE]
        entries = [e for e in entries if not e.report.status.is_peer] or entries
        looking = [e for e in entries if not e.report.status.carriers_only]
        pacing = [e for e in looking if now - e.received <= _LOOKING_PAUSE] or entries
        awaited = (e.fused and abs(e.received + e.period - now) < _DUE for e in pacing)
        return not all(entry.fused for entry in pacing) and not any(awaited)

    def take(self, now: float) -> list[SourceReport]:
        """A report for every source. One that does not work has a fault and no coverage."""
        self._forget_peers(now)
        for entry in self._entries.values():
            entry.fused = True
        absent = [name for name in self._declared if name not in self._entries]
        return [
            *(self._judged(self._entries[name].report, now) for name in sorted(self._entries)),
            *(
                SourceReport(-math.inf, SourceStatus(n, fault="it has never reported"))
                for n in absent
            ),
        ]

    def _forget_peers(self, now: float) -> None:
        self._entries = {
            name: entry
            for name, entry in self._entries.items()
            if not (entry.report.status.is_peer and now - entry.received > _USABLE)
        }

    def _judged(self, report: SourceReport, now: float) -> SourceReport:
        status = report.status
        if status.is_peer and status.source in self._declared:
            status = replace(status, kind=status.kind & ~Source.PEER, fault=_ONLY_PEERS)
        if not status.fault and now - status.evidence > self._max_age:
            status = replace(status, fault=f"its newest evidence is over {self._max_age:g} s old")
        status = replace(status, coverage=()) if status.fault else status
        tracks = report.tracks if now - report.t < _USABLE else ()
        return replace(report, status=status, tracks=tracks)
