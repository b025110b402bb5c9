"""Decides whether the driver must act, and says for whom and why."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.result import Intent, PredictedPath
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
_STEPS_TO_STOP = 24
_OPEN_MARGIN = 0.4  # m beside the swept way, in which nothing stands that could hide somebody
_PHASES = {Phase.WALK: "green", Phase.FLASHING: "flashing green", Phase.DONT_WALK: "red"}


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
            risks = self._risks(driving, times, intents, t - stamp, way) if intents else []
        threats = self._policy.threats(t, risks, notice)
        level, reason = (Level.UNKNOWN, doubt) if doubt else (Level.CLEAR, "")
        if threats and threats[0].level > Level.CLEAR:
            level, reason = threats[0].level, "; ".join(filter(None, (threats[0].reason, doubt)))
        return Assessment(level, reason, threats, stopping, p.vehicle_width / 2, path)

    def ground_to_stop(self, driving: Driving) -> Array:
        """What the bumper sweeps until it stands: [step along the way, place across it, x y]."""
        p, speed = self._p, driving.ego.speed
        length = stopping_distance(speed, p.reaction_time, p.friction)
        distance = np.linspace(0.0, math.copysign(length, speed), _STEPS_TO_STOP)[None]
        sweep = driving.along(np.abs(distance[0] / speed), distance, MEDIAN)
        reach = -p.outline.rear if speed < 0 else p.outline.front
        across = reach + 1j * p.outline.half_width * np.linspace(-1, 1, 3)
        points = (sweep.x + 1j * sweep.y).T + np.exp(1j * sweep.heading.T) * across
        return np.stack([points.real, points.imag], axis=-1)

    def _bumper_path(self, driving: Driving, times: Array) -> Array:
        sweep = driving.sweep(times, MEDIAN)
        reach = -self._p.vehicle_rear if sweep.distance[0, -1] < 0 else self._p.vehicle_front
        x, y = sweep.x + reach * np.cos(sweep.heading), sweep.y + reach * np.sin(sweep.heading)
        return np.column_stack([x[0], y[0]])

    def _risks(
        self,
        driving: Driving,
        times: Array,
        intents: Sequence[Intent],
        age: float,
        way: OpenWay | None,
    ) -> list[Risk]:
        encounter = Encounter(driving.sweep(times, FUTURES), self._p.outline)
        speed, risks = abs(driving.ego.speed), []
        ways = [way if _hidden(intent.pedestrian) else None for intent in intents]
        impacts = encounter.impacts([intent.paths for intent in intents], age, True, ways)
        hit = [(intent, impact) for intent, impact in zip(intents, impacts, strict=True) if impact]
        notice = self._p.notice(speed)
        due = {row: each.paths for row, (each, impact) in enumerate(hit) if impact.time <= notice}
        exacts = dict(zip(due, encounter.impacts([*due.values()], age, spread=False), strict=True))
        for row, (intent, impact) in enumerate(hit):
            track, exact = intent.pedestrian, exacts.get(row)
            share, sigma = track.existence * impact.share, track.position_sigma
            room = impact.distance - speed * self._p.reaction_time
            risks.append(
                Risk(
                    pedestrian=track.id,
                    sources=track.sources,
                    hidden=_hidden(track),
                    probability=float(self._calibration.probability(share, sigma)),
                    on_course=bool(exact and track.existence * exact.share > 0.5),
                    time_to_collision=impact.time,
                    required_deceleration=speed**2 / (2 * room) if room > 0 else math.inf,
                    place=impact.place,
                    who=_describe(intent),
                )
            )
        return risks

    def _warm_up(self) -> None:
        """Compile, so that the first pedestrian meets no delay."""
        driving = Driving(DriverModel().record(), EgoState(0, 0, 0, 0, 0, 0, np.eye(5)), Controls())
        path = PredictedPath(1.0, "", 1.0, np.zeros((2, 2)), np.zeros((2, 2, 2)))
        encounter = Encounter(driving.sweep(np.arange(2.0), FUTURES), self._p.outline)
        encounter.impacts([[path]], 0.0, spread=True)
        OpenWay(path.positions, 1.0, lambda places: places[:, 0] > 0).weights(path.positions)


def _hidden(track: Track) -> bool:
    return bool(track.beacon or Source.PEER in track.sources) and not track.sources & IN_SIGHT


def _describe(intent: Intent) -> str:
    track = intent.pedestrian
    who = "hidden pedestrian" if _hidden(track) or not track.sources else "pedestrian"
    words = f"{who} {track.id} {intent.gait}".rstrip()
    if intent.crosswalk:
        words += f" at crosswalk {intent.crosswalk}"
    return words + (f" on {_PHASES[intent.phase]}" if intent.phase in _PHASES else "")
