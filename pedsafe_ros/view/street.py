"""What the graph says of the street at one moment. A silent or bad topic says nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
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
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.runtime.convert.sources import fusion_status_from_message, is_in_map
from pedsafe_ros.runtime.messages import MAP, Message
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.site import Phase, Site
from pedsafe_ros.view import palette
from pedsafe_ros.view.bearings import Bearings
from pedsafe_ros.view.crowd import MAX_IN_DETAIL, Crowd, ranked
from pedsafe_ros.view.intents import likely_intents
from pedsafe_ros.view.site_plan import SitePlan
from pedsafe_ros.view.tracks import NO_TRACKS, table_from_intents, table_from_tracks

STALE = 1.0  # s after which a message is no longer shown
_LEAST_PATH_PROBABILITY = 0.1  # of the paths shown beside the likeliest
_NO_SITE = SitePlan(Site())

_T = TypeVar("_T")


@dataclass(frozen=True)
class Snapshot:
    ego: EgoState | None
    vehicle: Pose2D  # now, or as last known, or else the origin
    site: SitePlan
    phases: dict[str, Phase]
    own: list[Observation]
    others: list[Observation]
    people: Crowd
    intents: dict[int, Intent]  # of the first MAX_IN_DETAIL people
    coverage: list[Array]  # polygons in map, of the vehicle's own sources that work
    following: Message
    warning: Message
    threats: dict[int, Message]  # at caution or above, by pedestrian, worst first

    @property
    def level(self) -> int:
        return level_of(self.warning)

    @property
    def reason(self) -> str:
        return str(self.warning.reason) if self.warning else "no warning received"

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
        self._plan = _NO_SITE
        self._newest: dict[str, tuple[float, Message]] = {}  # by topic, with its arrival
        self._own = Bearings(STALE, partial(on_bad, topics.BEACON_OBSERVATIONS))
        self._others = Bearings(STALE, partial(on_bad, topics.V2V_OBSERVATIONS))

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
        elif topic is topics.BEACON_OBSERVATIONS:
            self._own.take(message, now)
        elif topic is topics.V2V_OBSERVATIONS:
            self._others.take(message, now)
        else:
            self._newest[topic.name] = (now, message)

    def read(self, topic: Topic, now: float, convert: Callable[[Message], _T]) -> _T | None:
        received, message = self._newest.get(topic.name, (now, None))
        if message is None or now - received > STALE:
            return None
        try:
            return convert(message)
        except BadMessage as error:
            del self._newest[topic.name]
            self._on_bad(topic, str(error))
            return None

    def warning(self, now: float) -> Message:
        return self.read(topics.WARNINGS, now, checked_warning)

    def people(self, now: float) -> Crowd:
        """Those inside the intents are the ones that the paths start at."""
        frame, table = MAP, NO_TRACKS
        for topic, convert in (
            (topics.INTENTS, table_from_intents),
            (topics.PEDESTRIANS, table_from_tracks),
        ):
            if found := self.read(topic, now, convert):
                _, message = self._newest[topic.name]
                frame, table = message.header.frame_id, found
                break
        here = self._vehicle[:2] if frame == MAP else (0.0, 0.0)
        return ranked(frame, table, here, _threats(self.warning(now)))

    def snapshot(self, now: float) -> Snapshot:
        ego = self.read(topics.EGO_STATE, now, ego_from_message)
        if ego:
            self._vehicle = ego.pose
            self._site.follow(ego)
        if self._plan.site is not self._site.site:
            self._plan = SitePlan(self._site.site)
        people, warning = self.people(now), self.warning(now)
        own, others = self._own.read(now, self._frame), self._others.read(now, self._frame)
        # Without a pose, people are drawn around the vehicle, and the map would not line up.
        placed = ego is not None or people.frame == MAP
        site = self._plan if placed else _NO_SITE
        intents_of_the_first = partial(_intents_of, people.tracks[:MAX_IN_DETAIL])
        return Snapshot(
            ego=ego,
            vehicle=self._vehicle,
            site=site,
            phases={group: self._signals.at(group, now).phase for group in site.signal_groups},
            own=own if placed else [],
            others=others if placed else [],
            people=people,
            intents=self.read(topics.INTENTS, now, intents_of_the_first) or {},
            coverage=self.read(topics.FUSION_STATUS, now, self._coverage) or [],
            following=self.read(topics.FOLLOWING, now, _checked_following),
            warning=warning,
            threats=_threats(warning),
        )

    def _coverage(self, message: Message) -> list[Array]:
        areas = [a for source in fusion_status_from_message(message).own for a in source.coverage]
        return areas if is_in_map(message) else [self._vehicle.apply(area) for area in areas]


def level_of(warning: Message) -> int:
    return int(warning.level) if warning else palette.UNKNOWN


def checked_warning(message: Message) -> Message:
    if max([each.level for each in (message, *message.threats)]) > palette.WARNING:
        raise BadMessage("the level is not one of the constants")
    if len(message.path_x) != len(message.path_y):
        raise BadMessage("path_x and path_y differ in length")
    return message


def _threats(warning: Message) -> dict[int, Message]:
    threats = warning.threats if warning else []
    return {threat.pedestrian: threat for threat in threats if threat.level >= palette.CAUTION}


def _intents_of(people: Sequence[Message], message: Message) -> dict[int, Intent]:
    ids = {person.id for person in people}
    chosen = [intent for intent in message.intents if intent.pedestrian.id in ids]
    return {i.pedestrian.id: i for i in likely_intents(message, chosen, _LEAST_PATH_PROBABILITY)}


def _checked_following(message: Message) -> Message:
    if message.has_leader:
        require_finite("the spacing", message.spacing)
    return message
