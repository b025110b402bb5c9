"""Learning the driver while driving.

The paper put tau and T into an extended filter's state, and it diverged. Here each thing learned
is a linear regression beside the filter, held to the profile by a prior.
"""

import math
from bisect import bisect_left
from collections import deque
from dataclasses import replace

import numpy as np

from pedsafe_ros.following.cues import STIMULI
from pedsafe_ros.following.filter import NewellFilter
from pedsafe_ros.following.forecast import Basis
from pedsafe_ros.following.model import (
    ACCELERATION,
    LIMITS,
    SPACING,
    SPEED,
    D,
    NewellModel,
    follows,
)
from pedsafe_ros.following.profile import HORIZONS, STEP, DriverProfile
from pedsafe_ros.following.regression import FadingRegression
from pedsafe_ros.geometry import Array

COVERAGE, COVERAGE_SIGMAS = 0.95, 1.96
GAIN_PRECISION = 200.0  # the profile weighs as much as so many seconds of a stimulus of size 1

_FARTHEST = float(HORIZONS[-1])
_MOVING = 1.0  # m/s
_LONGEST_HOLE = 1.6  # s between speeds, over which they are interpolated
_GAIN_MEMORY = 1200.0  # s
_LARGEST_ERROR = 3.0  # sigmas; a larger error teaches no more than this one
_SCALE_RATE = 0.04
_SCALE_LIMITS = (0.5, 4.0)
_RULE_SIGMAS = np.array([4.0, 0.6])  # of d and tau among drivers
_RULE_MEMORY = 300.0  # s
_RULE_LAPSE = 5.0  # s of driving that make one independent reading of the spacing
_TAU_STEP = 0.05  # s; the filter's matrices are made anew only when tau moves by this


class SpacingRule:
    """The driver's d and tau, from (6) as s = d + tau (v + T a)."""

    def __init__(self, model: NewellModel) -> None:
        self.d, self.tau = model.d, model.tau
        prior = np.array([model.d, model.tau])
        self._fit = FadingRegression(prior, _RULE_LAPSE / _RULE_SIGMAS**2, _RULE_MEMORY)
        self._t = -math.inf

    def learn(self, cars: NewellFilter) -> None:
        """Also hands the result to the filter."""
        speed, spacing, seconds = cars.x.item(SPEED), cars.x.item(SPACING), cars.t - self._t
        if seconds < STEP or not follows(speed, spacing):
            return
        self._t = cars.t
        scatter = 1.5 + 0.2 * speed  # m
        inputs = np.array([1.0, max(speed + self.tau / 2 * cars.x[ACCELERATION], 0.0)])
        self._fit.add(inputs / scatter, spacing / scatter, min(seconds, _RULE_LAPSE))
        d, tau = self._fit.coefficients.tolist()
        self.d, self.tau = _limited("d", d), _limited("tau", tau)
        cars.x[D] = self.d
        tau = round(self.tau / _TAU_STEP) * _TAU_STEP
        if abs(self.tau - cars.model.tau) > _TAU_STEP:
            # The reaction to a difference in speed, sensitivity / tau, is not what was measured.
            sensitivity = round(cars.model.sensitivity / cars.model.tau * tau, 9)
            cars.model = replace(cars.model, tau=tau, sensitivity=sensitivity)


def _limited(name: str, value: float) -> float:
    least, most = LIMITS[name]
    return min(max(value, least), most)


class ForecastOutcomes:
    """Pairs each forecast's basis, five seconds on, with the speeds that came true."""

    def __init__(self) -> None:
        self._waiting: deque[Basis] = deque()
        self._times: list[float] = []
        self._speeds: list[float] = []

    def add(self, basis: Basis, speed: float) -> list[tuple[Basis, Array]]:
        """Call when the speed has been measured. A speed that fell in a dropout is NaN."""
        self._times.append(basis.t)
        self._speeds.append(speed)
        if speed > _MOVING and (not self._waiting or basis.t - self._waiting[-1].t > 0.9 * STEP):
            self._waiting.append(basis)
        ripe = []
        while self._waiting and self._waiting[0].t + _FARTHEST <= basis.t:
            past = self._waiting.popleft()
            ripe.append((past, np.array([self._speed_at(t) for t in (past.t + HORIZONS).tolist()])))
        old = bisect_left(self._times, basis.t - _FARTHEST - _LONGEST_HOLE)
        del self._times[:old], self._speeds[:old]
        return ripe

    def _speed_at(self, t: float) -> float:
        after = bisect_left(self._times, t, 1, len(self._times) - 1)
        start, end = self._times[after - 1], self._times[after]
        if end - start > _LONGEST_HOLE and min(abs(end - t), abs(t - start)) >= STEP / 4:
            return math.nan
        if t <= start or t >= end:
            return self._speeds[after - 1 if t <= start else after]
        earlier, later = self._speeds[after - 1], self._speeds[after]
        return earlier + (later - earlier) * (t - start) / (end - start)


class AdaptiveGains:
    """The forecast's gains, and the scale that keeps its intervals at 95%."""

    def __init__(self, profile: DriverProfile) -> None:
        self.gains, self.spreads = profile.gains, profile.spreads
        self._usual_spreads = profile.spreads
        self._scale = np.ones(len(HORIZONS))
        precision = np.full(len(STIMULI), GAIN_PRECISION)
        self._fit = FadingRegression(profile.gains, precision, _GAIN_MEMORY)

    def learn(self, basis: Basis, speeds: Array) -> None:
        errors = speeds - basis.corrected(self.gains)
        sigma = basis.sigma(self.spreads)
        known = np.isfinite(errors)
        missed = np.abs(errors) > COVERAGE_SIGMAS * sigma
        self._scale *= np.exp(_SCALE_RATE * known * (missed - (1 - COVERAGE)))
        self._scale = self._scale.clip(*_SCALE_LIMITS)
        self.spreads = self._usual_spreads * self._scale
        if known.all():
            errors = errors.clip(-_LARGEST_ERROR * sigma, _LARGEST_ERROR * sigma)
            self._fit.add(basis.stimuli, basis.stimuli @ self.gains + errors, STEP)
            self.gains = self._fit.coefficients
