"""How well `pedestrians` tells where the labelled people of a real drive are.

Errors are relative to the vehicle: the error of its own position moves it and its tracks alike.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.evaluation.drives import truth
from pedsafe_ros.evaluation.drives.accuracy import GATE, RANGE, LabelledFrame, match
from pedsafe_ros.fusion.estimates import advanced
from pedsafe_ros.geometry import wrap_angle
from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.tracks import ground_tracks_from_message
from pedsafe_ros.runtime.messages import MAP, Message, Record, time_of
from pedsafe_ros.track import IN_SIGHT, Source, Track, transformed

SLOW = 30 / 3.6  # m/s
START_UP = 2.0  # s
_SAME_RAY = (np.radians(1.5), 0.25)  # how far a camera's track may be off: bearing, share of range
_STALE = 0.5  # s between a label and the tracks that it is compared with
_WHOLE_DRIVE = 1e5  # s
_TRUTH_TYPES = {
    truth.EGO: topics.EGO_STATE.type,
    truth.PEDESTRIANS: topics.PEDESTRIANS.type,
    truth.CYCLISTS: topics.PEDESTRIANS.type,
}

Label = tuple[float, ...]  # the time and place that name one person in one frame


@dataclass
class DriveScore:
    """Counts are of people in frames. Scores of drives add up."""

    people: int = 0
    listed_twice: int = 0
    strays: int = 0  # tracks that a source supports, within `RANGE`, and that are of nobody
    frames: int = 0
    id_changes: int = 0
    position_errors: dict[Label, float] = field(default_factory=dict)
    velocity_errors: dict[Label, float] = field(default_factory=dict)
    slow_levels: list[Level] = field(default_factory=list)  # under `SLOW`, after `START_UP`
    warnings: int = 0  # times that one began

    def __add__(self, other: "DriveScore") -> "DriveScore":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return DriveScore(*(a | b if isinstance(a, dict) else a + b for a, b in pairs))

    @property
    def found(self) -> int:
        return len(self.position_errors)

    def share(self, level: Level) -> float:
        return self.slow_levels.count(level) / max(len(self.slow_levels), 1)


class ScoredDrive:
    """A replay's records, with its truth, in order of time."""

    def __init__(self, records: Iterable[Record]) -> None:
        self.records = list(records)
        self._messages: dict[str, list[Message]] = defaultdict(list)
        for record in self.records:
            self._messages[record.topic.lstrip("/")].append(record.message)
        for topic, kind in _TRUTH_TYPES.items():
            for message in self._messages[topic]:
                if message.__msgtype__ != kind or message.header.frame_id != MAP:
                    raise BadMessage(f"/{topic} must be {kind} in the frame {MAP}")
        self._true_ego, self.ego = map(self._history, (truth.EGO, topics.EGO_STATE.name))
        self.path = [ego_from_message(message) for message in self._messages[truth.EGO]]
        self._sight_is_marked = any(
            label.sources & IN_SIGHT
            for message in self._messages[truth.PEDESTRIANS]
            for label in message.tracks
        )

    def labels(self, topic: str) -> list[Track]:
        """In map, each with the time of its frame."""
        return [
            replace(
                label,
                last_seen=time_of(message),
                sources=Source.CAMERA if self._in_view(label) else Source.NONE,
            )
            for message in self._messages[topic]
            for label in ground_tracks_from_message(message)
        ]

    def frames(self) -> Iterator[LabelledFrame]:
        """With the tracks on `pedestrians`."""
        return self.frames_with(self.estimates)

    @cached_property
    def estimates(self) -> dict[float, list[Track]]:
        """The tracks on `pedestrians` in base_link, by their time."""
        unmeasured = {
            (time_of(status), number)
            for status in self._messages[topics.FUSION_STATUS.name]
            for number, measured in zip(status.pedestrians, status.velocity_measured, strict=True)
            if not measured
        }
        estimates = {}
        for message in (
            self._messages[topics.RELATIVE_PEDESTRIANS.name]
            or self._messages[topics.PEDESTRIANS.name]
        ):
            t = time_of(message)
            estimates[t] = [
                replace(track, velocity_measured=(t, track.id) not in unmeasured)
                for track in _in_base_link(message, self.ego)
            ]
        return estimates

    def frames_with(self, estimates: Mapping[float, list[Track]]) -> Iterator[LabelledFrame]:
        """Each frame of the truth, with the nearest in time of these tracks in base_link."""
        stamps = np.array([*estimates, math.inf])
        cyclists = {time_of(message): message for message in self._messages[truth.CYCLISTS]}
        for people in self._messages[truth.PEDESTRIANS]:
            t = time_of(people)
            nearest, ego = float(stamps[np.abs(stamps - t).argmin()]), self._true_ego.at(t)
            tracks: Sequence[Track] = estimates[nearest] if abs(nearest - t) < _STALE else []
            if believed := self.ego.at(nearest) if tracks else None:
                moved = believed.moved_to(t).pose.inverse() @ believed.pose
                tracks = transformed(advanced(tracks, t - nearest), moved)
            others = [*_in_base_link(cyclists[t], self._true_ego)] if t in cyclists else []
            labels = _in_base_link(people, self._true_ego)
            others += [label for label in labels if not self._in_view(label)]
            if ego:
                yield LabelledFrame(
                    t, ego.speed, list(filter(self._in_view, labels)), others, [*tracks]
                )

    def score(self) -> DriveScore:
        score, ids = DriveScore(), dict[int, int]()
        for frame in self.frames():
            _score_frame(score, ids, frame.people, frame.others, frame.tracks)
        start, before = self.path[0].t, Level.UNKNOWN
        for warning in self._messages[topics.WARNINGS.name]:
            level, ego = Level(warning.level), self._true_ego.at(time_of(warning))
            score.warnings += level is Level.WARNING and before is not level
            before = level
            if ego and ego.t > start + START_UP and abs(ego.speed) < SLOW:
                score.slow_levels.append(level)
        return score

    def _in_view(self, label: Track) -> bool:
        return bool(label.sources & IN_SIGHT) or not self._sight_is_marked

    def _history(self, topic: str) -> EgoHistory:
        history = EgoHistory(span=_WHOLE_DRIVE)
        for message in self._messages[topic]:
            history.add(ego_from_message(message))
        return history


