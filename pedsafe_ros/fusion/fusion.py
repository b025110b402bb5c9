"""One pedestrian, with one lasting id, from the tracks of any number of sources."""

import math
from collections.abc import Collection, Sequence
from functools import cache, reduce
from itertools import compress, count
from operator import or_

import numpy as np

from pedsafe_ros.ego.clearance import clearances
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.fusion.association import Association, Key
from pedsafe_ros.fusion.coasting import alike, coasted, position_sigma, returns
from pedsafe_ros.fusion.combining import intersections, merged
from pedsafe_ros.fusion.estimates import advanced
from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import Parameters, parameter
from pedsafe_ros.sources.report import SourceReport
from pedsafe_ros.track import Source, Track

LISTED, UNLISTED = 0.5, 0.25  # the existence from which a person is listed, and no longer is
_SUPPORT, _CARRIER_SUPPORT = 0.5, 1.5  # s for which a measurement names its source in `sources`
_TRACKS_A_PERSON = 4  # on average, at the limit; association takes their square
_BRIEF = 1.0  # s for which anybody lost is still listed
_VAGUEST = 3.0  # m; a lost person who is vaguer is no different from anybody unseen


class FusionParameters(Parameters):
    occlusion_time: float = parameter(
        3.0, "How long, at least, somebody out of sight keeps their id", "s", ge=0.0, le=10.0
    )
    max_pedestrians: int = parameter(
        300,
        "Past this many, the least dangerous are dropped and the level is not CLEAR",
        ge=1,
        le=1000,
    )


