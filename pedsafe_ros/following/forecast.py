"""The next five seconds: Newell's model run forward, and a learned correction to it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pedsafe_ros.following.cues import Cues
from pedsafe_ros.following.filter import NewellFilter
from pedsafe_ros.following.model import SPEED, STATES, NewellModel
from pedsafe_ros.following.profile import HORIZONS, STEP
from pedsafe_ros.geometry import Array

_MIDDLE = len(HORIZONS) // 2
_ERROR_PERSISTENCE = 0.95  # the sigma of travel, over what fully correlated speed errors give
_ROOT_HORIZONS = np.sqrt(HORIZONS)
_INTEGRAL = STEP * (np.tri(len(HORIZONS)) - np.eye(len(HORIZONS)) / 2)  # the trapezoid rule
_ERROR_INTEGRAL = _ERROR_PERSISTENCE * _INTEGRAL


@dataclass(frozen=True)
class Forecast:
    """At each of `HORIZONS`."""

    speed: Array
    speed_sigma: Array
    travel: Array
    travel_sigma: Array

    @classmethod
    def of(cls, cars: NewellFilter, speed: Array, sigma: Array) -> "Forecast":
        travel = _INTEGRAL.dot(speed) + cars.x.item(SPEED) * STEP / 2
        slip = cars.model.position_noise * _ROOT_HORIZONS
        return cls(speed, sigma, travel, np.hypot(_ERROR_INTEGRAL.dot(sigma), slip))


class Basis(NamedTuple):
    """What a corrected forecast is made from."""

    t: float
    speed: Array  # by the model alone
    variance: Array  # of that speed, from what is not known of the present
    stimuli: Array
    doubts: Array

    @classmethod
    def of(cls, cars: NewellFilter, cues: Cues) -> "Basis":
        """A distant leader counts for less than the model, which knows no distance, would have."""
        rows = _rollout(cars.model, False).rows
        if cues.closeness:
            rows = rows + min(cues.closeness, 1.0) * (_rollout(cars.model, True).rows - rows)
        speed = rows.dot(cars.x)
        doubts = cues.doubts(speed.item(_MIDDLE) - cars.x.item(SPEED))
        return cls(cars.t, speed, _variances(rows, cars.P), cues.stimuli, doubts)

    def corrected(self, gains: Array) -> Array:
        return np.maximum(self.speed + self.stimuli.dot(gains), 0.0)

    def sigma(self, spreads: Array) -> Array:
        spread = self.doubts.dot(spreads)
        return np.sqrt(self.variance + spread * spread)


def model_forecast(cars: NewellFilter) -> Forecast:
    """The Kalman filter's own prediction, as published."""
    rows, noise = _rollout(cars.model, cars.has_leader)
    sigma = np.sqrt(_variances(rows, cars.P) + noise)
    return Forecast.of(cars, np.maximum(rows.dot(cars.x), 0.0), sigma)


class _Rollout(NamedTuple):
    """For each horizon."""

    rows: Array  # which map the state to the speed
    noise: Array  # the variance that Q adds


@lru_cache(maxsize=128)
def _rollout(model: NewellModel, following: bool) -> _Rollout:
    transition, noise = model.step(STEP, following)
    rows = [np.eye(STATES)[SPEED]]
    for _ in HORIZONS:
        rows.append(rows[-1] @ transition)
    return _Rollout(np.array(rows[1:]), np.cumsum([row @ noise @ row for row in rows[:-1]]))


def _variances(rows: Array, covariance: Array) -> Array:
    """The diagonal of rows @ covariance @ rows.T."""
    return np.asarray(rows.dot(covariance).dot(rows.T).diagonal().copy())
