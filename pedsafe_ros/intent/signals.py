"""What each pedestrian signal showed at a time, from the reports received up to then."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.site import Phase

MAX_GROUPS = 4096  # heard at one time


@dataclass(frozen=True)
class SignalState:
    phase: Phase = Phase.UNKNOWN
    age: float = math.nan  # s since the phase began; NaN if unknown
    remaining: float = math.nan  # s until it ends; NaN if unknown

    def after(self, seconds: float) -> "SignalState":
        remaining = self.remaining - seconds
        return SignalState(self.phase, self.age + seconds, 0.0 if remaining < 0 else remaining)


class SignalBoard:
    """A report holds for `timeout` seconds, and can be asked about for `memory` seconds more.

    A group may be named 'intersection/group'. Its bare name then finds it too, for as long as
    only one intersection is heard.
    """

    def __init__(self, timeout: float = 2.0, memory: float = 5.0) -> None:
        self._timeout = timeout
        self._memory = memory
        self._reports: dict[str, list[tuple[float, SignalState]]] = {}

    @property
    def groups(self) -> list[str]:
        return list(self._reports)

    def update(self, t: float, states: Mapping[str, SignalState]) -> None:
        """Take in what some groups showed at `t`. A report older than a group's last is ignored."""
        oldest = t - self._timeout - self._memory
        kept = {group: past for group, past in self._reports.items() if past[-1][0] >= oldest}
        if len(kept.keys() | states.keys()) > MAX_GROUPS:
            raise BadMessage(f"more than {MAX_GROUPS} signal groups")
        self._reports = kept
        for group, state in states.items():
            past = kept.setdefault(group, [])
            if past and t < past[-1][0]:
                continue
            past.append((t, self._with_age(group, t, state)))
            del past[: bisect_right(past, oldest, key=_time)]

    def at(self, group: str, t: float) -> SignalState:
        """Uses no report later than `t`. The phase is UNKNOWN if the last one is stale."""
        if group and group not in self._reports:
            heard = {
                name.partition("/")[0]
                for name in self._reports
                if "/" in name and self._latest(name, t)
            }
            if len(heard) == 1:
                group = f"{heard.pop()}/{group}"
        return self._latest(group, t) or SignalState()

    def _latest(self, group: str, t: float) -> SignalState | None:
        past = self._reports.get(group, [])
        count = bisect_right(past, t, key=_time)
        if not count or t - past[count - 1][0] > self._timeout:
            return None
        reported, state = past[count - 1]
        return state.after(t - reported)

    def _with_age(self, group: str, t: float, state: SignalState) -> SignalState:
        """Where the source gives no age, count it from a change that was seen to happen."""
        if state.phase is Phase.UNKNOWN:
            return SignalState()
        before = self._latest(group, t)
        if not math.isnan(state.age) or before is None or before.phase is Phase.UNKNOWN:
            return state
        return replace(state, age=before.age if before.phase is state.phase else 0.0)


def _time(report: tuple[float, SignalState]) -> float:
    return report[0]
