"""Turns the share of futures that collide into the frequency with which collisions follow."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, logit

from pedsafe_ros.geometry import Array

_SURE = 0.002  # about a quarter of one future
_SIGMAS = (0.1, 4.0)  # m; real tracks give no evidence outside


class Calibration(NamedTuple):
    """Platt's scaling, a straight line between log odds. The default changes nothing.

    A vague track spreads its futures too thinly. `vagueness` makes up for that, by the logarithm
    of `sigma`: the RMS error that the track states for its position, in metres.
    """

    slope: float = 1.0
    offset: float = 0.0
    vagueness: float = 0.0

    def probability(self, share: Array | float, sigma: Array | float) -> Array:
        return np.asarray(expit(self._log_odds(share, sigma)))

    def share(self, probability: Array, sigma: Array) -> Array:
        """The inverse of `probability`."""
        return np.asarray(expit((logit(probability) - self._log_odds(0.5, sigma)) / self.slope))

    @classmethod
    def fitted(
        cls, shares: Array, sigmas: Array, collided: Array, weights: Array | None = None
    ) -> "Calibration":
        """By maximum likelihood."""
        from scipy.optimize import minimize  # not at the top: it would cost the node 20 MB

        signs = np.where(collided, 1, -1)

        def cost(values: Array) -> float:
            fits = log_expit(signs * cls(*values)._log_odds(shares, sigmas))
            return -float(np.average(fits, weights=weights))

        return cls(*minimize(cost, cls()).x.tolist())

    def _log_odds(self, share: Array | float, sigma: Array | float) -> Array:
        line = self.slope * logit(np.clip(share, _SURE, 1 - _SURE)) + self.offset
        return np.asarray(line + self.vagueness * np.log(np.clip(sigma, *_SIGMAS)))
