"""Decides whether the driver must act, and says for whom and why."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.result import Intent, PredictedPath
from pedsafe_ros.parameters import parameter
from pedsafe_ros.risk.collision import DEVIATES, Encounter, Impacts, Outline, warm_up
from pedsafe_ros.risk.constant_velocity import ConstantVelocity
from pedsafe_ros.risk.sweep import (
    Steering,
    Sweep,
    Travel,
    along_plan,
    along_steering,
    distances,
    stopping_distance,
)
from pedsafe_ros.site import Phase
from pedsafe_ros.track import IN_SIGHT, Source, Track
from pedsafe_ros.vehicle import VehicleParameters

STEP = 0.1  # s between the instants that are checked for contact
BODY_RADIUS = 0.25  # m
CONSTANT_VELOCITY_SHARE = 0.65  # of the futures; the others follow the intent's paths
FLANK_DELAY = 0.9  # s; who walks at a passing vehicle can still stop, and is warned of later
HIDDEN_LEAD, VAGUE = 0.85, 1.5  # s sooner for a beacon alone, if its sigma is that many metres
RELEASE = 0.5  # a level is kept while its probability stays above this share of its threshold
LISTED = 0.02  # the least probability that is worth a threat
_STEPS_TO_STOP = 24
_PHASES = {Phase.WALK: "green", Phase.FLASHING: "flashing green", Phase.DONT_WALK: "red"}


class WarningParameters(VehicleParameters):
    reaction_time: float = parameter(1.0, "From a warning until the brakes bite", "s", ge=0, le=3)
    friction: float = parameter(0.7, "Between tyres and road; 0.4 when wet", ge=0.05, le=1.5)
    warning_time: float = parameter(
        2.15, "Warn this long before an impact, or sooner if stopping needs it", "s", ge=0.5, le=6
    )
    caution_time: float = parameter(1.4, "How much sooner caution may be raised", "s", ge=0, le=4)
    warning_probability: float = parameter(
        0.33, "The probability of a collision that raises a warning", gt=0, le=1
    )
    caution_probability: float = parameter(
        0.3, "The probability of a collision that raises caution", gt=0, le=1
    )
    hidden_warning_probability: float = parameter(
        0.35, "warning_probability for somebody known by their beacon alone", gt=0, le=1
    )
    hidden_caution_probability: float = parameter(
        0.1, "caution_probability for somebody known by their beacon alone", gt=0, le=1
    )
    coverage_memory: float = parameter(
        1.5, "How long ground that a source has covered still counts as seen", "s", ge=0.7, le=10
    )
    hold_time: float = parameter(0.5, "A level stays this long after its cause", "s", ge=0, le=5)


class Level(IntEnum):
    UNKNOWN = 0
    CLEAR = 1
    CAUTION = 2
    WARNING = 3


@dataclass(frozen=True)
class Threat:
    pedestrian: int
    level: Level
    sources: Source
    probability: float
    time_to_collision: float
    required_deceleration: float
    place: tuple[float, float]
    reason: str


@dataclass(frozen=True)
class Assessment:
    level: Level
    reason: str
    threats: list[Threat]  # worst first
    stopping_distance: float
    half_width: float
    path: Array  # N x 2, of the middle of the front bumper


@dataclass(frozen=True)
class Driving:
    """What is known of the vehicle's next seconds."""

    ego: EgoState
    steering: Steering
    travel: Travel | None = None
    plan: Array | None = None  # N x 2

    def sweep(self, times: Array, deviates: Array) -> Sweep:
        distance = distances(self.ego.speed, self.travel, times, deviates[:, 0])
        return self.along(times, distance, deviates[:, 1:])

    def along(self, times: Array, distance: Array, deviates: Array) -> Sweep:
        planned = None if self.plan is None else along_plan(self.ego, self.plan, times, distance)
        return planned or along_steering(self.ego, self.steering, times, distance, deviates)


