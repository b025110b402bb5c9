"""From the probability of a collision to a level."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from pedsafe_ros.parameters import parameter
from pedsafe_ros.risk.sweep import stopping_distance
from pedsafe_ros.track import Source
from pedsafe_ros.vehicle import VehicleParameters

RELEASE = 0.5  # a level is kept while its probability stays above this share of its threshold
LISTED = 0.02  # the least probability that is worth a threat
_LONGEST_NOTICE = 10.0  # s


class PolicyParameters(VehicleParameters):
    reaction_time: float = parameter(1.0, "From a warning until the brakes bite", "s", ge=0, le=3)
    friction: float = parameter(0.7, "Between tyres and road; 0.4 when wet", ge=0.05, le=1.5)
    warning_time: float = parameter(
        2.2, "Warn this long before an impact, or sooner if stopping needs it", "s", ge=0.5, le=6
    )
    caution_time: float = parameter(1.4, "How much sooner caution may be raised", "s", ge=0, le=4)
    warning_probability: float = parameter(
        0.47, "The probability of a collision that raises a warning", gt=0, le=1
    )
    caution_probability: float = parameter(
        0.35, "The probability of a collision that raises caution", gt=0, le=1
    )
    hidden_warning_probability: float = parameter(
        0.2,
        "warning_probability for somebody known only by their beacon or from a peer",
        gt=0,
        le=1,
    )
    hidden_caution_probability: float = parameter(
        0.12,
        "caution_probability for somebody known only by their beacon or from a peer",
        gt=0,
        le=1,
    )
    hold_time: float = parameter(0.5, "A level stays this long after its cause", "s", ge=0, le=5)

    def notice(self, speed: float) -> float:
        """How long before an impact a warning is due."""
        stopping = stopping_distance(speed, self.reaction_time, self.friction)
        return min(max(self.warning_time, stopping / max(abs(speed), 1.0)), _LONGEST_NOTICE)


class Level(IntEnum):
    UNKNOWN = 0
    CLEAR = 1
    CAUTION = 2
    WARNING = 3


@dataclass(frozen=True)
class Risk:
    """Of one person."""

    pedestrian: int
    sources: Source
    hidden: bool  # known only by their beacon or from a peer
    probability: float
    on_course: bool  # the estimate, taken as exact, leads to a collision that is due
    time_to_collision: float
    required_deceleration: float
    place: tuple[float, float]
    who: str


class Threat(NamedTuple):
    risk: Risk
    level: Level
    reason: str


class _Held(NamedTuple):
    threat: Threat
    earned: float  # when its level last was
    cause: str  # what was believed when the level was raised


class Policy:
    def __init__(self, parameters: PolicyParameters) -> None:
        self._p = parameters
        self._held: dict[int, _Held] = {}

    def threats(self, t: float, risks: Iterable[Risk], notice: float) -> list[Threat]:
        """Worst first. A level rises at once, and falls `hold_time` after it was last earned."""
        held = {k: each for k, each in self._held.items() if t - each.earned < self._p.hold_time}
        for risk in risks:
            raised = self._held.get(risk.pedestrian)
            level = self._level(risk, notice, raised.threat.level if raised else Level.CLEAR)
            odds, when = f"{risk.probability:.0%}", f"in {risk.time_to_collision:.1f} s"
            old = held.get(risk.pedestrian)
            if old and level <= old.threat.level:
                kept = Threat(risk, old.threat.level, f"{old.cause} when raised, now {odds} {when}")
                earned = t if level == old.threat.level else old.earned
                held[risk.pedestrian] = _Held(kept, earned, old.cause)
            elif level > Level.CLEAR or risk.probability >= LISTED:
                cause = f"{risk.who}: {odds} risk of impact {when}"
                held[risk.pedestrian] = _Held(Threat(risk, level, cause), t, cause)
        self._held = {k: each for k, each in held.items() if each.threat.level > Level.CLEAR}
        found = (each.threat for each in held.values())
        return sorted(found, key=lambda a: (-a.level, -a.risk.probability, a.risk.pedestrian))

    def _level(self, risk: Risk, notice: float, before: Level) -> Level:
        p, due = self._p, risk.time_to_collision <= notice
        warning, caution = p.warning_probability, p.caution_probability
        if risk.hidden:
            warning, caution = p.hidden_warning_probability, p.hidden_caution_probability
        if due and risk.probability >= warning * (RELEASE if before is Level.WARNING else 1):
            return Level.WARNING
        if risk.probability >= caution * (RELEASE if before > Level.CLEAR else 1):
            return Level.CAUTION
        return Level.CAUTION if risk.on_course else Level.CLEAR
