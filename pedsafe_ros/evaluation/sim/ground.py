"""Uneven ground: the road rolls, and pavements and verges stand above it."""

import numpy as np
from numpy.random import Generator

from pedsafe_ros.geometry import Array

# Feet are then 0.08 m off the car's plane at 10 m and 0.17 m at 35 m, as KITTI's labels are off the
# plane that fits their drive.
_WAVELENGTHS = np.array([60.0, 90.0, 130.0, 7.0, 11.0, 17.0])  # m
_AMPLITUDES = np.array([0.04, 0.09, 0.12, 0.06, 0.065, 0.07])  # m
_ROLLING = _WAVELENGTHS > 50  # the car rides on these alone


class Ground:
    def __init__(self, rng: Generator | None = None) -> None:
        """Without `rng` it is flat."""
        directions, self._phases = rng.uniform(0, 2 * np.pi, (2, 6)) if rng else np.zeros((2, 6))
        self._waves = 2 * np.pi / _WAVELENGTHS * np.array([np.cos(directions), np.sin(directions)])
        self._amplitudes = _AMPLITUDES * (rng is not None)

    def rise(self, vehicle: Array, place: Array) -> float:
        """How far the ground at `place` is above the plane on which the vehicle stands."""
        here, there = vehicle @ self._waves + self._phases, place @ self._waves + self._phases
        plane = _ROLLING * (np.sin(here) + np.cos(here) * (there - here))
        return float(self._amplitudes @ (np.sin(there) - plane))
