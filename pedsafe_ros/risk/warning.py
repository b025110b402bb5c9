"""Decides whether the driver must act, and says for whom and why."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.paths import Paths, PredictedPath
from pedsafe_ros.intent.result import Intent, Intents, Summary
from pedsafe_ros.risk.calibration import Calibration
from pedsafe_ros.risk.collision import Encounter
from pedsafe_ros.risk.controls import Controls
from pedsafe_ros.risk.driver import DriverModel
from pedsafe_ros.risk.futures import FUTURES, MEDIAN
from pedsafe_ros.risk.open_way import OpenWay
from pedsafe_ros.risk.policy import Level, Policy, PolicyParameters, Risk, Threat
from pedsafe_ros.risk.sweep import Driving, stopping_distance
from pedsafe_ros.site import Phase
from pedsafe_ros.track import IN_SIGHT, Source, Track

STEP = 0.1  # s between the instants that are checked for contact
_OPEN_MARGIN = 0.4  # m beside the swept way, in which nothing stands that could hide somebody
_WAY_TO_STOP = np.linspace(0.0, 1.0, 24)[None]  # shares of the stopping distance
_ACROSS = np.linspace(-1j, 1j, 3)  # the right side, the middle and the left
_PHASES: dict[int, str] = {
    Phase.WALK: "green",
    Phase.FLASHING: "flashing green",
    Phase.DONT_WALK: "red",
}


@dataclass(frozen=True)
class Assessment:
    level: Level
    reason: str
    threats: list[Threat]  # worst first
    stopping_distance: float
    half_width: float
    path: Array  # N x 2, of the middle of the front bumper


class Warner:
    def __init__(self, parameters: PolicyParameters, calibration: Calibration) -> None:
        self._p, self._calibration = parameters, calibration
        self._policy = Policy(parameters)
        self._warm_up()

    def assess(
        self,
        t: float,
        driving: Driving | None,
        intents: Sequence[Intent],
        stamp: float,
        doubt: str,
        covered: Callable[[Array], Array] | None = None,
    ) -> Assessment:
        """`stamp` is the time of the intents. `doubt` says which input is missing, if any is.

        `covered` tells which places the vehicle's own sensors look at.
        """
        p, risks, stopping, path = self._p, [], math.nan, np.empty((0, 2))
        notice = p.notice(driving.ego.speed if driving else 0.0)
        if driving:
            stopping = stopping_distance(driving.ego.speed, p.reaction_time, p.friction)
            times = np.arange(0, notice + p.caution_time + STEP, STEP)
            path = self._bumper_path(driving, times[::2].copy())
            way = OpenWay(path, p.outline.half_width + _OPEN_MARGIN, covered) if covered else None
            if intents:
                risks = self._risks(driving, times, Intents.of(intents), t - stamp, way)
        threats = self._policy.threats(t, risks, notice)
        level, reason = (Level.UNKNOWN, doubt) if doubt else (Level.CLEAR, "")
        if threats and threats[0].level > Level.CLEAR:
            level, reason = threats[0].level, "; ".join(filter(None, (threats[0].reason, doubt)))
        return Assessment(level, reason, threats, stopping, p.vehicle_width / 2, path)

    def ground_to_stop(self, driving: Driving) -> Array:
        """What the bumper sweeps until it stands: [step along the way, place across it, x y]."""
        p, speed = self._p, driving.ego.speed
        length = stopping_distance(speed, p.reaction_time, p.friction)
        distance = math.copysign(length, speed) * _WAY_TO_STOP
        sweep = driving.along(np.abs(distance[0] / speed), distance, MEDIAN)
        reach = -p.outline.rear if speed < 0 else p.outline.front
        return _as_rows(sweep.places.T + sweep.facings.T * (reach + p.outline.half_width * _ACROSS))

    def _bumper_path(self, driving: Driving, times: Array) -> Array:
        sweep = driving.sweep(times, MEDIAN)
        reach = -self._p.vehicle_rear if sweep.distance[0, -1] < 0 else self._p.vehicle_front
        return _as_rows(sweep.places[0] + reach * sweep.facings[0])

    def _risks(
        self, driving: Driving, times: Array, intents: Intents, age: float, way: OpenWay | None
    ) -> list[Risk]:
        speed, people = abs(driving.ego.speed), intents.pedestrians
        encounter = Encounter(driving.sweep(times, FUTURES), self._p.outline)
        hidden = [row for row, label in enumerate(people.labels) if _hidden(label)]
        impacts = encounter.impacts(intents.paths, range(len(people)), age, True, way, hidden)
        if not impacts:
            return []
        notice = self._p.notice(speed)
        due = [row for row, impact in impacts.items() if impact.time <= notice]
        exact = encounter.impacts(intents.paths, due, age, spread=False)
        shares = np.array([people[row].existence * each.share for row, each in impacts.items()])
        sigmas = np.array([people[row].position_sigma for row in impacts])
        probabilities = self._calibration.probability(shares, sigmas).tolist()
        risks = []
        for (row, impact), probability in zip(impacts.items(), probabilities, strict=True):
            track, room = people[row], impact.distance - speed * self._p.reaction_time
            risks.append(
                Risk(
                    pedestrian=track.id,
                    sources=track.sources,
                    hidden=row in hidden,
                    probability=probability,
                    on_course=row in exact and track.existence * exact[row].share > 0.5,
                    time_to_collision=impact.time,
                    required_deceleration=speed**2 / (2 * room) if room > 0 else math.inf,
                    place=impact.place,
                    who=_describe(track, intents.summaries[row], row in hidden),
                )
            )
        return risks

    def _warm_up(self) -> None:
        """Compile, so that the first pedestrian meets no delay."""
        ego = EgoState(0, 0, 0, 0, 0, 0, np.eye(5))
        driving = Driving(DriverModel().record(), ego, Controls(speed=1.0))
        ahead = np.full((2, 2), [self._p.outline.front + 0.5, 0.0])
        paths = Paths.of([[PredictedPath(1.0, "", 1.0, ahead, np.zeros((2, 2, 2)))]])
        way = OpenWay(ahead, 1.0, lambda places: np.ones(len(places), bool))
        encounter = Encounter(driving.sweep(np.arange(2.0), FUTURES), self._p.outline)
        encounter.impacts(paths, [0], 0.0, True, way, [0])


def _as_rows(places: Array) -> Array:
    """Complex numbers, with a last axis of x and y instead."""
    return np.ascontiguousarray(places)[..., None].view(float)


def _hidden(track: Track) -> bool:
    return bool(track.beacon or Source.PEER in track.sources) and not track.sources & IN_SIGHT


def _describe(track: Track, intent: Summary, hidden: bool) -> str:
    who = "hidden pedestrian" if hidden or not track.sources else "pedestrian"
    words = f"{who} {track.id} {intent.gait(track)}".rstrip()
    if intent.crosswalk:
        words += f" at crosswalk {intent.crosswalk}"
    return words + (f" on {_PHASES[intent.phase]}" if intent.phase in _PHASES else "")
