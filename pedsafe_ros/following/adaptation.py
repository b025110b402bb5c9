"""Learning the driver while driving.

The paper put tau and T into an extended filter's state, and it diverged. Here each thing learned
is a linear regression beside the filter, held to the profile by a prior.
"""

import math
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

_MOVING = 1.0  # m/s
_LONGEST_HOLE = 1.6  # s between speeds, over which they are interpolated
_GAIN_MEMORY = 1200.0  # s
_SURPRISE = 3.0  # sigmas; a larger error teaches no more than this one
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
        speed, spacing, seconds = cars.x[SPEED], cars.x[SPACING], cars.t - self._t
        if seconds < STEP or not follows(speed, spacing):
            return
        self._t = cars.t
        scatter = 1.5 + 0.2 * speed  # m
        inputs = np.array([1.0, max(speed + self.tau / 2 * cars.x[ACCELERATION], 0.0)])
        self._fit.add(inputs / scatter, spacing / scatter, min(seconds, _RULE_LAPSE))
        self.d = float(np.clip(self._fit.coefficients[0], *LIMITS["d"]))
        self.tau = float(np.clip(self._fit.coefficients[1], *LIMITS["tau"]))
        cars.x[D] = self.d
        tau = round(self.tau / _TAU_STEP) * _TAU_STEP
        if abs(self.tau - cars.model.tau) > _TAU_STEP:
            # The reaction to a difference in speed, sensitivity / tau, is not what was measured.
            sensitivity = round(cars.model.sensitivity / cars.model.tau * tau, 9)
            cars.model = replace(cars.model, tau=tau, sensitivity=sensitivity)


class ForecastOutcomes:
    """Pairs each forecast's basis, five seconds on, with the speeds that came true."""

    def __init__(self) -> None:
        self._waiting: deque[Basis] = deque()
        self._speeds: deque[tuple[float, float]] = deque()

    def add(self, basis: Basis, speed: float) -> list[tuple[Basis, Array]]:
        """Call when the speed has been measured. A speed that fell in a dropout is NaN."""
        self._speeds.append((basis.t, speed))
        if speed > _MOVING and (not self._waiting or basis.t - self._waiting[-1].t > 0.9 * STEP):
            self._waiting.append(basis)
        ripe = []
        while self._waiting and self._waiting[0].t + HORIZONS[-1] <= basis.t:
            past = self._waiting.popleft()
            ripe.append((past, self._speeds_at(past.t + HORIZONS)))
        while self._speeds[0][0] < basis.t - HORIZONS[-1] - _LONGEST_HOLE:
            self._speeds.popleft()
        return ripe

    def _speeds_at(self, wanted: Array) -> Array:
        times, speeds = np.array(self._speeds).T
        after = np.searchsorted(times, wanted).clip(1, len(times) - 1)
        holes = times[after] - times[after - 1]
        nearest = np.minimum(np.abs(times[after] - wanted), np.abs(wanted - times[after - 1]))
        known = (holes <= _LONGEST_HOLE) | (nearest < STEP / 4)
        return np.where(known, np.interp(wanted, times, speeds), np.nan)


class Habits:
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
            errors = errors.clip(-_SURPRISE * sigma, _SURPRISE * sigma)
            self._fit.add(basis.stimuli, basis.stimuli @ self.gains + errors, STEP)
            self.gains = self._fit.coefficients
