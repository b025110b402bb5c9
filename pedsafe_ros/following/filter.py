"""The Kalman filter over both cars: (7) to (13), with what a real sensor needs around it."""

import math
from functools import lru_cache

import numpy as np
from filterpy.kalman import predict, update

from pedsafe_ros.following.log import Reading
from pedsafe_ros.following.model import (
    ACCELERATION,
    HARDEST_BRAKING,
    LEADER_ACCELERATION,
    LEADER_SPEED,
    OBSERVED,
    POSITION,
    SPACING,
    SPEED,
    STATES,
    D,
    NewellModel,
)

_GATE = 5.0  # sigmas
_SLACK = (1.0, 1.0, 1.0, 1.5)  # m or m/s beyond the gate, for manoeuvres that Q does not expect
_NOISE_RATE = 0.03  # of the running estimate of R, a reading
_NO_ECHO = 0.25  # s without an echo, after which the leader has gone
_BLIND = 12.0  # s between readings, over which no leader is followed
_LONGEST_GAP = 60.0  # s; after it nothing is known anyway
_VAGUE = np.array([100.0, 3.0, 0.7, 30.0, 3.0, 0.7, 5.0])  # sigmas of a state not yet seen
_ROWS = np.eye(STATES)[list(OBSERVED)]

_step = lru_cache(maxsize=256)(NewellModel.step)


class NewellFilter:
    """If `robust`, it drops outliers, notices cut-ins and learns the sensors' noise."""

    def __init__(self, model: NewellModel, leader_timeout: float, robust: bool) -> None:
        self.model = model
        self.t = math.nan  # until a speed has been read
        self.x = np.zeros(STATES)
        self.P = np.zeros((STATES, STATES))
        self.has_leader = False
        self.leaders = 0  # how many there have been
        self.outliers = 0
        self._timeout = leader_timeout
        self._robust = robust
        self._variances = [sigma**2 for sigma in model.sigmas]
        self._seen = [-math.inf] * len(OBSERVED)
        self._doubted = [math.nan] * len(OBSERVED)  # the innovation just refused

    @property
    def has_spacing(self) -> bool:
        """False too while only the leader's speed is measured."""
        return self.has_leader and self._unseen(SPACING) <= self._timeout

    def measured(self, state: int) -> bool:
        """Whether the last reading gave a value for it that was believed."""
        return self._unseen(state) == 0

    def step(self, reading: Reading) -> None:
        """Readings come in the order of their times."""
        if not math.isnan(self.t):
            self._predict(reading.t - self.t)
        elif math.isnan(reading.speed):
            return
        else:
            self._forget(SPEED, reading.speed)
            self._forget(ACCELERATION, 0.0)
            self._forget(D, self.model.d)
            self.P[D, D] *= self.model.d_noise > 0
        self.t = reading.t
        self._track_leader(reading)
        self._update(reading)
        self._forbid_reversing()

    def _predict(self, dt: float) -> None:
        self.has_leader &= dt <= _BLIND
        transition, noise = _step(self.model, round(min(dt, _LONGEST_GAP), 3), self.has_leader)
        self.x, self.P = predict(self.x, self.P, transition, noise)

    def _track_leader(self, reading: Reading) -> None:
        if math.isfinite(reading.spacing) or math.isfinite(reading.leader_speed):
            if not self.has_leader:
                self._new_leader(reading)
            elif not self.has_spacing and not math.isfinite(reading.spacing):
                self._forget(SPACING, self._usual_spacing())
        else:
            patience = _NO_ECHO if reading.spacing == math.inf else self._timeout
            self.has_leader &= min(self._unseen(SPACING), self._unseen(LEADER_SPEED)) <= patience

    def _new_leader(self, reading: Reading) -> None:
        spacing, speed = reading.spacing, reading.leader_speed
        self._forget(SPACING, spacing if math.isfinite(spacing) else self._usual_spacing())
        self._forget(LEADER_SPEED, speed if math.isfinite(speed) else self.x[SPEED])
        self._forget(LEADER_ACCELERATION, 0.0)
        self.P[LEADER_ACCELERATION, LEADER_ACCELERATION] *= self.model.leader_memory > 0
        if not math.isfinite(speed):  # it may be standing
            self.P[LEADER_SPEED, LEADER_SPEED] += (self.x[SPEED] / 2) ** 2
        self.has_leader = True
        self.leaders += 1

    def _update(self, reading: Reading) -> None:
        x, age = self.x, reading.leader_age
        values = list(reading.values)
        if age:
            values[2] += age * (x[LEADER_SPEED] - x[SPEED])
            values[3] += age * (x[LEADER_ACCELERATION] - x[ACCELERATION])
        if math.isfinite(reading.position) and self._unseen(POSITION) > _LONGEST_GAP:
            self._forget(POSITION, reading.position)
        variances = [max(v, s * s) for v, s in zip(self._variances, reading.sigmas, strict=True)]
        used = [
            channel
            for channel, value in enumerate(values)
            if math.isfinite(value)
            and (not self._robust or self._believe(channel, value, variances[channel], reading))
        ]
        if used:
            measured, noise = np.array(values)[used], np.diag(np.array(variances)[used])
            self.x, self.P = update(self.x, self.P, measured, noise, _ROWS[used])
        for channel in used:
            self._seen[channel] = self.t

    def _believe(self, channel: int, value: float, variance: float, reading: Reading) -> bool:
        """One wild value is an outlier. A second that agrees with it is a real jump."""
        state = OBSERVED[channel]
        innovation = value - self.x.item(state)
        spread = self.P.item(state, state) + variance
        self._learn_noise(channel, innovation**2 / spread, variance / spread)
        unseen = min(self._unseen(state), _LONGEST_GAP)
        reach = HARDEST_BRAKING * (unseen if state in (SPEED, LEADER_SPEED) else unseen**2 / 2)
        gate = _GATE * math.sqrt(spread) + _SLACK[channel]
        before, self._doubted[channel] = self._doubted[channel], math.nan
        # Each refusal would widen the reach, so a doubted value is settled first.
        confirmed = abs(innovation) > gate and innovation * before > 0
        if not confirmed and abs(innovation) <= gate + reach:
            return True
        if not confirmed and state != POSITION:
            self._doubted[channel] = innovation
            self.outliers += 1
            return False
        if state in (POSITION, SPEED):
            self._forget(state, value)
        else:
            self._new_leader(reading)
        return True

    def _learn_noise(self, channel: int, surprise: float, share: float) -> None:
        """A step of online EM for R, which stays at least the profile's."""
        growth = 1 + _NOISE_RATE * share * (min(surprise, _GATE**2) - 1)
        least = self.model.sigmas[channel] ** 2
        self._variances[channel] = max(self._variances[channel] * growth, least)

    def _forbid_reversing(self) -> None:
        for speed in (SPEED, LEADER_SPEED):
            if self.x[speed] <= 0:
                self.x[speed] = 0.0
                self.x[speed + 1] = max(self.x[speed + 1], 0.0)

    def _forget(self, state: int, guess: float) -> None:
        self.x[state] = guess
        self.P[state, :] = self.P[:, state] = 0.0
        self.P[state, state] = _VAGUE[state] ** 2

    def _unseen(self, state: int) -> float:
        return self.t - self._seen[OBSERVED.index(state)]

    def _usual_spacing(self) -> float:
        return float(self.x[D] + self.model.tau * self.x[SPEED])
