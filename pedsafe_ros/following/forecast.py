"""The next five seconds: Newell's model run forward, and a learned correction to it."""

from dataclasses import dataclass
from functools import lru_cache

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


@dataclass(frozen=True)
class Forecast:
    """At each of `HORIZONS`."""

    speed: Array
    speed_sigma: Array
    travel: Array
    travel_sigma: Array

    @classmethod
    def of(cls, cars: NewellFilter, speed: Array, sigma: Array) -> "Forecast":
        speed = np.maximum(speed, 0.0)
        travel = _INTEGRAL @ speed + cars.x[SPEED] * STEP / 2
        slip = cars.model.position_noise * _ROOT_HORIZONS
        return cls(speed, sigma, travel, np.hypot(_ERROR_PERSISTENCE * (_INTEGRAL @ sigma), slip))


@dataclass(frozen=True)
class Basis:
    """What a corrected forecast is made from."""

    t: float
    speed: Array  # by the model alone
    variance: Array  # of that speed, from what is not known of the present
    stimuli: Array
    doubts: Array

    @classmethod
    def of(cls, cars: NewellFilter, cues: Cues) -> "Basis":
        """A distant leader counts for less than the model, which knows no distance, would have."""
        rows = _rollout(cars.model, False)[0]
        if cues.closeness:
            rows = rows + min(cues.closeness, 1.0) * (_rollout(cars.model, True)[0] - rows)
        speed = rows @ cars.x
        doubts = cues.doubts(speed[_MIDDLE] - cars.x[SPEED])
        return cls(cars.t, speed, (rows @ cars.P * rows).sum(axis=1), cues.stimuli, doubts)

    def corrected(self, gains: Array) -> Array:
        return np.maximum(self.speed + self.stimuli @ gains, 0.0)

    def sigma(self, spreads: Array) -> Array:
        return np.sqrt(self.variance + (self.doubts @ spreads) ** 2)


def model_forecast(cars: NewellFilter) -> Forecast:
    """The Kalman filter's own prediction, as published."""
    rows, noise = _rollout(cars.model, cars.has_leader)
    variance = (rows @ cars.P * rows).sum(axis=1) + noise
    return Forecast.of(cars, rows @ cars.x, np.sqrt(variance))


@lru_cache(maxsize=128)
def _rollout(model: NewellModel, following: bool) -> tuple[Array, Array]:
    """For each horizon, the row that maps the state to the speed, and the variance that Q adds."""
    transition, noise = model.step(STEP, following)
    rows = [np.eye(STATES)[SPEED]]
    for _ in HORIZONS:
        rows.append(rows[-1] @ transition)
    return np.array(rows[1:]), np.cumsum([row @ noise @ row for row in rows[:-1]])
