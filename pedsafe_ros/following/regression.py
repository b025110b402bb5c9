"""A linear regression that follows a changing driver, and cannot run away."""

import math

import numpy as np

from pedsafe_ros.geometry import Array


class FadingRegression:
    """Old evidence fades but the prior never does, so the coefficients stay bounded."""

    def __init__(self, prior: Array, precision: Array, memory: float) -> None:
        """`prior` is [input] or [input, output]; evidence lasts about `memory` seconds."""
        self.coefficients = self._prior = prior
        self._precision = np.diag(precision)
        self._memory = memory
        self._inputs = np.zeros_like(self._precision)
        self._errors = np.zeros_like(prior)

    def add(self, inputs: Array, outputs: Array | float, seconds: float) -> None:
        """One sample that stands for so many seconds of driving."""
        kept = math.exp(-seconds / self._memory)
        weighted = inputs * seconds
        self._inputs = kept * self._inputs + np.multiply.outer(weighted, inputs)
        self._errors = kept * self._errors + np.multiply.outer(
            weighted, outputs - inputs @ self._prior
        )
        self.coefficients = self._prior + np.linalg.solve(
            self._inputs + self._precision, self._errors
        )
