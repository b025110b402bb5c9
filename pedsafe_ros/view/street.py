"""What the graph says of the street at one moment. A silent or bad topic says nothing."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array, Pose2D
from pedsafe_ros.intent.result import Intent
from pedsafe_ros.intent.signals import SignalBoard
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert import signals
from pedsafe_ros.runtime.convert.checks import require_finite
from pedsafe_ros.runtime.convert.ego import ego_from_message, origin_from_message
from pedsafe_ros.runtime.convert.intents import intents_from_message
from pedsafe_ros.runtime.convert.observations import observations_from_message
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.runtime.convert.sources import fusion_status_from_message, is_in_map
from pedsafe_ros.runtime.convert.tracks import ground_tracks_from_message
from pedsafe_ros.runtime.messages import MAP, Message, new
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.site import Phase, Site
from pedsafe_ros.track import Track
from pedsafe_ros.view import palette
from pedsafe_ros.view.shapes import Color

STALE = 1.0  # s after which a message is no longer shown
MAX_IN_DETAIL = 12  # people with an ellipse, paths and a label; more could not be read
_LEAST_PATH_PROBABILITY = 0.1  # of the paths shown beside the likeliest
_MAX_WAITING = 200  # observation messages between two snapshots

_T = TypeVar("_T")


@dataclass(frozen=True)
class Snapshot:
    ego: EgoState | None
    vehicle: Pose2D  # now, or as last known, or else the origin
    site: Site
    phases: dict[str, Phase]
    own: list[Observation]
    others: list[Observation]
    people: list[Track]  # those at risk first, then the nearest
    people_frame: str
    intents: dict[int, Intent]  # of the first MAX_IN_DETAIL people
    coverage: list[Array]  # polygons in map, of the vehicle's own sources that work
    following: Message
    warning: Message
    threats: dict[int, Message]  # at caution or above, by pedestrian, worst first

    @property
    def level(self) -> int:
        return int(self.warning.level) if self.warning else palette.UNKNOWN

    @property
    def reason(self) -> str:
        return str(self.warning.reason) if self.warning else "no warning received"

    def level_of(self, person: Track) -> int:
        return int(self.threats[person.id].level) if person.id in self.threats else palette.CLEAR

    def distance_to(self, person: Track) -> float:
        here = self.vehicle[:2] if self.people_frame == MAP else (0.0, 0.0)
        return math.dist(person.state[:2], here)

    def color_of(self, person: Track) -> Color:
        if person.id in self.threats:
            return palette.LEVEL_COLORS[self.level_of(person)]
        return palette.source_color(person.sources)

    def in_map(self, frame: str, points: ArrayLike) -> Array:
        """The graph's only other frame is the vehicle's, whatever its prefix."""
        return np.asarray(points, float) if frame == MAP else self.vehicle.apply(points)


class Street:
    """Most messages are replaced before anyone looks, so they are converted only for a snapshot."""

    def __init__(self, site: SiteSource, on_bad: Callable[[Topic, str], None]) -> None:
        """`on_bad` is told of each message that turns out to be unusable, and why."""
        self._site = site
        self._on_bad = on_bad
        self._frame: LocalFrame | None = None
        self._vehicle = Pose2D()
        self._signals = SignalBoard()
        self._newest: dict[Topic, tuple[float, Message]] = {}
        self._waiting: deque[tuple[float, Topic, Message]] = deque(maxlen=_MAX_WAITING)
        self._bearings: dict[tuple[Topic, str, str], tuple[float, Observation]] = {}

    def take(self, topic: Topic, message: Message, now: float) -> None:
        if topic is topics.EGO_ORIGIN:
            self._site.set_origin(message)
            self._frame = origin_from_message(message)
        elif topic is topics.SIGNALS:
            self._signals.update(now, signals.signals_from_message(message))
        elif topic is topics.SPATEM:
            self._signals.update(now, signals.signals_from_spatem(message, now))
        elif topic is topics.TRAFFIC_LIGHTS:
            self._signals.update(now, signals.signals_from_traffic_lights(message, now))
        elif topic in (topics.BEACON_OBSERVATIONS, topics.V2V_OBSERVATIONS):
            self._waiting.append((now, topic, message))
        else:
            self._newest[topic] = (now, message)

    def read(self, topic: Topic, now: float, convert: Callable[[Message], _T]) -> _T | None:
        received, message = self._newest.get(topic, (now, None))
        if message is None or now - received > STALE:
            return None
        try:
            return convert(message)
        except BadMessage as error:
            del self._newest[topic]
            self._on_bad(topic, str(error))
            return None

    def snapshot(self, now: float) -> Snapshot:
        ego = self.read(topics.EGO_STATE, now, ego_from_message)
        if ego:
            self._vehicle = Pose2D(ego.x, ego.y, ego.heading)
            self._site.follow(ego)
        frame, people = self._people(now)
        warning = self.read(topics.WARNINGS, now, checked_warning)
        threats = warning.threats if warning else []
        # Without a pose, people are drawn around the vehicle, and the map would not line up.
        placed = ego is not None or frame == MAP
        site = self._site.site if placed else Site()
        groups = {crosswalk.signal_group for crosswalk in site.crosswalks} - {""}
        self._update_bearings(now)
        street = Snapshot(
            ego=ego,
            vehicle=self._vehicle,
            site=site,
            phases={group: self._signals.at(group, now).phase for group in groups},
            own=list(self._seen(topics.BEACON_OBSERVATIONS)) if placed else [],
            others=list(self._seen(topics.V2V_OBSERVATIONS)) if placed else [],
            people=people,
            people_frame=frame,
            intents={},
            coverage=self.read(topics.FUSION_STATUS, now, self._coverage) or [],
            following=self.read(topics.FOLLOWING, now, _checked_following),
            warning=warning,
            threats={t.pedestrian: t for t in threats if t.level >= palette.CAUTION},
        )
        people.sort(key=lambda person: (-street.level_of(person), street.distance_to(person)))
        intents = self.read(topics.INTENTS, now, partial(_intents_of, people[:MAX_IN_DETAIL]))
        return replace(street, intents=intents or {})

    def _coverage(self, message: Message) -> list[Array]:
        areas = [a for source in fusion_status_from_message(message).own for a in source.coverage]
        return areas if is_in_map(message) else [self._vehicle.apply(area) for area in areas]

    def _people(self, now: float) -> tuple[str, list[Track]]:
        """Their frame and tracks. Those inside the intents are the ones that the paths start at."""
        for topic, convert in (
            (topics.INTENTS, _tracks_of_intents),
            (topics.PEDESTRIANS, ground_tracks_from_message),
        ):
            if (people := self.read(topic, now, convert)) is not None:
                return self._newest[topic][1].header.frame_id, people
        return MAP, []

    def _update_bearings(self, now: float) -> None:
        while self._waiting:
            received, topic, message = self._waiting.popleft()
            if now - received > STALE:
                continue
            try:
                for seen in observations_from_message(message, self._frame):
                    self._bearings[topic, seen.receiver, seen.beacon] = (received, seen)
            except BadMessage as error:
                self._on_bad(topic, str(error))
        self._bearings = {k: v for k, v in self._bearings.items() if now - v[0] <= STALE}

    def _seen(self, topic: Topic) -> Iterator[Observation]:
        return (seen for key, (_, seen) in self._bearings.items() if key[0] is topic)


def checked_warning(message: Message) -> Message:
    if any(each.level > palette.WARNING for each in (message, *message.threats)):
        raise BadMessage("the level is not one of the constants")
    if len(message.path_x) != len(message.path_y):
        raise BadMessage("path_x and path_y differ in length")
    return message


def _tracks_of_intents(message: Message) -> list[Track]:
    tracks = [intent.pedestrian for intent in message.intents]
    return ground_tracks_from_message(new("pedsafe_ros/TrackArray", tracks=tracks))


def _intents_of(people: list[Track], message: Message) -> dict[int, Intent]:
    """With their likely paths alone, since converting every path would take most of the time."""

    def likely(paths: list[Message]) -> list[Message]:
        return paths[:1] + [p for p in paths[1:] if p.probability >= _LEAST_PATH_PROBABILITY]

    ids = {person.id for person in people}
    chosen = [replace(i, paths=likely(i.paths)) for i in message.intents if i.pedestrian.id in ids]
    return {i.pedestrian.id: i for i in intents_from_message(replace(message, intents=chosen))}


def _checked_following(message: Message) -> Message:
    if message.has_leader:
        require_finite("the spacing", message.spacing)
    return message
