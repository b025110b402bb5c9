"""Where somebody out of sight is unlikely to be: in the open way ahead.

Few people stand or walk there, and a sensor would find them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

_RARITY = 0.3  # people there, over those on as much ground beside it
_MISSED = 0.3  # the chance that a sensor misses somebody there, or that a leader hides them


class OpenWay(NamedTuple):
    line: Array  # N x 2, its middle
    half_width: float
    covered: Callable[[Array], Array]  # by the vehicle's own sensors

    def weights(self, places: Array) -> Array:
        """For each of N x 2 places, the factor on the chance that they are there."""
        inside = _within(places, self.line, self.half_width)
        weights = np.ones(len(places))
        weights[inside] = _RARITY * np.where(self.covered(places[inside]), _MISSED, 1.0)
        return weights


@kernel
def _within(places: Array, line: Array, reach: float) -> Array:
    inside = np.zeros(len(places), np.bool_)
    for i in range(1, len(line)):
        x, y = line[i - 1, 0], line[i - 1, 1]
        dx, dy = line[i, 0] - x, line[i, 1] - y
        scale = 1 / (dx * dx + dy * dy + 1e-18)
        for row in range(len(places)):
            east, north = places[row, 0] - x, places[row, 1] - y
            share = min(max((east * dx + north * dy) * scale, 0.0), 1.0)
            inside[row] |= (east - share * dx) ** 2 + (north - share * dy) ** 2 < reach**2
    return inside