def _score_frame(
    score: DriveScore,
    ids: dict[int, int],
    people: list[Track],
    others: list[Track],
    tracks: list[Track],
) -> None:
    matched = match(people + others, tracks)
    spare = [track for index, track in enumerate(tracks) if index not in matched.values()]
    score.frames += 1
    doubled = set()
    for track in spare:
        owners = [
            row for row in matched if _is_of(track, (people + others)[row], tracks[matched[row]])
        ]
        doubled |= set(owners[:1])
        score.strays += bool(track.sources and not owners and np.hypot(*track.state[:2]) < RANGE)
    for row, person in enumerate(people):
        if np.hypot(*person.state[:2]) > RANGE:
            continue
        score.people += 1
        if row in matched:
            track = tracks[matched[row]]
            error = track.state - person.state
            label = (person.last_seen, *person.state[:2].tolist())
            score.position_errors[label] = float(np.hypot(*error[:2]))
            score.velocity_errors[label] = float(np.hypot(*error[2:]))
            score.listed_twice += row in doubled
            score.id_changes += ids.get(person.id, track.id) != track.id
            ids[person.id] = track.id


def _is_of(track: Track, person: Track, theirs: Track) -> bool:
    """Within half the gate, or on the same line of sight and from other sensors than `theirs`."""
    place, true_place = complex(*track.state[:2]), complex(*person.state[:2])
    bearing = abs(wrap_angle(float(np.angle(place) - np.angle(true_place))))
    on_ray = bearing < _SAME_RAY[0] and abs(abs(place / true_place) - 1) < _SAME_RAY[1]
    apart = track.sources and not track.sources & theirs.sources
    return bool((on_ray and apart) or abs(place - true_place) < GATE / 2)


def _in_base_link(array: Message, ego: EgoHistory) -> Sequence[Track]:
    tracks = ground_tracks_from_message(array)
    if array.header.frame_id != MAP:
        return tracks
    state = ego.at(time_of(array))
    return transformed(tracks, state.pose.inverse()) if state else []
