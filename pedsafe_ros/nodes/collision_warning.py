"""Warns the driver when a pedestrian's predicted path meets the vehicle's."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from pedsafe_ros.ego.odometer import Odometer
from pedsafe_ros.ego.state import EgoHistory, EgoState
from pedsafe_ros.formats.warning_model import read_warning_model
from pedsafe_ros.geometry import Array, Pose2D
from pedsafe_ros.intent.result import Intent
from pedsafe_ros.parameters import parameter
from pedsafe_ros.risk.blind_ground import SeenGround, why_blind
from pedsafe_ros.risk.controls import Controls, ControlsEstimator
from pedsafe_ros.risk.doubts import motion_doubt, moves, needs_coverage, remarks
from pedsafe_ros.risk.guides import Guide
from pedsafe_ros.risk.lanes import LaneMap
from pedsafe_ros.risk.policy import PolicyParameters
from pedsafe_ros.risk.sweep import Driving, Travel
from pedsafe_ros.risk.warning import Warner
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.autoware import predicted_objects
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.intents import intents_from_message
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.runtime.convert.sources import (
    fusion_status_from_message,
    is_in_map,
    status_from_message,
)
from pedsafe_ros.runtime.convert.warnings import (
    indicator_from_message,
    plan_from_message,
    steering_angle_from_message,
    travel_from_message,
    warning_to_message,
)
from pedsafe_ros.runtime.messages import BASE_LINK, MAP, Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.sources.report import EGO, FusionStatus, SourceParameters, SourceStatus
from pedsafe_ros.track import Source

_STALE_INTENTS = 0.7  # s
_STALE_EGO = 1.5  # s; a receiver alone may give one fix a second
_USABLE = 2.0  # s for which stale inputs still raise threats
_LONGEST_PAUSE = 0.15  # s without intents after which the timer assesses
_WRONG_ANGLE = "the steering angle does not fit the yaw rate (sign? wheelbase?), and is unused"
_TICK = 0.001  # s by which an output's stamp follows the last, at least


class CollisionWarningSettings(PolicyParameters, SourceParameters):
    coverage_memory: float = parameter(
        1.5, "How long ground that a source has covered still counts as seen", "s", ge=0.7, le=10
    )
    leader_trust: float = parameter(
        0.2,
        "The chance that the driver will brake for a leader, as `following` predicts",
        ge=0,
        le=0.5,
    )
    wheelbase: float = parameter(
        2.7, "Between the axles, for the steering angle", "m", ge=0.2, le=20
    )
    site: str = parameter("", "The lanes: a site.yaml or a Lanelet2 .osm", path=True)
    warning_model: str = parameter(
        "", "The driver's model and the calibration; empty for the shipped file", path=True
    )


class CollisionWarningNode(Node):
    name = "collision_warning"
    Settings = CollisionWarningSettings
    outputs = (topics.WARNINGS, topics.PREDICTED_OBJECTS)

    def __init__(self, host: Host, settings: CollisionWarningSettings) -> None:
        super().__init__(host, settings)
        model = read_warning_model(settings.warning_model)
        self._warner, self._driver = Warner(settings, model.calibration), model.driver.record()
        self._site = SiteSource(settings.site, self._load_lanes)
        self._load_lanes()
        self._history = EgoHistory(max_gap=_USABLE)
        self._odometer = Odometer()
        self._seen = SeenGround(settings.coverage_memory)
        self._status: FusionStatus | None = None
        self._ego_status = SourceStatus(EGO)
        self._controls = ControlsEstimator()
        self._wheel_curvature = self._indicator = 0.0
        self._travel: Travel | None = None
        self._plan: Array | None = None
        self._intents: Sequence[Intent] = []
        self._frame = MAP
        self._sources = self._lost = Source.NONE
        self._intents_time = self._intents_received = self._stamp = -math.inf
        self._status_time = -math.inf

    @on(topics.EGO_STATE, timeout=_STALE_EGO, required=True)
    def on_ego(self, message: Message) -> None:
        ego = ego_from_message(message)
        self._site.follow(ego)
        self._history.add(ego)
        self._odometer.add(ego)
        steered = self._any_fresh(topics.STEERING_ANGLE, topics.STEERING_REPORT)
        self._controls.add(ego, self._wheel_curvature if steered else math.nan)
        self.health.note("steering", _WRONG_ANGLE if self._controls.wrong_angle else "")

    @on(topics.EGO_ORIGIN)
    def on_origin(self, message: Message) -> None:
        self._site.set_origin(message)

    @on(topics.STEERING_ANGLE, timeout=0.3, stamps="any")
    @on(topics.STEERING_REPORT, timeout=0.3, stamps="any")
    def on_steering(self, message: Message) -> None:
        angle = steering_angle_from_message(message)
        self._wheel_curvature = math.tan(angle) / self.settings.wheelbase

    @on(topics.INDICATOR, timeout=2.0, stamps="any")
    @on(topics.INDICATOR_REPORT, timeout=2.0, stamps="any")
    def on_indicator(self, message: Message) -> None:
        self._indicator = indicator_from_message(message)

    @on(topics.EGO_STATUS, stamps="any")
    def on_ego_status(self, message: Message) -> None:
        self._ego_status = status_from_message(message)

    @on(topics.FUSION_STATUS, timeout=_STALE_INTENTS)
    def on_fusion_status(self, message: Message) -> None:
        t, in_map = time_of(message), is_in_map(message)
        self._status, self._status_time = fusion_status_from_message(message), t
        if ego := self._history.at(t):
            base_from_theirs = ego.pose.inverse() if in_map else Pose2D()
            self._seen.add(self._status.own, self._odometer.pose_at(t) @ base_from_theirs)

    @on(topics.FOLLOWING, timeout=0.5)
    def on_following(self, message: Message) -> None:
        self._travel = travel_from_message(message)

    @on(topics.PLAN, timeout=5.0, stamps="any")
    @on(topics.TRAJECTORY, timeout=5.0, stamps="any")
    def on_plan(self, message: Message) -> None:
        self._plan = plan_from_message(message)

    @on(topics.INTENTS, timeout=_STALE_INTENTS, required=True)
    def on_intents(self, message: Message) -> None:
        frame = MAP if is_in_map(message) else BASE_LINK
        existence = self._status.existence if self._status else {}
        self._intents, self._frame = intents_from_message(message, existence), frame
        self._sources, self._lost = Source(message.sources), Source(message.lost_sources)
        self._intents_time, self._intents_received = time_of(message), self.now()
        self._assess()
        wanted = topics.PREDICTED_OBJECTS
        if wanted.type in self.host.types and self.host.wanted(wanted):
            ego = self._history.latest
            ground = ego.z if ego and frame == MAP else 0.0
            objects = predicted_objects(self.host.types, message.header, self._intents, ground)
            self.publish(wanted, objects)

    @every(0.1)
    def fill_pause(self) -> None:
        if self.now() - self._intents_received > _LONGEST_PAUSE:
            self._assess()

    def _load_lanes(self) -> None:
        self._lanes = LaneMap(self._site.site.lanes)

    def _assess(self) -> None:
        t = self._stamp = max(self.now(), self._stamp + _TICK)
        age = t - self._intents_time
        intents = self._intents if age < _USABLE else []
        driving = self._driving(t)
        doubt = "; ".join(self._doubts(t, driving))
        self.health.note("doubt", doubt)
        covered = partial(self._covered, t, driving) if driving else None
        assessment = self._warner.assess(t, driving, intents, self._intents_time, doubt, covered)
        if not doubt:
            reason = "; ".join(filter(None, [assessment.reason, *self._remarks()]))
            assessment = replace(assessment, reason=reason)
        evidence = self._intents_time if age < _USABLE else 0.0
        self.publish(topics.WARNINGS, warning_to_message(t, assessment, self._frame, evidence))

    def _driving(self, t: float) -> Driving | None:
        latest = self._history.latest
        if latest is None or t - latest.t > _USABLE:
            return None
        # The pose that placed the pedestrians, carried forward: a later fix would shift it.
        ego = self._history.at(self._intents_time) if t - self._intents_time < _USABLE else None
        ego = replace(ego or latest, speed=latest.speed, yaw_rate=latest.yaw_rate)
        if self._frame == BASE_LINK:
            ego = ego.at_origin()
        elif not ego.heading_known:
            return None
        ego, controls = ego.moved_to(t), self._controls.controls
        if self._any_fresh(topics.INDICATOR, topics.INDICATOR_REPORT):
            controls = controls._replace(indicator=self._indicator)
        guides = self._guides(ego, controls) if self._frame == MAP else ()
        travel = self._travel if self.fresh(topics.FOLLOWING) else None
        return Driving(self._driver, ego, controls, guides, travel, self.settings.leader_trust)

    def _guides(self, ego: EgoState, controls: Controls) -> tuple[Guide, ...]:
        plan = self._plan if self._any_fresh(topics.PLAN, topics.TRAJECTORY) else None
        followed = None if plan is None else Guide.beside(ego, plan)
        return (followed,) if followed else self._lanes.guides(ego, controls)

    def _any_fresh(self, *forms: topics.Topic) -> bool:
        return any(map(self.fresh, forms))

    def _doubts(self, t: float, driving: Driving | None) -> list[str]:
        """Why finding no danger cannot be taken as all clear."""
        ego = self._history.latest
        if ego is None or t - ego.t > _STALE_EGO:
            return ["the vehicle's state is missing or stale"]
        if t - self._intents_time > _STALE_INTENTS:
            return ["the pedestrians' intents are missing or stale"]
        found = [motion_doubt(ego, self._frame == MAP), self._ego_status.fault, *self._faults(t)]
        if not any(found) and driving and self._status and needs_coverage(self._status):
            found.append(self._blind_ground(t, driving))
        return [doubt for doubt in found if doubt]

    def _faults(self, t: float) -> list[str]:
        if self._status and t - self._status_time <= _STALE_INTENTS:
            return self._status.faults
        if self._status or self.settings.sources:
            return ["the sources' status is missing or stale"]
        # Another program gives the intents, and their bits are all that is known of its sensors.
        if lost := [(each.name or "").lower() for each in Source if each & self._lost]:
            return [f"{' and '.join(lost)} tracking has been lost"]
        return [] if self._sources else FusionStatus(()).faults

    def _blind_ground(self, t: float, driving: Driving) -> str:
        if not moves(driving.ego):
            return ""
        ground = self._warner.ground_to_stop(driving)
        seen = self._covered(t, driving, ground.reshape(-1, 2))
        return why_blind(seen.reshape(ground.shape[:2]), driving.ego.speed)

    def _covered(self, t: float, driving: Driving, places: Array) -> Array:
        to_odom = self._odometer.pose_at(t) @ driving.ego.pose.inverse()
        return self._seen.holds(t, to_odom.apply(places))

    def _remarks(self) -> list[str]:
        return [self._ego_status.note, *(remarks(self._status) if self._status else ())]
