"""The filter's state, and how it moves on between measurements.

Errors that last (GNSS offset, gyro and compass bias, wheel scale) are states. As white noise they
would average away, and the covariance would claim what no sensor knows.
"""

import math
from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array, wrap_angle

X, Y, HEADING, SPEED, YAW_RATE, ACCELERATION = range(6)
GNSS_X, GNSS_Y, GYRO_BIAS, COMPASS_BIAS, WHEEL_SCALE = range(6, 11)
POSITION, GNSS_OFFSET = slice(X, Y + 1), slice(GNSS_X, GNSS_Y + 1)
POSE, MOTION = slice(X, HEADING + 1), slice(X, YAW_RATE + 1)
STATES = 11

# Of the states that wander about zero, as first-order Gauss-Markov processes
ACCELERATION_SIGMA, _ACCELERATION_TIME = 2.0, 2.0  # m/s², s
GYRO_BIAS_SIGMA, _GYRO_BIAS_TIME = 0.01, 1000.0  # rad/s, s
WHEEL_SCALE_SIGMA, _WHEEL_SCALE_TIME = 0.03, 1000.0
_COMPASS_TIME = 120.0
_STEERING_TIME = 2.0

# Without a sensor of turning, the yaw rate's spread is the least that these allow.
_CURVATURE = 0.1  # 1/m
_LATERAL_ACCELERATION = 2.5  # m/s²

# Random walks, per √s
_SPEED_NOISE = 0.3  # m/s
_YAW_RATE_NOISE = 0.3  # rad/s
_HEADING_NOISE = 0.004  # rad
_TURN_SLIP = 0.05  # of the yaw rate
_SLIP = 0.03  # of the speed
_CREEP = 0.5  # m

_IDENTITY = np.eye(STATES)


class Regime(NamedTuple):
    standing: bool
    turning_measured: bool
    speed_measured: bool


class MotionModel:
    """Constant turn rate and acceleration. The sensors' stated errors set how their biases move."""

    def __init__(self, gnss_correlation_time: float) -> None:
        self.gnss_covariance = np.zeros((2, 2))
        self.compass_sigma = 0.0
        self._gnss_time = gnss_correlation_time

    def step(self, x: Array, P: Array, dt: float, regime: Regime) -> tuple[Array, Array]:
        """The mean and covariance `dt` later."""
        _, _, heading, speed, yaw_rate, acceleration, *_ = x.tolist()
        F, Q = self._drift(dt)
        if regime.turning_measured:
            Q[YAW_RATE, YAW_RATE] = _YAW_RATE_NOISE**2 * dt
        else:
            pace = max(abs(speed), 1.0)
            spread = min(_CURVATURE * pace, _LATERAL_ACCELERATION / pace)
            _wander(F, Q, YAW_RATE, spread, dt / _STEERING_TIME)
            if P[YAW_RATE, YAW_RATE] > spread**2:  # it slows with the vehicle
                F[YAW_RATE, YAW_RATE] *= spread / math.sqrt(P[YAW_RATE, YAW_RATE])
        if speed * (speed + acceleration * dt) < 0 and not regime.standing:  # braking ends at rest
            F[ACCELERATION, ACCELERATION] = 0.0
            Q[ACCELERATION, ACCELERATION] = ACCELERATION_SIGMA**2

        turning = 0.0 if regime.standing else dt
        F[SPEED, ACCELERATION], F[HEADING, YAW_RATE] = dt, turning
        course = heading + yaw_rate * turning / 2
        distance = (speed + acceleration * dt / 2) * dt
        cos, sin = math.cos(course), math.sin(course)
        moved = F.dot(x)
        moved[X] += distance * cos
        moved[Y] += distance * sin
        moved[HEADING] = wrap_angle(heading + yaw_rate * turning)

        for axis, forward, left in ((X, cos, -sin), (Y, sin, cos)):
            F[axis, SPEED], F[axis, ACCELERATION] = forward * dt, forward * dt * dt / 2
            if not regime.standing:
                F[axis, HEADING], F[axis, YAW_RATE] = left * distance, left * distance * dt / 2
        # A slow vehicle's direction is too vague to bind its position.
        creep = 0.0 if regime.speed_measured else _CREEP
        Q[X, X] = Q[Y, Y] = (_SLIP**2 * (speed**2 + 0.1) + creep**2) * dt
        Q[SPEED, SPEED] = _SPEED_NOISE**2 * dt
        Q[HEADING, HEADING] = (_HEADING_NOISE**2 + (_TURN_SLIP * yaw_rate) ** 2) * turning
        return moved, F.dot(P).dot(F.T) + Q

    def _drift(self, dt: float) -> tuple[Array, Array]:
        """The parts of F and Q that do not depend on the state."""
        F, Q = _IDENTITY.copy(), np.zeros((STATES, STATES))
        _wander(F, Q, ACCELERATION, ACCELERATION_SIGMA, dt / _ACCELERATION_TIME)
        _wander(F, Q, GYRO_BIAS, GYRO_BIAS_SIGMA, dt / _GYRO_BIAS_TIME)
        _wander(F, Q, WHEEL_SCALE, WHEEL_SCALE_SIGMA, dt / _WHEEL_SCALE_TIME)
        _wander(F, Q, COMPASS_BIAS, self.compass_sigma, dt / _COMPASS_TIME)
        F[GNSS_X, GNSS_X] = F[GNSS_Y, GNSS_Y] = kept = math.exp(-dt / self._gnss_time)
        Q[GNSS_OFFSET, GNSS_OFFSET] = self.gnss_covariance * (1 - kept**2)
        return F, Q


def _wander(F: Array, Q: Array, state: int, sigma: float, correlation_times: float) -> None:
    F[state, state] = kept = math.exp(-correlation_times)
    Q[state, state] = sigma * sigma * (1 - kept * kept)