class Warner:
    def __init__(self, parameters: WarningParameters) -> None:
        self._p = parameters
        self._outline = Outline(
            parameters.vehicle_front + BODY_RADIUS,
            parameters.vehicle_rear + BODY_RADIUS,
            parameters.vehicle_width / 2 + BODY_RADIUS,
        )
        self._constant_velocity = ConstantVelocity()
        self._held: dict[int, tuple[float, Threat]] = {}  # with when its level was last earned
        warm_up()

    def assess(
        self, t: float, driving: Driving | None, intents: Sequence[Intent], stamp: float, doubt: str
    ) -> Assessment:
        """`stamp` is the time of the intents. `doubt` says which input is missing, if any is."""
        self._constant_velocity.update(stamp, [intent.pedestrian for intent in intents])
        found, stopping, path = [], math.nan, np.empty((0, 2))
        if driving:
            p, speed = self._p, abs(driving.ego.speed)
            stopping = stopping_distance(speed, p.reaction_time, p.friction)
            urgent = min(max(p.warning_time, stopping / max(speed, 1.0)), 10.0)
            times = np.arange(0, urgent + p.caution_time + STEP, STEP)
            path = self._bumper_path(driving, times)
            if intents:
                encounter = Encounter(driving.sweep(times, DEVIATES[:, 2:]), self._outline)
                meetings = (
                    (each, encounter.impacts(self._paths(each), t - stamp)) for each in intents
                )
                found = [self._threat(each, hit, speed, urgent) for each, hit in meetings if hit]
        threats = self._with_hysteresis(t, found)
        level, reason = (Level.UNKNOWN, doubt) if doubt else (Level.CLEAR, "")
        if threats and threats[0].level > Level.CLEAR:
            level, reason = threats[0].level, "; ".join(filter(None, (threats[0].reason, doubt)))
        return Assessment(level, reason, threats, stopping, self._p.vehicle_width / 2, path)

    def ground_to_stop(self, driving: Driving) -> Array:
        """What the bumper sweeps until it stands: [step along the way, place across it, x y]."""
        p, speed = self._p, driving.ego.speed
        length = stopping_distance(speed, p.reaction_time, p.friction)
        distance = np.linspace(0.0, math.copysign(length, speed), _STEPS_TO_STOP)[None]
        sweep = driving.along(np.abs(distance[0] / speed), distance, np.zeros((1, 2)))
        reach = -self._outline.rear if speed < 0 else self._outline.front
        across = reach + 1j * self._outline.half_width * np.linspace(-1, 1, 3)
        points = (sweep.x + 1j * sweep.y).T + np.exp(1j * sweep.heading.T) * across
        return np.stack([points.real, points.imag], axis=-1)

    def _paths(self, intent: Intent) -> list[PredictedPath]:
        """No belief that somebody will wait outweighs seeing them walk into the road."""
        exists = intent.pedestrian.existence
        rest = exists * (1 - CONSTANT_VELOCITY_SHARE)
        expected = [replace(path, probability=rest * path.probability) for path in intent.paths]
        return [self._constant_velocity.path(intent.pedestrian, exists - rest), *expected]

    def _bumper_path(self, driving: Driving, times: Array) -> Array:
        sweep = driving.sweep(times[::2], np.zeros((1, 3)))
        reach = -self._p.vehicle_rear if sweep.distance[0, -1] < 0 else self._p.vehicle_front
        x, y = sweep.x + reach * np.cos(sweep.heading), sweep.y + reach * np.sin(sweep.heading)
        return np.column_stack([x[0], y[0]])

    def _threat(self, intent: Intent, impacts: Impacts, speed: float, urgent: float) -> Threat:
        p, track = self._p, intent.pedestrian
        probability = min(float(impacts.weight.sum()), 1.0)
        level = self._level(track, impacts, urgent)
        time, distance, x, y = np.average(
            [impacts.time, impacts.distance, *impacts.place.T], axis=1, weights=impacts.weight
        ).tolist()
        room = distance - speed * p.reaction_time
        deceleration = speed**2 / (2 * room) if room > 0 else math.inf
        reason = f"{_describe(intent)}: {probability:.0%} risk of impact in {time:.1f} s"
        return Threat(
            track.id, level, track.sources, probability, time, deceleration, (x, y), reason
        )

    def _level(self, track: Track, impacts: Impacts, urgent: float) -> Level:
        p, weight = self._p, impacts.weight
        warning, caution = p.warning_probability, p.caution_probability
        if _hidden(track):
            warning, caution = p.hidden_warning_probability, p.hidden_caution_probability
            sigma = math.sqrt(track.covariance[:2, :2].trace() / 2)
            urgent += HIDDEN_LEAD * min(sigma / VAGUE, 1.0)
            # Every vague track spills over the bumper as the vehicle draws level with it.
            weight = np.where(impacts.time < p.reaction_time, weight / 2, weight)
        imminent = weight[impacts.time + FLANK_DELAY * impacts.into_flank <= urgent].sum()
        before = self._held[track.id][1].level if track.id in self._held else Level.CLEAR
        if imminent >= warning * (RELEASE if before is Level.WARNING else 1):
            return Level.WARNING
        if impacts.weight.sum() >= caution * (RELEASE if before > Level.CLEAR else 1):
            return Level.CAUTION
        return Level.CLEAR

    def _with_hysteresis(self, t: float, found: list[Threat]) -> list[Threat]:
        """A level rises at once. It falls `hold_time` after it was last earned."""
        held = {k: entry for k, entry in self._held.items() if t - entry[0] < self._p.hold_time}
        for threat in found:
            earned, old = held.get(threat.pedestrian, (t, threat))
            if threat.level < old.level:
                reason = f"{threat.reason}, down from more a moment ago"
                held[threat.pedestrian] = (earned, replace(threat, level=old.level, reason=reason))
            elif threat.level > Level.CLEAR or threat.probability >= LISTED:
                held[threat.pedestrian] = (t, threat)
        self._held = {k: entry for k, entry in held.items() if entry[1].level > Level.CLEAR}
        threats = [threat for _, threat in held.values()]
        return sorted(threats, key=lambda each: (-each.level, -each.probability, each.pedestrian))


def _hidden(track: Track) -> bool:
    return bool(track.beacon) and not track.sources & IN_SIGHT


def _describe(intent: Intent) -> str:
    track = intent.pedestrian
    who = "hidden pedestrian" if _hidden(track) or not track.sources else "pedestrian"
    words = f"{who} {track.id} {intent.gait}".rstrip()
    if intent.crosswalk:
        words += f" at crosswalk {intent.crosswalk}"
    return words + (f" on {_PHASES[intent.phase]}" if intent.phase in _PHASES else "")
