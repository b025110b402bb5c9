"""The extended Kalman filter: the state, the motion model and each sensor's model.

Errors that last (GNSS offset, gyro and compass bias, wheel scale) are states. As white noise they
would average away, and the covariance would claim what no sensor knows.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from filterpy.kalman import predict, update

from pedsafe_ros.geometry import Array, rotation, wrap_angle

X, Y, HEADING, SPEED, YAW_RATE, ACCELERATION = range(6)
GNSS_X, GNSS_Y, GYRO_BIAS, COMPASS_BIAS, WHEEL_SCALE = range(6, 11)
POSITION, GNSS_OFFSET = slice(X, Y + 1), slice(GNSS_X, GNSS_Y + 1)
_SIZE = 11

# (standard deviation, correlation time in s) of the states that wander about zero
_ACCELERATION = (2.0, 2.0)
_GYRO_BIAS = (0.01, 1000.0)
_WHEEL_SCALE = (0.03, 1000.0)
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

_ANY_SPEED = 15.0  # m/s
_ANY_YAW_RATE = 0.3  # rad/s
_LONGEST_STEP = 0.2  # s


class Innovation(NamedTuple):
    """A measurement less its prediction."""

    residual: Array
    jacobian: Array
    noise: Array


@dataclass(frozen=True)
class Regime:
    standing: bool
    turning_measured: bool
    speed_measured: bool


class MotionFilter:
    def __init__(self, t: float, gnss_correlation_time: float) -> None:
        self.t = t
        self.x = np.zeros(_SIZE)
        self.P = np.zeros((_SIZE, _SIZE))
        self._gnss_time = gnss_correlation_time
        self._gnss_covariance = np.zeros((2, 2))
        self._compass_sigma = 0.0
        moving = [SPEED, YAW_RATE, ACCELERATION, GYRO_BIAS, WHEEL_SCALE]
        sigmas = [_ANY_SPEED, _ANY_YAW_RATE, _ACCELERATION[0], _GYRO_BIAS[0], _WHEEL_SCALE[0]]
        self.P[moving, moving] = np.square(sigmas)

    def sigma(self, index: int) -> float:
        return math.sqrt(max(self.P[index, index], 0.0))

    def set(self, indices: Sequence[int], values: Array | Sequence[float], cov: Array) -> None:
        """Replace some states, and forget how they depended on the others."""
        indices = list(indices)
        self.x[indices] = values
        self.P[indices, :] = self.P[:, indices] = 0.0
        self.P[np.ix_(indices, indices)] = cov

    def set_one(self, index: int, value: float, sigma: float) -> None:
        self.set([index], [value], np.array(sigma**2))

    def place_at_fix(self, position: Array, covariance: Array, noise: Array) -> None:
        """Start again from one fix, whose lasting error has `covariance`."""
        both = np.block([[covariance + noise, -covariance], [-covariance, covariance]])
        self.set([X, Y, GNSS_X, GNSS_Y], [*position, 0.0, 0.0], both)
        self._gnss_covariance = covariance

    def expect_gnss_error(self, covariance: Array) -> None:
        """A change of the receiver's mode, as when RTK comes or goes, is a new error at once."""
        ratio = np.trace(covariance) / np.trace(self._gnss_covariance)
        if not 1 / 4 < ratio < 4:
            self.set([GNSS_X, GNSS_Y], [0.0, 0.0], covariance)
        self._gnss_covariance = covariance

    def place_at_heading(self, heading: float, sigma: float) -> None:
        self.set([HEADING, COMPASS_BIAS], [heading, 0.0], sigma**2 * np.array([[2, -1], [-1, 1]]))
        self._compass_sigma = sigma

    def expect_compass_error(self, sigma: float) -> None:
        if not self._compass_sigma:
            self.set_one(COMPASS_BIAS, 0.0, sigma)
        self._compass_sigma = sigma

    def forget_turning(self) -> None:
        self.set_one(YAW_RATE, 0.0, _ANY_YAW_RATE)
        self.set_one(GYRO_BIAS, 0.0, _GYRO_BIAS[0])

    def reverse(self) -> None:
        """The same motion, with the vehicle facing the other way."""
        signs = np.ones(_SIZE)
        signs[[SPEED, ACCELERATION]] = -1
        self.x *= signs
        self.P *= np.outer(signs, signs)
        self.x[HEADING] = wrap_angle(self.x[HEADING] + math.pi)

    def advance(self, t: float, regime: Regime) -> None:
        if t > self.t:
            self.x, self.P = self.predicted(t, regime)
            self.t = t

    def predicted(self, t: float, regime: Regime) -> tuple[Array, Array]:
        x, P = self.x, self.P
        steps = math.ceil((t - self.t) / _LONGEST_STEP)
        for _ in range(steps):
            moved, F, Q = self._step(x, P[YAW_RATE, YAW_RATE], (t - self.t) / steps, regime)
            x, P = moved, predict(x, P, F, Q)[1]
        return x, P

    def _step(
        self, x: Array, yaw_variance: float, dt: float, regime: Regime
    ) -> tuple[Array, Array, Array]:
        _, _, heading, speed, yaw_rate, acceleration = x[: ACCELERATION + 1].tolist()
        F, Q = np.eye(_SIZE), np.zeros((_SIZE, _SIZE))
        wandering = {
            ACCELERATION: _ACCELERATION,
            GYRO_BIAS: _GYRO_BIAS,
            WHEEL_SCALE: _WHEEL_SCALE,
            COMPASS_BIAS: (self._compass_sigma, _COMPASS_TIME),
        }
        if regime.turning_measured:
            Q[YAW_RATE, YAW_RATE] = _YAW_RATE_NOISE**2 * dt
        else:
            pace = max(abs(speed), 1.0)
            spread = min(_CURVATURE * pace, _LATERAL_ACCELERATION / pace)
            wandering[YAW_RATE] = (spread, _STEERING_TIME)
        for index, (sigma, time) in wandering.items():
            F[index, index] = kept = math.exp(-dt / time)
            Q[index, index] = sigma**2 * (1 - kept**2)
        if not regime.turning_measured and yaw_variance > spread**2:  # it slows with the vehicle
            F[YAW_RATE, YAW_RATE] *= spread / math.sqrt(yaw_variance)
        if speed * (speed + acceleration * dt) < 0 and not regime.standing:  # braking ends at rest
            F[ACCELERATION, ACCELERATION] = 0.0
            Q[ACCELERATION, ACCELERATION] = _ACCELERATION[0] ** 2
        F[GNSS_X, GNSS_X] = F[GNSS_Y, GNSS_Y] = kept = math.exp(-dt / self._gnss_time)
        Q[GNSS_OFFSET, GNSS_OFFSET] = self._gnss_covariance * (1 - kept**2)

        turning = 0.0 if regime.standing else dt
        F[SPEED, ACCELERATION], F[HEADING, YAW_RATE] = dt, turning
        moved = F @ x
        moved[HEADING] = wrap_angle(moved[HEADING])
        course = heading + yaw_rate * turning / 2
        distance = (speed + acceleration * dt / 2) * dt
        cos, sin = math.cos(course), math.sin(course)
        moved[POSITION] += (distance * cos, distance * sin)
        F[X, SPEED], F[Y, SPEED] = dt * cos, dt * sin
        F[POSITION, ACCELERATION] = F[POSITION, SPEED] * dt / 2
        if not regime.standing:
            F[X, HEADING], F[Y, HEADING] = -distance * sin, distance * cos
            F[POSITION, YAW_RATE] = F[POSITION, HEADING] * dt / 2
        Q[X, X] = Q[Y, Y] = _SLIP**2 * (speed**2 + 0.1) * dt
        if (
            not regime.speed_measured
        ):  # a slow vehicle's direction is too vague to bind its position
            Q[POSITION, POSITION] += _CREEP**2 * dt * np.eye(2)
        Q[SPEED, SPEED] = _SPEED_NOISE**2 * dt
        Q[HEADING, HEADING] = (_HEADING_NOISE**2 + (_TURN_SLIP * yaw_rate) ** 2) * turning
        return moved, F, Q

    def surprise(self, innovation: Innovation, slack: float = 0.0) -> float:
        """The Mahalanobis distance, with `slack` more noise for what the model leaves out."""
        residual, H, R = innovation
        S = H @ self.P @ H.T + R + slack**2 * np.eye(len(residual))
        return math.sqrt(max(residual @ np.linalg.solve(S, residual), 0.0))

    def correct(self, innovation: Innovation, hold_heading: bool = False) -> None:
        residual, H, R = innovation
        change, P = update(np.zeros(_SIZE), self.P, residual, R, H)
        if hold_heading:  # Schmidt's update: the state is considered, but not estimated
            change[HEADING], P[HEADING, HEADING] = 0.0, self.P[HEADING, HEADING]
        self.x, self.P = self.x + change, (P + P.T) / 2
        self.x[HEADING] = wrap_angle(self.x[HEADING])

    def fix(self, t: float, position: Array, lever_arm: Sequence[float], R: Array) -> Innovation:
        """A late measurement, here and below, is compared with the state run back to its time."""
        lag, speed = self.t - t, self.x[SPEED]
        turned = self.x[YAW_RATE] * lag
        forward = rotation(self.x[HEADING] - turned / 2)[:, 0]
        distance = (speed - self.x[ACCELERATION] * lag / 2) * lag
        offset = rotation(self.x[HEADING] - turned) @ lever_arm - distance * forward
        H = np.zeros((2, _SIZE))
        H[:, POSITION] = H[:, GNSS_OFFSET] = np.eye(2)
        H[:, HEADING], H[:, SPEED] = (-offset[1], offset[0]), -lag * forward
        return Innovation(position - self.x[POSITION] - self.x[GNSS_OFFSET] - offset, H, R)

    def ground_velocity(
        self, t: float, velocity: Array, lever_arm: Sequence[float], sigma: float
    ) -> Innovation:
        lag, yaw_rate = self.t - t, self.x[YAW_RATE]
        turn = rotation(self.x[HEADING] - yaw_rate * lag)
        swing = turn @ (-lever_arm[1], lever_arm[0])
        expected = (self.x[SPEED] - self.x[ACCELERATION] * lag) * turn[:, 0] + yaw_rate * swing
        H = np.zeros((2, _SIZE))
        H[:, HEADING], H[:, SPEED], H[:, YAW_RATE] = (-expected[1], expected[0]), turn[:, 0], swing
        return Innovation(velocity - expected, H, sigma**2 * np.eye(2))

    def compass(self, t: float, heading: float, sigma: float) -> Innovation:
        weights = {HEADING: 1.0, COMPASS_BIAS: 1.0, YAW_RATE: t - self.t}
        residual, H, R = self.linear(heading, sigma, weights)
        return Innovation(wrap_angle(residual), H, R)

    def wheel_speed(self, t: float, speed: float, sigma: float) -> Innovation:
        weights = {SPEED: 1.0, ACCELERATION: t - self.t, WHEEL_SCALE: self.x[SPEED]}
        return self.linear(speed, sigma, weights)

    def linear(self, value: float, sigma: float, weights: dict[int, float]) -> Innovation:
        """A measurement of a weighted sum of states."""
        H = np.zeros((1, _SIZE))
        H[0, list(weights)] = list(weights.values())
        return Innovation(value - H @ self.x, H, np.array([[sigma**2]]))
