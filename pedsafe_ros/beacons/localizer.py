"""Tracks of everyone who carries a beacon, slot by slot."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from pedsafe_ros.beacons.corrections import BearingBiases, offset_removed
from pedsafe_ros.beacons.grid import Grid, draw_grid
from pedsafe_ros.beacons.inbox import TIME_TOLERANCE, Inbox
from pedsafe_ros.beacons.joint_filter import JointFilter
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.beacons.paper_filter import PaperFilter
from pedsafe_ros.beacons.range_filter import Fleet, RangeFilter
from pedsafe_ros.beacons.rough_position import rough_position
from pedsafe_ros.beacons.settings import LocalizerParameters
from pedsafe_ros.ego.clearance import clearances
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.sources.offsets import Offset
from pedsafe_ros.sources.own_error import with_own_error
from pedsafe_ros.sources.pose_step import PoseStep
from pedsafe_ros.track import Source, Track

_HEAD_START = 5.0  # m of clearance in favour of a tracked person, so that two do not take turns
_PRECISE = 0.5  # m, the sigma of a range


@dataclass
class _BeaconTrack:
    filter: JointFilter | PaperFilter | RangeFilter
    track: Track

    @property
    def by_ranges(self) -> bool:
        return isinstance(self.filter, RangeFilter)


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
        self._widened: Sequence[Track] = []  # their tracks, with the error of the own pose
        self._ids = count(1)
        self._fleet = Fleet()
        self.biases = BearingBiases()
        self.offsets: list[Offset] = []  # the tightest that any tag's ranges give of each peer

    def compile(self) -> None:
        """Run the compiled code once, so that the first real slot is not late."""
        sample = Observation(0.0, "beacon", "receiver", 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.1)
        estimator = self._method(self.settings, 0.0, [sample])
        estimator.step(self.settings.slot, [])
        estimator.estimate()
        estimator.density(np.zeros(1), np.zeros(1), 1.0)

    def add(self, observations: Iterable[Observation]) -> None:
        """Take observations without a `fault`, in any order."""
        self._inbox.add(list(observations))

    def step(
        self, t: float, ego: EgoState | None = None, offsets: Iterable[Offset] = ()
    ) -> list[Track]:
        """End the slot at `t`. `offsets` are the peers', as far as anything else knows them."""
        self._follow(ego)
        self._fleet.offsets = _tightest([*offsets, *self.offsets])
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
        filters = [p.filter for p in self._people.values() if isinstance(p.filter, RangeFilter)]
        self.offsets = list(_tightest([each for f in filters for each in f.offsets()]).values())
        self._widened = with_own_error([person.track for person in self._people.values()], ego)
        # Bearings that were moved into this vehicle's map now share the error of its pose.
        moved = self._fleet.offsets and self._method is JointFilter
        return [
            widened if moved and not person.by_ranges else person.track
            for person, widened in zip(self._people.values(), self._widened, strict=True)
        ]

    def relative_tracks(self) -> list[Track]:
        """Those of the last step, with errors relative to the vehicle."""
        tracks = list(self._widened)
        for i, person in enumerate(self._people.values()):
            if self._fleet.ego and isinstance(person.filter, RangeFilter):
                state, covariance = person.filter.relative_estimate()
                tracks[i] = replace(person.track, state=state, covariance=covariance)
        return tracks

    def clear(self) -> None:
        """Forget everyone, as when the frame has changed. Ids are not used again."""
        self._people, self._widened, self.offsets = {}, [], []
        self._inbox = Inbox(self.settings.slot, self.settings.max_delay, self.dropped)

    def grid(self) -> Grid:
        people = [(person.track, person.filter.density) for person in self._people.values()]
        ego = self._fleet.ego
        return draw_grid(people, self.settings.cell_size, (ego.x, ego.y) if ego else None)

    def doubted(self) -> list[str]:
        """The receivers that seem to report nonsense about somebody."""
        return sorted({name for p in self._people.values() for name in p.filter.doubted()})

    def _follow(self, ego: EgoState | None) -> None:
        """The range filters hold the error of the vehicle's pose, and restart if that jumps."""
        fleet = self._fleet
        ranging = any(person.by_ranges for person in self._people.values())
        fleet.step = PoseStep.between(fleet.ego, ego) if ranging and fleet.ego and ego else None
        if fleet.step.is_jump if fleet.step else ego is not fleet.ego:
            self._people = {k: p for k, p in self._people.items() if not p.by_ranges}
            self.offsets = []
        fleet.ego = ego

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

    def _by_ranges(
        self, t: float, known: _BeaconTrack | None, ranges: list[Observation], bearings: int
    ) -> bool:
        """Precise ranges take a track over from bearings, and keep it while they are heard."""
        if any(o.stated_range_sigma <= _PRECISE for o in ranges):
            return True
        if known is None:
            return not bearings
        if not isinstance(known.filter, RangeFilter):
            return False
        only_bearings = bearings and not ranges
        return not (only_bearings and t - known.filter.last_ranged > self.settings.timeout)

    def _advanced(self, beacon: str, t: float, observations: list[Observation]) -> _BeaconTrack:
        known = self._people.get(beacon)
        ranges, joint = [o for o in observations if not o.has_bearing], self._method is JointFilter
        by_ranges = joint and self._by_ranges(t, known, ranges, len(observations) - len(ranges))
        if joint and not by_ranges:
            if ranges:
                self.dropped["a vague range beside bearings"] += len(ranges)
                observations = [o for o in observations if o.has_bearing]
            if offsets := self._fleet.offsets:
                observations = [offset_removed(o, offsets) for o in observations]
            observations = list(map(self.biases.corrected, observations))
        suits = known and known.by_ranges == by_ranges
        if known and suits and self.settings.time_series:
            estimator = known.filter
            estimator.step(t, observations)
        elif by_ranges:
            estimator = RangeFilter(self._fleet, t, observations)
        else:
            estimator = self._method(self.settings, t, observations)
        times = [o.t for o in observations[-1:]] + ([known.track.last_seen] if known else [])
        track_id = known.track.id if known else next(self._ids)
        track = Track(track_id, Source.BEACON, max(times), *estimator.estimate(), beacon=beacon)
        return _BeaconTrack(estimator, track)


def _tightest(offsets: Sequence[Offset]) -> dict[str, Offset]:
    if not offsets:
        return {}
    volumes = np.linalg.det([offset.covariance for offset in offsets])
    return {offsets[i].peer: offsets[i] for i in np.argsort(-volumes, kind="stable")}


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
