"""Warns the driver when a pedestrian's predicted path meets the vehicle's."""

import math
from dataclasses import replace

from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.result import Intent
from pedsafe_ros.risk.sweep import Steering, Travel
from pedsafe_ros.risk.warning import Driving, Warner, WarningParameters
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.autoware import predicted_objects
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.intents import intents_from_message
from pedsafe_ros.runtime.convert.warnings import (
    plan_from_message,
    travel_from_message,
    warning_to_message,
)
from pedsafe_ros.runtime.messages import BASE_LINK, MAP, Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.track import Source

_STALE_INTENTS = 0.7  # s
_STALE_EGO = 1.5  # s; a receiver alone may give one fix a second
_USABLE = 2.0  # s for which stale inputs still raise threats
_LONGEST_PAUSE = 0.15  # s without intents after which the timer assesses
_TICK = 0.001  # s by which an output's stamp follows the last, at least


class CollisionWarningNode(Node):
    name = "collision_warning"
    Settings = WarningParameters
    outputs = (topics.WARNINGS, topics.PREDICTED_OBJECTS)

    def __init__(self, host: Host, settings: WarningParameters) -> None:
        super().__init__(host, settings)
        self._warner = Warner(settings)
        self._history = EgoHistory(max_gap=_USABLE)
        self._steering = Steering()
        self._travel: Travel | None = None
        self._plan: Array | None = None
        self._intents: list[Intent] = []
        self._frame = MAP
        self._sources = self._lost = Source.NONE
        self._intents_time = self._intents_received = self._stamp = -math.inf

    @on(topics.EGO_STATE, timeout=_STALE_EGO, required=True)
    def on_ego(self, message: Message) -> None:
        ego = ego_from_message(message)
        self._history.add(ego)
        self._steering = self._steering.after(ego)

    @on(topics.FOLLOWING, timeout=0.5)
    def on_following(self, message: Message) -> None:
        self._travel = travel_from_message(message)

    @on(topics.PLAN, timeout=5.0, stamps="any")
    def on_plan(self, message: Message) -> None:
        self._plan = plan_from_message(message)

    @on(topics.INTENTS, timeout=_STALE_INTENTS, required=True)
    def on_intents(self, message: Message) -> None:
        if message.header.frame_id not in (MAP, BASE_LINK):
            raise BadMessage(f"frame '{message.header.frame_id}'; expected {MAP} or {BASE_LINK}")
        self._intents = intents_from_message(message)
        self._frame = message.header.frame_id
        self._sources, self._lost = Source(message.sources), Source(message.lost_sources)
        self._intents_time, self._intents_received = time_of(message), self.now()
        self._assess()
        wanted = topics.PREDICTED_OBJECTS
        if wanted.type in self.host.types and self.host.wanted(wanted):
            self.publish(wanted, predicted_objects(self.host.types, message.header, self._intents))

    @every(0.1)
    def fill_pause(self) -> None:
        if self.now() - self._intents_received > _LONGEST_PAUSE:
            self._assess()

    def _assess(self) -> None:
        t = self._stamp = max(self.now(), self._stamp + _TICK)
        age = t - self._intents_time
        intents = self._intents if age < _USABLE else []
        doubt = self._doubt(t)
        self.health.note("doubt", doubt)
        assessment = self._warner.assess(t, self._driving(t), intents, self._intents_time, doubt)
        evidence = self._intents_time if age < _USABLE else 0.0
        self.publish(topics.WARNINGS, warning_to_message(t, assessment, self._frame, evidence))

    def _driving(self, t: float) -> Driving | None:
        latest = self._history.latest
        if latest is None or t - latest.t > _USABLE:
            return None
        # The pose that placed the pedestrians, carried forward: a later fix would shift it.
        ego = self._history.at(self._intents_time) if t - self._intents_time < _USABLE else None
        ego = replace(ego or latest, speed=latest.speed, yaw_rate=latest.yaw_rate)
        plan = self._plan if self.fresh(topics.PLAN) else None
        if self._frame == BASE_LINK:
            ego, plan = replace(ego, x=0.0, y=0.0, heading=0.0), None
        elif not ego.heading_known:
            return None
        travel = self._travel if self.fresh(topics.FOLLOWING) else None
        return Driving(ego.moved_to(t), self._steering, travel, plan)

    def _doubt(self, t: float) -> str:
        """Why silence from the sensors cannot be taken as all clear; empty if it can."""
        ego = self._history.latest
        if ego is None or t - ego.t > _STALE_EGO:
            return "the vehicle's state is missing or stale"
        if t - self._intents_time > _STALE_INTENTS:
            return "the pedestrians' intents are missing or stale"
        if self._lost:
            lost = [each.name or "" for each in (Source.CAMERA, Source.BEACON) if each & self._lost]
            return f"{' and '.join(lost).lower()} tracking has been lost"
        if not self._sources:
            return "no sensor gives positions in metres"
        if self._frame == BASE_LINK or not ego.heading_known:
            return "the vehicle's heading is not known yet"
        return ""
