"""How much of a receiver's stated error is new in each measurement, and how much lasts.

People and vehicles move smoothly, so what three successive values lack of a straight line is new
error. Whatever of the stated variance this does not show must be lasting.
"""

import math
from typing import NamedTuple

import numpy as np

from pedsafe_ros.beacons import columns as col
from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

_QUANTITIES = 3
POSITION, BEARING, RANGE = range(_QUANTITIES)

# The new error's variance over the stated one. The last is a receiver that understates it.
_LEVELS = np.array([0.01, 0.1, 0.4, 1.0, 4.0])
_PRIOR = np.array([0.25, 0.2, 0.04, 0.5, 0.01])
_CHANGE = 2e-4  # probability per measurement that the level is drawn again
_SPIKES = 0.15  # share of the differences that hold an outlier
_SPIKE_WIDTH = 2.5  # sigmas; they are Cauchy distributed
_OVERLAP = 0.7  # successive differences share values, so each counts for less than one
_NONE_LASTS, _ALL_LASTS = 0.15, 0.85  # expected shares beyond these are the belief's own doubt
_MIN_SCALE = 0.6  # of the estimated distance; ranges that read far too short are no yardstick
_MAX_SPAN = 3.0  # s; over longer, motion is not a straight line


class Shares(NamedTuple):
    """Of the stated variance, by measurement and quantity."""

    new: Array
    lasting: Array


class Persistence:
    """A belief about the level for each slot (one receiver of one beacon) and quantity."""

    def __init__(self, slots: int) -> None:
        self._beliefs = np.tile(_PRIOR, (slots, _QUANTITIES, 1))
        self._earlier = np.full((slots, 2, col.COUNT), np.nan)

    def reset(self, slot: int) -> None:
        self._beliefs[slot] = _PRIOR
        self._earlier[slot] = np.nan

    def shares(self, rows: Array, slots: Array, person: Array) -> Shares:
        """Learn from measurements, and give their shares."""
        _learn(self._beliefs, self._earlier, rows, slots, person)
        return Shares(*_expected_shares(self._beliefs, slots))


@kernel
def _expected_shares(beliefs: Array, slots: Array) -> tuple[Array, Array]:
    new, lasting = np.zeros((len(slots), _QUANTITIES)), np.zeros((len(slots), _QUANTITIES))
    for i in range(len(slots)):
        for quantity in range(_QUANTITIES):
            share = 0.0
            for k in range(len(_LEVELS)):
                new[i, quantity] += beliefs[slots[i], quantity, k] * _LEVELS[k]
                share += beliefs[slots[i], quantity, k] * max(1 - _LEVELS[k], 0.0)
            share = (share - _NONE_LASTS) / (_ALL_LASTS - _NONE_LASTS)
            lasting[i, quantity] = min(max(share, 0.0), 1.0)
    return new, lasting


@kernel
def _learn(beliefs: Array, earlier: Array, rows: Array, slots: Array, person: Array) -> None:
    for i in range(len(rows)):
        a, b, c = earlier[slots[i], 0], earlier[slots[i], 1], rows[i]
        if c[col.T] <= b[col.T]:
            continue
        span = c[col.T] - a[col.T]
        if span < _MAX_SPAN:
            late = (b[col.T] - a[col.T]) / span
            early = 1 - late
            gain = math.sqrt(1 + early**2 + late**2)
            dx = early * a[col.X] + late * c[col.X] - b[col.X]
            dy = early * a[col.Y] + late * c[col.Y] - b[col.Y]
            along = dx * math.cos(b[col.HEADING]) + dy * math.sin(b[col.HEADING])
            turn = early * col.turn(b[col.DIRECTION], a[col.DIRECTION])
            turn += late * col.turn(b[col.DIRECTION], c[col.DIRECTION])
            stretch = early * a[col.RANGE] + late * c[col.RANGE] - b[col.RANGE]
            estimated = math.hypot(c[col.X] - person[0], c[col.Y] - person[1])
            distance = max(_MIN_SCALE * estimated, (a[col.RANGE] + b[col.RANGE] + c[col.RANGE]) / 3)
            belief = beliefs[slots[i]]
            _weigh(belief[POSITION], along, gain * b[col.ALONG_SIGMA])
            _weigh(belief[BEARING], turn, gain * b[col.BEARING_SIGMA])
            _weigh(belief[RANGE], stretch, gain * b[col.RANGE_RATIO] * distance)
        for field in range(col.COUNT):
            a[field], b[field] = b[field], c[field]


@kernel
def _weigh(belief: Array, difference: float, sigma: float) -> None:
    if not sigma > 0 or math.isnan(difference):  # an exact position, or a missing range
        return
    square = min((difference / sigma) ** 2, 100.0)
    spike = _SPIKES * math.sqrt(2 / math.pi) * _SPIKE_WIDTH / (_SPIKE_WIDTH**2 + square)
    total = 0.0
    for k in range(len(_LEVELS)):
        usual = (1 - _SPIKES) * math.exp(-square / (2 * _LEVELS[k])) / math.sqrt(_LEVELS[k])
        belief[k] = (belief[k] + _CHANGE * _PRIOR[k]) * (usual + spike) ** _OVERLAP
        total += belief[k]
    for k in range(len(_LEVELS)):
        belief[k] /= total
