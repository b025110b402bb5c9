"""Errors that last, and the beat of a sensor."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from pedsafe_ros.geometry import Array


class Drift:
    """First-order Gauss-Markov errors: each has its sigma, and forgets itself in `memory` s."""

    def __init__(self, rng: np.random.Generator, sigma: ArrayLike, memory: float) -> None:
        self._rng = rng
        self._sigma = np.atleast_1d(sigma)
        self._memory = memory
        self._t = -math.inf
        self._value = np.zeros(len(self._sigma))

    def at(self, t: float) -> Array:
        """Times must not fall."""
        kept = math.exp((self._t - t) / self._memory)
        fresh = self._sigma * self._rng.standard_normal(len(self._sigma))
        self._t, self._value = t, kept * self._value + math.sqrt(1 - kept**2) * fresh
        return self._value


def ticks(rng: np.random.Generator, period: float, duration: float) -> Iterator[float]:
    """Sensors do not share a clock edge, so each starts at a phase of its own."""
    phase = round(rng.uniform(0, period), 3)
    return (phase + i * period for i in range(math.ceil((duration - phase) / period)))
