"""The camera's shake. It moves everyone at once, so it is the common part of their innovations."""

import math

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.matrices import bilinear, invert

_SHAKE = np.array([0.006, 0.006])  # rad per root second, of pan and pitch, until it is learned
_MIN_SHAKE = 0.001
_VEHICLE_PAN, _VEHICLE_PITCH = 0.005, 0.003  # at most, since its turns are measured; and at least
_SHAKE_MEMORY = 1.0  # s
_SPRING_TIME = 1.0  # s in which the pitch returns
_PAN, _PITCH = range(2)
_SHIFTS = np.array([[1.0, 0, 0, 0], [0, 1, 1, 0]])  # a figure's, by each of those


class Shake:
    def __init__(self) -> None:
        self.pitch = 0.0  # rad, downward
        self._rates = _SHAKE**2
        self._least = np.full(2, _MIN_SHAKE**2)
        self._fewest = 2  # from above, one person's step is like a shake

    def on_vehicle(self) -> None:
        self._rates[_PAN] = min(self._rates[_PAN], _VEHICLE_PAN**2)
        self._least[_PITCH], self._fewest = _VEHICLE_PITCH**2, 1

    def covariance(self, dt: float) -> Array:
        """What the shake since the last frame adds to the covariance of a figure."""
        return np.asarray((_SHIFTS.T * (self._rates * dt)) @ _SHIFTS)

    def follow(self, innovations: Array, covariances: Array, dt: float) -> float:
        """Take in the matched figures. Returns the angle by which the camera panned left."""
        if len(innovations) < self._fewest:
            return 0.0
        shift, spread = _common_shift(innovations, covariances, self._rates * dt, _SHIFTS)
        seen = (shift**2 + spread.diagonal()) / dt
        self._rates += -math.expm1(-dt / _SHAKE_MEMORY) * (seen - self._rates)
        self._rates = np.maximum(self._rates, self._least)
        pan, pitch = shift.tolist()
        self.pitch -= pitch
        return float(pan) if len(innovations) > 1 else 0.0  # or it would take up their walk

    def spring_back(self, dt: float) -> float:
        """Returns the change of pitch."""
        change = self.pitch * math.expm1(-dt / _SPRING_TIME)
        self.pitch += change
        return change


@kernel
def _common_shift(
    innovations: Array, covariances: Array, prior: Array, shifts: Array
) -> tuple[Array, Array]:
    """The pan and pitch, and their covariance. `prior` has their variances."""
    angles, residual, information = np.zeros(2), np.zeros(4), np.zeros((4, 4))
    for _ in range(2):  # reweighted, so that one wrong match cannot turn the camera
        pull, spread = np.zeros(2), np.zeros((2, 2))
        for k in range(len(innovations)):
            for a in range(4):
                shift = shifts[_PAN, a] * angles[_PAN] + shifts[_PITCH, a] * angles[_PITCH]
                residual[a] = innovations[k, a] - shift
                for b in range(4):
                    information[a, b] = covariances[k, a, b]
            invert(information)
            weight = min(1.0, 6 / (2 + bilinear(residual, information, residual)))
            for p in range(2):
                pull[p] += weight * bilinear(shifts[p], information, innovations[k])
                for q in range(2):
                    spread[p, q] += weight * bilinear(shifts[p], information, shifts[q])
        for p in range(2):
            spread[p, p] += 1 / prior[p]
        invert(spread)
        for p in range(2):
            angles[p] = spread[p, _PAN] * pull[_PAN] + spread[p, _PITCH] * pull[_PITCH]
    return angles, spread
