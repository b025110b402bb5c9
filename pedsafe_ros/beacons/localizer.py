"""Tracks of everyone who carries a beacon, slot by slot."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from pedsafe_ros.beacons.grid import Grid, draw_grid
from pedsafe_ros.beacons.inbox import TIME_TOLERANCE, Inbox
from pedsafe_ros.beacons.joint_filter import JointFilter
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.beacons.paper_filter import PaperFilter
from pedsafe_ros.beacons.rough_position import rough_position
from pedsafe_ros.beacons.settings import LocalizerParameters
from pedsafe_ros.ego.clearance import clearances
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.track import Source, Track

_HEAD_START = 5.0  # m of clearance in favour of a tracked person, so that two do not take turns


@dataclass
class _BeaconTrack:
    filter: JointFilter | PaperFilter
    track: Track


class Localizer:
    def __init__(self, settings: LocalizerParameters) -> None:
        self.dropped: Counter[str] = Counter()  # observations, by cause
        self.shed = 0  # beacons left out of the last slot for lack of room
        self.settings = settings
        # One slot shows nothing of which errors last, and the paper's grid is then more accurate.
        joint = settings.preset == "default" and settings.time_series
        self._method = JointFilter if joint else PaperFilter
        self._inbox = Inbox(settings.slot, settings.max_delay, self.dropped)
        self._people: dict[str, _BeaconTrack] = {}
        self._ids = count(1)

    def compile(self) -> None:
        """Run the compiled code once, so that the first real slot is not late."""
        sample = Observation(0.0, "beacon", "receiver", 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.1)
        self._method(self.settings, 0.0, [sample]).step(self.settings.slot, [])

    def add(self, observations: Iterable[Observation]) -> None:
        """Take observations without a `fault`, in any order."""
        for observation in observations:
            self._inbox.add(observation)

    def step(self, t: float, ego: EgoState | None = None) -> list[Track]:
        """End the slot at `t`. The vehicle's state only decides who is dropped in an overload."""
        heard = self._inbox.take(t)
        self._people = {
            beacon: person
            for beacon, person in self._people.items()
            if t - person.track.last_seen <= self.settings.timeout
            and (self.settings.time_series or beacon in heard)
        }
        self._people = {
            beacon: self._advanced(beacon, t, heard.get(beacon, []))
            for beacon in self._admitted(heard, ego)
        }
        return [person.track for person in self._people.values()]

    def clear(self) -> None:
        """Forget everyone, as when the frame has changed. Ids are not used again."""
        self._people.clear()
        self._inbox = Inbox(self.settings.slot, self.settings.max_delay, self.dropped)

    def grid(self) -> Grid:
        people = [(person.track, person.filter.density) for person in self._people.values()]
        return draw_grid(people, self.settings.cell_size)

    def doubted(self) -> list[str]:
        """The receivers that seem to report nonsense about somebody."""
        return sorted({name for p in self._people.values() for name in p.filter.doubted()})

    def _admitted(self, heard: dict[str, list[Observation]], ego: EgoState | None) -> list[str]:
        tracked, new = list(self._people), [b for b in heard if b not in self._people]
        beacons, room = tracked + new, self.settings.max_beacons
        self.shed = max(len(beacons) - room, 0)
        if not self.shed or ego is None:
            return beacons[:room]
        positions = [self._people[beacon].track.state[:2] for beacon in tracked]
        positions += [rough_position(heard[beacon]) for beacon in new]
        margins = clearances(np.array(positions), ego)
        margins[: len(tracked)] -= _HEAD_START
        return [beacons[i] for i in sorted(np.argsort(margins, kind="stable")[:room])]

    def _advanced(self, beacon: str, t: float, observations: list[Observation]) -> _BeaconTrack:
        known = self._people.get(beacon)
        if known and self.settings.time_series:
            estimator = known.filter
            estimator.step(t, observations)
        else:
            estimator = self._method(self.settings, t, observations)
        times = [o.t for o in observations[-1:]] + ([known.track.last_seen] if known else [])
        track_id = known.track.id if known else next(self._ids)
        track = Track(track_id, Source.BEACON, max(times), *estimator.estimate(), beacon=beacon)
        return _BeaconTrack(estimator, track)


def locate(
    observations: Iterable[Observation], localizer: Localizer
) -> Iterator[tuple[float, Sequence[Track]]]:
    """Each slot's end and tracks, for observations in order of time. Slots end at multiples."""
    slot = localizer.settings.slot
    current: int | None = None
    for observation in observations:
        due = math.ceil((observation.t - TIME_TOLERANCE / 2) / slot)
        while current is not None and current < due:
            tracks = localizer.step(current * slot)
            yield current * slot, tracks
            current = current + 1 if tracks else due
        current = due
        localizer.add([observation])
    if current is not None:
        yield current * slot, localizer.step(current * slot)