class Fusion:
    def __init__(self, parameters: FusionParameters) -> None:
        self.overloaded = False  # whether the last step dropped people whom a source reports
        self._parameters = parameters
        self._association = Association()
        self._t = -math.inf
        self._present: dict[Key, Track] = {}  # at `_t`, like the lost
        self._lost: dict[Key, Track] = {}
        self._born: dict[Key, float] = {}
        self._reports: dict[str, SourceReport] = {}
        self._peers: set[str] = set()  # the sources among them that are
        self._groups_by_id: dict[int, list[Key]] = {}  # of those listed
        self._ids: dict[Key, int] = {}
        self._new_ids = count(1)

    def step(self, t: float, reports: Sequence[SourceReport], ego: EgoState | None) -> list[Track]:
        """Everyone at time `t`. All is in one frame that stays with the ground."""
        dt, self._t = min(t - self._t, 1e3), t
        self._take(dt, reports)
        self._reunite()
        self._forget(ego)
        coverage = {report.status.source: report.status.coverage for report in reports}
        self._association.update(dt, self._present | self._lost, coverage, self._peers)
        self._drop_superseded()
        return self._listed(ego)

    def first_hand(self) -> list[Track]:
        """Those of the last step whom this vehicle's own sensors see, by those sensors alone."""
        own = {id_: list(filter(self._sees, keys)) for id_, keys in self._groups_by_id.items()}
        own = {id_: keys for id_, keys in own.items() if keys}
        people = zip(own, self._combined(list(own.values())), strict=True)
        return [person.changed(id=id_) for id_, person in people]

    def forget_places(self) -> None:
        """The reports come in another frame from now on."""
        self._present, self._lost = {}, {}

    def _take(self, dt: float, reports: Sequence[SourceReport]) -> None:
        tracked = {source for source, _ in self._present | self._lost}
        self._reports = {name: each for name, each in self._reports.items() if name in tracked}
        self._reports |= {report.status.source: report for report in reports}
        self._peers = {name for name, each in self._reports.items() if each.status.is_peer}
        present = {
            (report.status.source, track.beacon or track.id): track
            for report in reports
            for track in advanced(report.tracks, self._t - report.t)
        }
        lost = {
            key: each for key, each in (self._present | self._lost).items() if key not in present
        }
        coverage = [area for r in reports if not r.status.is_peer for area in r.status.coverage]
        self._lost = dict(zip(lost, coasted(list(lost.values()), dt, coverage), strict=True))
        self._present = present
        self._born = {key: self._born.get(key, each.last_seen) for key, each in present.items()}

    def _reunite(self) -> None:
        for old, new in list(returns(self._t, self._lost, self._present, self._born)):
            del self._lost[old]
            self._association.rename(old, new)
            if old in self._ids:
                self._ids[new] = self._ids.pop(old)

    def _forget(self, ego: EgoState | None) -> None:
        """Those lost who no longer matter, and the least dangerous of too many tracks."""
        lost, kept_since = self._lost, self._t - self._parameters.occlusion_time
        if old := {key: track for key, track in lost.items() if track.last_seen <= kept_since}:
            gone = set(compress(old, ~_could_matter(list(old.values()), ego)))
            lost = {key: track for key, track in lost.items() if key not in gone}
        limit = self._parameters.max_pedestrians
        present = _most_dangerous(self._present, self._peers, ego, _TRACKS_A_PERSON * limit)
        self.overloaded = any(map(self._is_own, self._present.keys() - present.keys()))
        self._present = present
        self._remove(set(self._lost) - set(_most_dangerous(lost, self._peers, ego, limit)))

    def _drop_superseded(self) -> None:
        """A lost track stays only while it is the best that is known of its person."""
        superseded = {key for group in self._association.groups for key in group[1:]}
        if lost := superseded & set(self._lost):
            self._remove(lost)

    def _remove(self, lost: set[Key]) -> None:
        """The others of a group carry on under its id."""
        self._lost = {key: track for key, track in self._lost.items() if key not in lost}
        known = self._present | self._lost
        groups = self._association.groups
        for index, group in enumerate(groups):
            if known.keys() >= set(group):
                continue
            groups[index] = [key for key in group if key in known]
            holder = min(filter(self._ids.get, group), key=self._ids.__getitem__, default=None)
            if holder and holder not in known and groups[index]:
                self._ids[groups[index][0]] = self._ids[holder]
        self._association.groups = [group for group in groups if group]
        self._ids = {key: number for key, number in self._ids.items() if key in known}

    def _listed(self, ego: EgoState | None) -> list[Track]:
        groups = self._association.groups
        people = self._combined(groups)
        seen = np.array([not self._present.keys().isdisjoint(group) for group in groups], bool)
        likely = np.array([p.existence >= (UNLISTED if p.id else LISTED) for p in people], bool)
        own = np.array([self._is_own(group[0]) for group in groups], bool)
        listed = likely & seen
        if len(lost := np.flatnonzero(likely & ~seen)):
            listed[lost] = self._carried_on(people, lost, listed, own, ego)
        rows, limit = np.flatnonzero(listed).tolist(), self._parameters.max_pedestrians
        if len(rows) > limit:
            rows = [rows[i] for i in _by_danger([people[row] for row in rows], own[rows], ego)]
            self.overloaded |= bool((seen & own)[rows[limit:]].any())
            del rows[limit:]
        for row in rows:
            if not people[row].id:
                self._ids[groups[row][0]] = number = next(self._new_ids)
                people[row] = people[row].changed(id=number)
        self._groups_by_id = {people[row].id: groups[row] for row in rows}
        return sorted((people[row] for row in rows), key=lambda person: person.id)

    def _carried_on(
        self, people: list[Track], lost: Array, seen: Array, own: Array, ego: EgoState | None
    ) -> Array:
        """Which of the `lost` rows stay listed. Only our own sensors can stand in for our own."""
        states, missing = np.array([each.state for each in people]), [people[row] for row in lost]
        wanted = np.array([self._t - person.last_seen < _BRIEF for person in missing])
        if not wanted.all():
            wanted |= _could_matter(missing, ego)
        stand_ins = alike(states[lost], states[seen]) & (own[seen] | ~own[lost, None])
        return np.asarray(wanted & ~stand_ins.any(axis=1))

    def _is_own(self, key: Key) -> bool:
        return key[0] not in self._peers

    def _sees(self, key: Key) -> bool:
        """Whether it is a present track of one of this vehicle's own sensors."""
        return key in self._present and self._reports[key[0]].is_first_hand

    def _combined(self, groups: Sequence[list[Key]]) -> list[Track]:
        """Under the oldest id among each one's tracks. The others keep theirs, should it part."""
        known, people = self._present | self._lost, []
        estimates = intersections([[known[key] for key in self._placing(each)] for each in groups])
        for group, best in zip(groups, estimates, strict=True):
            tracks = [known[key] for key in group]
            id_ = min([self._ids[key] for key in group if key in self._ids], default=0)
            sources = reduce(or_, map(self._support, group, tracks))
            observers = [self._reports[source].observer or source for source, _ in group]
            people.append(merged(tracks, best, observers, id_, sources))
        return people

    def _placing(self, group: list[Key]) -> list[Key]:
        """No peer moves somebody whom this vehicle follows well enough by itself."""
        settled = (self._sees(key) and self._present[key].velocity_measured for key in group)
        return list(filter(self._is_own, group)) if self._peers and any(settled) else group

    def _support(self, key: Key, track: Track) -> Source:
        """The kind of its source, if that has measured it lately."""
        status = self._reports[key[0]].status
        support = _CARRIER_SUPPORT if status.carriers_only else _SUPPORT
        lately = key in self._present and self._t - track.last_seen <= support
        return _sensor_kind(status.kind) if lately else Source.NONE


@cache
def _sensor_kind(kind: Source) -> Source:
    return kind & ~Source.PEER or kind


def _could_matter(tracks: Sequence[Track], ego: EgoState | None) -> Array:
    """Whether each is likely there, placed well enough, and within a run of the vehicle's way."""
    known = [t.existence >= UNLISTED and position_sigma(t) < _VAGUEST for t in tracks]
    return np.array(known, bool) & (_clearances(tracks, ego) <= 0)


def _most_dangerous(
    tracks: dict[Key, Track], peers: Collection[str], ego: EgoState | None, limit: int
) -> dict[Key, Track]:
    if len(tracks) <= limit:
        return tracks
    items, own = list(tracks.items()), np.array([source not in peers for source, _ in tracks])
    return dict(items[row] for row in sorted(_by_danger(list(tracks.values()), own, ego)[:limit]))


def _by_danger(tracks: Sequence[Track], own: Array, ego: EgoState | None) -> Array:
    """Those who are known only from peers come last, so that they crowd nobody out."""
    return np.lexsort((_clearances(tracks, ego), ~own))


def _clearances(tracks: Sequence[Track], ego: EgoState | None) -> Array:
    if ego is None or not tracks:
        return np.zeros(len(tracks))
    return clearances(np.array([track.state[:2] for track in tracks]), ego)
