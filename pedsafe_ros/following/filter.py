"""The Kalman filter over both cars: (7) to (13), with what a real sensor needs around it."""

import math
from functools import lru_cache

import numpy as np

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
# m or m/s beyond the gate, for manoeuvres that Q does not expect
_SLACK = {POSITION: 1.0, SPEED: 1.0, SPACING: 1.0, LEADER_SPEED: 1.5}
_NOISE_RATE = 0.03  # of the running estimate of R, a reading
_NO_ECHO = 0.25  # s without an echo, after which the leader has gone
_BLIND = 12.0  # s between readings, over which no leader is followed
_LONGEST_GAP = 60.0  # s; after it nothing is known anyway
_VAGUE = np.array([100.0, 3.0, 0.7, 30.0, 3.0, 0.7, 5.0])  # sigmas of a state not yet seen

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
        self._least_variances = {
            s: sigma**2 for s, sigma in zip(OBSERVED, model.sigmas, strict=True)
        }
        self._variances = dict(self._least_variances)
        self._seen = dict.fromkeys(OBSERVED, -math.inf)
        self._doubted = dict.fromkeys(OBSERVED, math.nan)  # the innovation just refused

    @property
    def has_spacing(self) -> bool:
        """False too while only the leader's speed is measured."""
        return self.has_leader and self._unseen(SPACING) <= self._timeout

    def measured(self, state: int) -> bool:
        """Whether the last reading gave a value for it that was believed."""
        return self._seen[state] == self.t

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
        P = transition.dot(self.P).dot(transition.T) + noise
        self.x, self.P = transition.dot(self.x), (P + P.T) * 0.5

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
        position, speed, spacing, leader_speed = reading.values
        if age := reading.leader_age:
            x = self.x.tolist()
            spacing += age * (x[LEADER_SPEED] - x[SPEED])
            leader_speed += age * (x[LEADER_ACCELERATION] - x[ACCELERATION])
        if math.isfinite(position) and self._unseen(POSITION) > _LONGEST_GAP:
            self._forget(POSITION, position)
        values, believed = (position, speed, spacing, leader_speed), []
        for state, value, sigma in zip(OBSERVED, values, reading.sigmas, strict=True):
            if math.isfinite(value):
                variance = max(self._variances[state], sigma * sigma)
                if not self._robust or self._believe(state, value, variance, reading):
                    believed.append((state, value, variance))
        for measurement in believed:
            self._correct(*measurement)

    def _correct(self, state: int, value: float, variance: float) -> None:
        """R is diagonal, so one value after another gives what all at once would."""
        row = self.P[state]
        gain = row / (row.item(state) + variance)
        self.x += gain * (value - self.x.item(state))
        self.P -= gain[:, None].dot(row[None])
        self._seen[state] = self.t

    def _believe(self, state: int, value: float, variance: float, reading: Reading) -> bool:
        """One wild value is an outlier. A second that agrees with it is a real jump."""
        innovation = value - self.x.item(state)
        S = self.P.item(state, state) + variance
        self._learn_noise(state, innovation**2 / S, variance / S)
        gate = _GATE * math.sqrt(S) + _SLACK[state]
        before, self._doubted[state] = self._doubted[state], math.nan
        if abs(innovation) <= gate:
            return True
        unseen = min(self._unseen(state), _LONGEST_GAP)
        reach = HARDEST_BRAKING * (unseen if state in (SPEED, LEADER_SPEED) else unseen**2 / 2)
        # Each refusal would widen the reach, so a doubted value is settled first.
        confirmed = innovation * before > 0
        if not confirmed and abs(innovation) <= gate + reach:
            return True
        if not confirmed and state != POSITION:
            self._doubted[state] = innovation
            self.outliers += 1
            return False
        if state in (POSITION, SPEED):
            self._forget(state, value)
        else:
            self._new_leader(reading)
        return True

    def _learn_noise(self, state: int, squared_distance: float, share: float) -> None:
        """A step of online EM for R, which stays at least the profile's."""
        growth = 1 + _NOISE_RATE * share * (min(squared_distance, _GATE**2) - 1)
        self._variances[state] = max(self._variances[state] * growth, self._least_variances[state])

    def _forbid_reversing(self) -> None:
        for speed, acceleration in ((SPEED, ACCELERATION), (LEADER_SPEED, LEADER_ACCELERATION)):
            if self.x.item(speed) <= 0:
                self.x[speed] = 0.0
                self.x[acceleration] = max(self.x.item(acceleration), 0.0)

    def _forget(self, state: int, guess: float) -> None:
        self.x[state] = guess
        self.P[state, :] = self.P[:, state] = 0.0
        self.P[state, state] = _VAGUE[state] ** 2

    def _unseen(self, state: int) -> float:
        return self.t - self._seen[state]

    def _usual_spacing(self) -> float:
        return float(self.x[D] + self.model.tau * self.x[SPEED])
