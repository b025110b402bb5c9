"""Turns the share of futures that collide into the frequency with which collisions follow."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit, logit

from pedsafe_ros.geometry import Array

_SURE = 0.002  # about a quarter of one future


class Calibration(NamedTuple):
    """Platt's scaling, a straight line between log odds. The default changes nothing."""

    slope: float = 1.0
    offset: float = 0.0

    def log_odds(self, share: Array | float) -> Array:
        return np.asarray(self.slope * logit(np.clip(share, _SURE, 1 - _SURE)) + self.offset)

    def probability(self, share: Array | float) -> Array:
        return np.asarray(expit(self.log_odds(share)))

    @classmethod
    def fitted(cls, shares: Array, collided: Array) -> "Calibration":
        """By maximum likelihood."""
        signs = np.where(collided, 1, -1)
        fit = minimize(lambda line: -log_expit(signs * cls(*line).log_odds(shares)).mean(), cls())
        return cls(*fit.x.tolist())
