"""What the warning did on a drive: as it was recorded, and with the car moved sideways.

The sensors stay where they were, so the tracks do not change. Only the nodes that depend on the
car's place run again.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pedsafe_ros.evaluation.constant_velocity import RuleSeries, times_to_collision
from pedsafe_ros.evaluation.drives import truth
from pedsafe_ros.evaluation.drives.accuracy import GATE_SHARE, match
from pedsafe_ros.evaluation.drives.collisions import Collision, collisions, shifted
from pedsafe_ros.evaluation.drives.scores import ScoredDrive
from pedsafe_ros.evaluation.rerunning import through_nodes
from pedsafe_ros.geometry import Array
from pedsafe_ros.nodes.collision_warning import CollisionWarningSettings
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.ego import ego_from_message, ego_to_message
from pedsafe_ros.runtime.convert.tracks import unchecked_tracks
from pedsafe_ros.runtime.messages import BASE_LINK, Message, Record, time_of
from pedsafe_ros.track import Track
from pedsafe_ros.vehicle import Outline

SHIFTS = (-4.0, -3.0, -2.0, 2.0, 3.0, 4.0)  # m to the left
OWN_TRACKS = "our tracks"
NODES = ("crossing_intent", "collision_warning")
_NOBODY = -1
_NEAR = 1.5  # m; with collisions alone, any probability would seem too low

# `urgency` is the highest probability among the threats that are near enough in time to warn of.
LEVEL = np.dtype([("t", float), ("level", int), ("urgency", float)])
THREAT = np.dtype(
    [("t", float), ("person", int), ("level", int), ("collided", bool)]
    + [(name, float) for name in ("probability", "sigma")]
)

Rerun = Callable[[Iterable[Record], Config], list[Record]]


@dataclass(frozen=True)
class WarningRun:
    shift: float
    kilometres: float
    collisions: list[Collision]  # a cyclist is not asked for, and counts as not in view
    levels: Array
    threats: Array  # of people who have not been hit yet, where the drive shows what follows
    rules: dict[str, RuleSeries]  # the baseline's, by the tracks that it is given


def _rerun_nodes(records: Iterable[Record], config: Config) -> list[Record]:
    """A plan is for the real car's place, and is left out."""
    return through_nodes(records, NODES, config, [topics.PLAN, topics.TRAJECTORY], strict=False)


def warning_runs(
    drive: ScoredDrive,
    config: Config,
    other_tracks: Mapping[str, Mapping[float, list[Track]]],
    rerun: Rerun | None = None,
) -> list[WarningRun]:
    """The recorded drive, then each shifted one that comes near somebody in view.

    `other_tracks` are in base_link, by their tracker's name and their time. `rerun` stands in for
    the nodes, on the recorded drive too.
    """
    records, settings = drive.records, config.settings(NODES[-1], CollisionWarningSettings)
    tracks, owners = {OWN_TRACKS: drive.estimates, **other_tracks}, _Owners(drive)
    people, cyclists = drive.labels(truth.PEDESTRIANS), drive.labels(truth.CYCLISTS)
    near, runs = Outline(*(side + _NEAR for side in settings.outline)), []
    for shift in (0.0, *SHIFTS):
        path = [shifted(state, shift) for state in drive.path]
        hits = collisions(path, people, settings.outline)
        if shift and not any(hit.in_view for hit in hits + collisions(path, people, near)):
            continue
        hits += [
            hit._replace(in_view=False) for hit in collisions(path, cyclists, settings.outline)
        ]
        moved = _shifted_records(records, shift)
        played = (rerun or _rerun_nodes)(moved, config) if shift or rerun else records
        length = np.abs(np.diff([complex(state.x, state.y) for state in path])).sum() / 1000
        rules = {name: _rule(drive, each, shift, settings) for name, each in tracks.items()}
        shown = _shown(played, drive, owners, hits, settings)
        runs.append(WarningRun(shift, float(length), hits, *shown, rules))
    return runs


class _Owners:
    """Whom each track was last matched with. Labels end where people leave the picture."""

    def __init__(self, drive: ScoredDrive) -> None:
        self._times: list[float] = []
        self._owners: list[dict[int, int]] = [{}]
        for frame in drive.frames():
            labels, known = frame.people + frame.others, self._owners[-1]
            owners = {track.id: known.get(track.id, _NOBODY) for track in frame.tracks}
            for label, track in match(labels, frame.tracks, GATE_SHARE).items():
                owners[frame.tracks[track].id] = labels[label].id
            self._times.append(frame.t)
            self._owners.append(owners)

    def of(self, track: int, t: float) -> int:
        return self._owners[bisect_right(self._times, t)].get(track, _NOBODY)


def _shifted_records(records: Iterable[Record], left: float) -> Iterator[Record]:
    for time, topic, message in records:
        if topic == topics.EGO_STATE.name:
            message = ego_to_message(shifted(ego_from_message(message), left))
        elif topic == topics.PEDESTRIANS.name and message.header.frame_id == BASE_LINK:
            message = replace(message, tracks=[replace(t, y=t.y - left) for t in message.tracks])
        yield Record(time, topic, message)


def _shown(
    records: Iterable[Record],
    drive: ScoredDrive,
    owners: _Owners,
    hits: list[Collision],
    settings: CollisionWarningSettings,
) -> tuple[Array, Array]:
    impacts, levels, threats = {hit.person: hit.t for hit in hits}, [], []
    for warning, sigmas in _warnings_with_sigmas(records):
        t = time_of(warning)
        notice = settings.notice(ego.speed if (ego := drive.ego.at(t)) else 0.0)
        due = (each.probability for each in warning.threats if each.time_to_collision <= notice)
        levels.append((t, warning.level, max(due, default=0.0)))
        for threat in warning.threats:
            person = owners.of(threat.pedestrian, t)
            ahead = impacts.get(person, math.inf) - t
            if ahead > 0 and t + threat.time_to_collision < drive.path[-1].t:
                collided = ahead <= notice + settings.caution_time
                sigma = sigmas.get(threat.pedestrian, 1.0)
                threats.append((t, person, threat.level, collided, threat.probability, sigma))
    return np.array(levels, LEVEL), np.array(threats, THREAT)


def _warnings_with_sigmas(records: Iterable[Record]) -> Iterator[tuple[Message, dict[int, float]]]:
    """With the RMS error of each position that the warning was given."""
    sigmas: dict[int, float] = {}
    for _, topic, message in records:
        if topic == topics.INTENTS.name:
            tracks = unchecked_tracks([each.pedestrian for each in message.intents])
            sigmas |= {track.id: track.position_sigma for track in tracks}
        elif topic == topics.WARNINGS.name:
            yield message, sigmas


def _rule(
    drive: ScoredDrive,
    tracks: Mapping[float, list[Track]],
    left: float,
    settings: CollisionWarningSettings,
) -> RuleSeries:
    """It is charged no latency."""
    rows = {
        t: times_to_collision(shifted(ego.at_origin(), left), found, settings.outline)
        for t, found in tracks.items()
        if (ego := drive.ego.at(t))
    }
    return RuleSeries.of(list(rows), list(rows.values()))
