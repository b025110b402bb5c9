"""The extended Kalman filter, and each sensor's model. East and north are x + iy."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pedsafe_ros.ego.covariance import inverse, mahalanobis, trace
from pedsafe_ros.ego.motion import (
    ACCELERATION,
    ACCELERATION_SIGMA,
    COMPASS_BIAS,
    GNSS_X,
    GNSS_Y,
    GYRO_BIAS,
    GYRO_BIAS_SIGMA,
    HEADING,
    SPEED,
    STATES,
    WHEEL_SCALE,
    WHEEL_SCALE_SIGMA,
    YAW_RATE,
    MotionModel,
    Regime,
    X,
    Y,
)
from pedsafe_ros.geometry import Array, wrap_angle

_ANY_SPEED = 15.0  # m/s
_ANY_YAW_RATE = 0.3  # rad/s
_LONGEST_STEP = 0.2  # s


class Innovation(NamedTuple):
    """A measurement of one or two values, less its prediction. It holds until P changes."""

    residual: Array
    covariance: Array  # S = H P H' + R
    cross_covariance: Array  # H P

    def distance(self, slack: float) -> float:
        """Mahalanobis's, with `slack` more noise for what the model leaves out."""
        return mahalanobis(self.residual, self.covariance, slack * slack)


class MotionFilter:
    def __init__(self, t: float, gnss_correlation_time: float) -> None:
        self.t = t
        self.x = np.zeros(STATES)
        self.P = np.zeros((STATES, STATES))
        self._model = MotionModel(gnss_correlation_time)
        moving = [SPEED, YAW_RATE, ACCELERATION, GYRO_BIAS, WHEEL_SCALE]
        sigmas = [_ANY_SPEED, _ANY_YAW_RATE, ACCELERATION_SIGMA, GYRO_BIAS_SIGMA, WHEEL_SCALE_SIGMA]
        self.P[moving, moving] = np.square(sigmas)

    def mean(self, index: int) -> float:
        return self.x.item(index)

    def sigma(self, index: int) -> float:
        return math.sqrt(max(self.P.item(index, index), 0.0))

    def set(self, indices: Sequence[int], values: Array | Sequence[float], cov: Array) -> None:
        """Replace some states, and forget how they depended on the others."""
        indices = list(indices)
        self.x[indices] = values
        self.P[indices, :] = self.P[:, indices] = 0.0
        self.P[np.ix_(indices, indices)] = cov

    def set_one(self, index: int, value: float, sigma: float) -> None:
        self.x[index] = value
        self.P[index, :] = self.P[:, index] = 0.0
        self.P[index, index] = sigma**2

    def place_at_fix(self, position: complex, covariance: Array, noise: Array) -> None:
        """Start again from one fix, whose lasting error has `covariance`."""
        both = np.block([[covariance + noise, -covariance], [-covariance, covariance]])
        self.set([X, Y, GNSS_X, GNSS_Y], [position.real, position.imag, 0.0, 0.0], both)
        self._model.gnss_covariance = covariance

    def expect_gnss_error(self, covariance: Array) -> None:
        """A change of the receiver's mode, as when RTK comes or goes, is a new error at once."""
        ratio = trace(covariance) / trace(self._model.gnss_covariance)
        if not 1 / 4 < ratio < 4:
            self.set([GNSS_X, GNSS_Y], [0.0, 0.0], covariance)
        self._model.gnss_covariance = covariance

    def place_at_heading(self, heading: float, sigma: float) -> None:
        self.set([HEADING, COMPASS_BIAS], [heading, 0.0], sigma**2 * np.array([[2, -1], [-1, 1]]))
        self._model.compass_sigma = sigma

    def expect_compass_error(self, sigma: float) -> None:
        if not self._model.compass_sigma:
            self.set_one(COMPASS_BIAS, 0.0, sigma)
        self._model.compass_sigma = sigma

    def forget_turning(self) -> None:
        self.set_one(YAW_RATE, 0.0, _ANY_YAW_RATE)
        self.set_one(GYRO_BIAS, 0.0, GYRO_BIAS_SIGMA)

    def reverse(self) -> None:
        """The same motion, with the vehicle facing the other way."""
        signs = np.ones(STATES)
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
            x, P = self._model.step(x, P, (t - self.t) / steps, regime)
        return x, P

    def correct(self, innovation: Innovation, hold_heading: bool = False) -> None:
        residual, S, HP = innovation
        gain = HP.T.dot(inverse(S))
        x, P = self.x + gain.dot(residual), self.P - gain.dot(HP)
        if hold_heading:  # Schmidt's update: the state is considered, but not estimated
            x[HEADING], P[HEADING, HEADING] = self.x[HEADING], self.P[HEADING, HEADING]
        x[HEADING] = wrap_angle(x.item(HEADING))
        self.x, self.P = x, (P + P.T) * 0.5

    def fix(self, t: float, position: complex, lever_arm: complex, R: Array) -> Innovation:
        """A late measurement, here and below, is compared with the state run back to its time."""
        x, lag = self.x.tolist(), self.t - t
        turned = x[YAW_RATE] * lag
        forward = cmath.rect(1.0, x[HEADING] - turned / 2)
        distance = (x[SPEED] - x[ACCELERATION] * lag / 2) * lag
        offset = cmath.rect(1.0, x[HEADING] - turned) * lever_arm - distance * forward
        residual = position - complex(x[X], x[Y]) - complex(x[GNSS_X], x[GNSS_Y]) - offset
        slopes = {X: 1, Y: 1j, GNSS_X: 1, GNSS_Y: 1j, HEADING: 1j * offset, SPEED: -lag * forward}
        return self._planar(residual, slopes, R)

    def ground_velocity(
        self, t: float, velocity: complex, lever_arm: complex, sigma: float
    ) -> Innovation:
        x, lag = self.x.tolist(), self.t - t
        forward = cmath.rect(1.0, x[HEADING] - x[YAW_RATE] * lag)
        swing = 1j * forward * lever_arm
        expected = (x[SPEED] - x[ACCELERATION] * lag) * forward + x[YAW_RATE] * swing
        slopes = {HEADING: 1j * expected, SPEED: forward, YAW_RATE: swing}
        return self._planar(velocity - expected, slopes, sigma**2 * np.eye(2))

    def compass(self, t: float, heading: float, sigma: float) -> Innovation:
        weights = {HEADING: 1.0, COMPASS_BIAS: 1.0, YAW_RATE: t - self.t}
        innovation = self.linear(heading, sigma, weights)
        return innovation._replace(residual=wrap_angle(innovation.residual))

    def wheel_speed(self, t: float, speed: float, sigma: float) -> Innovation:
        weights = {SPEED: 1.0, ACCELERATION: t - self.t, WHEEL_SCALE: self.mean(SPEED)}
        return self.linear(speed, sigma, weights)

    def linear(self, value: float, sigma: float, weights: dict[int, float]) -> Innovation:
        """A measurement of a weighted sum of states."""
        H = np.zeros((1, STATES))
        for index, weight in weights.items():
            H[0, index] = weight
            value -= weight * self.x.item(index)
        return self._innovation([value], H, sigma * sigma)

    def _planar(self, residual: complex, slopes: dict[int, complex], R: Array) -> Innovation:
        """`slopes` are the columns of the Jacobian that are not zero."""
        H = np.zeros((2, STATES))
        for index, slope in slopes.items():
            H[0, index], H[1, index] = slope.real, slope.imag
        return self._innovation([residual.real, residual.imag], H, R)

    def _innovation(self, residual: list[float], H: Array, R: Array | float) -> Innovation:
        HP = H.dot(self.P)
        return Innovation(np.array(residual), HP.dot(H.T) + R, HP)
