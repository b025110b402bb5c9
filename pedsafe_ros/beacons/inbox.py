"""Observations on their way to a slot: each is used once, and bursts are pooled."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from statistics import median

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.geometry import wrap_angle

MAX_WAITING = 20_000  # observations between two slots
TIME_TOLERANCE = 2e-6  # s; stamps are rounded to microseconds
_MAX_LEAD = 1.0  # s by which a sender's clock may run ahead
_BURST = 0.98  # of a slot; one receiver's packets closer than this are one measurement
_RANGE_BURST = 0.4  # the same for ranges alone, whose errors are mostly new
_TIME = attrgetter("t")


class Inbox:
    def __init__(self, slot: float, max_delay: float, dropped: Counter[str]) -> None:
        """`dropped` counts what is not used, by cause."""
        self._slot = slot
        self._max_age = slot + max_delay + TIME_TOLERANCE
        self._dropped = dropped
        self._waiting: list[Observation] = []
        self._used: dict[int, set[tuple[str, str, int]]] = defaultdict(set)  # by whole second

    def add(self, observations: Sequence[Observation]) -> None:
        room = MAX_WAITING - len(self._waiting)
        self._waiting += observations[:room]
        if len(observations) > room:
            self._dropped["over the rate limit"] += len(observations) - room

    def take(self, t: float) -> dict[str, list[Observation]]:
        """Each beacon's new measurements up to `t`, oldest first."""
        waiting, self._waiting = self._waiting, []
        bursts: dict[tuple[str, str], list[list[Observation]]] = defaultdict(list)
        for observation in self._due(sorted(waiting, key=attrgetter("t", "receiver")), t):
            own = bursts[observation.beacon, observation.receiver]
            if own and observation.t - own[-1][0].t < self._burst(observation):
                own[-1].append(observation)
            else:
                own.append([observation])
        for second in [second for second in self._used if second + 1 < t - self._max_age]:
            del self._used[second]
        measurements: dict[str, list[Observation]] = defaultdict(list)
        for (beacon, _), own in bursts.items():
            measurements[beacon] += map(_pooled, own)
        return {beacon: sorted(own, key=_TIME) for beacon, own in measurements.items()}

    def _burst(self, observation: Observation) -> float:
        return self._slot * (_BURST if observation.has_bearing else _RANGE_BURST)

    def _due(self, observations: list[Observation], t: float) -> Iterator[Observation]:
        """Those that are new. One of a later slot waits."""
        earliest, latest = t - self._max_age, t + TIME_TOLERANCE
        for observation in observations:
            if observation.t > t + _MAX_LEAD:
                self._dropped["from the future"] += 1
            elif observation.t > latest:
                self._waiting.append(observation)
            elif observation.t < earliest:
                self._dropped["too late"] += 1
            else:
                milliseconds = round(observation.t * 1000)
                key = (observation.beacon, observation.receiver, milliseconds)
                if key in (used := self._used[milliseconds // 1000]):
                    self._dropped["repeated"] += 1
                else:
                    used.add(key)
                    yield observation


def _pooled(burst: list[Observation]) -> Observation:
    """Medians, with one packet's sigmas: the packets of a burst share most of their error."""
    if len(burst) == 1:
        return burst[0]
    middle = burst[len(burst) // 2]
    if ranges := [o for o in burst if not o.has_bearing]:
        t, x, y, distance = map(
            median, zip(*((o.t, o.x, o.y, o.range) for o in ranges), strict=True)
        )
        ratio = median(o.stated_range_sigma for o in ranges) / max(abs(distance), 1e-3)
        return replace(ranges[-1], t=t, x=x, y=y, range=distance, range_sigma_ratio=ratio)
    directions = [o.heading + o.bearing for o in burst]
    mean = math.atan2(sum(map(math.sin, directions)), sum(map(math.cos, directions)))
    direction = mean + median(wrap_angle(each - mean) for each in directions)
    ranged = [o for o in burst if o.has_range] or [middle]
    typical = sorted(ranged, key=lambda o: o.range)[len(ranged) // 2]
    return replace(
        middle,
        bearing=wrap_angle(direction - middle.heading),
        range=median(o.range for o in ranged),
        range_sigma_ratio=typical.range_sigma_ratio,
        rssi=typical.rssi,
    )
