"""Where somebody out of sight is unlikely to be: in the open way ahead.

Few people stand or walk there, and a sensor would find them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array

_RARITY = 0.3  # people there, over those on as much ground beside it
_MISSED = 0.3  # the chance that a sensor misses somebody there, or that a leader hides them


class OpenWay(NamedTuple):
    line: Array  # N x 2, its middle
    half_width: float
    covered: Callable[[Array], Array]  # by the vehicle's own sensors

    def weights(self, places: Array) -> Array:
        """For each of N x 2 places, the factor on the chance that they are there."""
        line, points = self.line @ (1, 1j), (places @ (1, 1j))[:, None]
        steps = np.diff(line) + 1e-9
        shares = ((points - line[:-1]) / steps).real.clip(0, 1)
        inside = np.abs(points - line[:-1] - shares * steps).min(axis=1) < self.half_width
        weights = np.ones(len(places))
        weights[inside] = _RARITY * np.where(self.covered(places[inside]), _MISSED, 1.0)
        return weights
