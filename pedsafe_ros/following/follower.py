"""Car following, a reading at a time."""

import math
from typing import Literal, NamedTuple

import numpy as np

from pedsafe_ros.following.adaptation import AdaptiveGains, ForecastOutcomes, SpacingRule
from pedsafe_ros.following.cues import CueReader
from pedsafe_ros.following.filter import NewellFilter
from pedsafe_ros.following.forecast import Basis, Forecast, model_forecast
from pedsafe_ros.following.log import Reading
from pedsafe_ros.following.model import ACCELERATION, LEADER_SPEED, SPACING, SPEED, D
from pedsafe_ros.following.profile import DriverProfile
from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import Parameters, parameter

_REPORTED, _OWN = slice(SPEED, LEADER_SPEED + 1), slice(SPEED, ACCELERATION + 1)
_UNKNOWN = np.full((4, 4), math.nan)
_CREEP = 0.1  # m/s; slower than this is noise


class FollowingParameters(Parameters):
    preset: Literal["default", "paper"] = parameter(
        "default", "'paper' is the model of Miyata and Miyagi, with no learned correction"
    )
    adapt: bool = parameter(True, "Learn the driver while driving")
    leader_timeout: float = parameter(
        4.0, "How long the leader is predicted through a dropout of its range", "s", ge=0, le=12
    )
    presets = {"paper": {"adapt": False}}  # noqa: RUF012


class Following(NamedTuple):
    """The leader's values are NaN without one."""

    t: float
    has_leader: bool
    speed: float
    acceleration: float
    spacing: float
    leader_speed: float
    covariance: Array  # of those four
    tau: float
    d: float
    forecast: Forecast

    @property
    def time_headway(self) -> float:
        return self._time_to_cover(self.speed)

    @property
    def time_to_collision(self) -> float:
        return self._time_to_cover(self.speed - self.leader_speed)

    def _time_to_cover(self, speed: float) -> float:
        if math.isnan(self.spacing):
            return math.nan
        return self.spacing / speed if speed > _CREEP else math.inf


class Follower:
    def __init__(self, settings: FollowingParameters, profile: DriverProfile) -> None:
        self._published = settings.preset == "paper"
        self._adapt = settings.adapt
        model = profile.model.as_published() if self._published else profile.model
        self.cars = NewellFilter(model, settings.leader_timeout, robust=not self._published)
        self.samples: list[tuple[Basis, Array]] = []  # the forecasts that the last step settled
        self._cues = CueReader(model)
        self._rule = SpacingRule(model)
        self._adaptive = AdaptiveGains(profile)
        self._outcomes = ForecastOutcomes()

    def step(self, reading: Reading) -> Following | None:
        """Readings come in the order of their times. There is no estimate before a speed."""
        cars = self.cars
        cars.step(reading)
        if math.isnan(cars.t):
            return None
        if self._adapt and cars.measured(SPACING):
            self._rule.learn(cars)
        return self._estimate(model_forecast(cars) if self._published else self._forecast())

    def _forecast(self) -> Forecast:
        cars, adaptive = self.cars, self._adaptive
        basis = Basis.of(cars, self._cues.read(cars))
        speed = cars.x.item(SPEED)
        self.samples = self._outcomes.add(basis, speed) if cars.measured(SPEED) else []
        if self._adapt:
            for sample in self.samples:
                adaptive.learn(*sample)
        return Forecast.of(cars, basis.corrected(adaptive.gains), basis.sigma(adaptive.spreads))

    def _estimate(self, forecast: Forecast) -> Following:
        cars = self.cars
        speed, acceleration, spacing, leader_speed = cars.x[_REPORTED].tolist()
        if cars.has_leader:
            covariance = cars.P[_REPORTED, _REPORTED].copy()
        else:
            covariance, leader_speed = _UNKNOWN.copy(), math.nan
            covariance[:2, :2] = cars.P[_OWN, _OWN]
        return Following(
            t=cars.t,
            has_leader=cars.has_leader,
            speed=speed,
            acceleration=acceleration,
            spacing=max(spacing, 0.0) if cars.has_spacing else math.nan,
            leader_speed=leader_speed,
            covariance=covariance,
            tau=self._rule.tau,
            d=cars.x.item(D),
            forecast=forecast,
        )
