"""The camera's shake. It moves everyone at once, so it is the common part of their innovations."""

import math

import numpy as np

from pedsafe_ros.geometry import Array

_SHAKE = np.array([0.006, 0.006])  # rad per root second, of pan and pitch, until it is learned
_MIN_SHAKE = 0.001
_VEHICLE_PAN, _VEHICLE_PITCH = 0.005, 0.003  # at most, since its turns are measured; and at least
_SHAKE_MEMORY = 1.0  # s
_SPRING_TIME = 1.0  # s in which the pitch returns
_SHIFTS = np.array([[1.0, 0], [0, 1], [0, 1], [0, 0]])  # a figure's, by pan and by pitch


class Shake:
    def __init__(self) -> None:
        self.pitch = 0.0  # rad, downward
        self._rates = _SHAKE**2
        self._least = np.full(2, _MIN_SHAKE**2)
        self._fewest = 2  # from above, one person's step is like a shake

    def on_vehicle(self) -> None:
        self._rates[0] = min(self._rates[0], _VEHICLE_PAN**2)
        self._least[1], self._fewest = _VEHICLE_PITCH**2, 1

    def covariance(self, dt: float) -> Array:
        """What the shake since the last frame adds to the covariance of a figure."""
        return _SHIFTS @ np.diag(self._rates * dt) @ _SHIFTS.T

    def follow(self, innovations: Array, covariances: Array, dt: float) -> float:
        """Take in the matched figures. Returns the angle by which the camera panned left."""
        if len(innovations) < self._fewest:
            return 0.0
        shift, prior = np.zeros(2), np.diag(1 / (self._rates * dt))
        informations = np.linalg.inv(covariances)
        pulls = _SHIFTS.T @ informations
        for _ in range(2):  # reweighted, so that one wrong match cannot turn the camera
            left = innovations - _SHIFTS @ shift
            trust = np.minimum(1, 6 / (2 + np.einsum("ka,kab,kb->k", left, informations, left)))
            spread = np.linalg.inv(prior + np.einsum("k,kab->ab", trust, pulls) @ _SHIFTS)
            shift = spread @ np.einsum("k,kab,kb->a", trust, pulls, innovations)
        seen = (shift**2 + spread.diagonal()) / dt
        self._rates += -math.expm1(-dt / _SHAKE_MEMORY) * (seen - self._rates)
        self._rates = self._rates.clip(min=self._least)
        self.pitch -= shift[1]
        return float(shift[0]) if len(innovations) > 1 else 0.0  # or it would take up their walk

    def spring_back(self, dt: float) -> float:
        """Returns the change of pitch."""
        change = self.pitch * math.expm1(-dt / _SPRING_TIME)
        self.pitch += change
        return change
