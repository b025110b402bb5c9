"""First hypotheses about a person, from nothing but a few measurements."""

import math

import numpy as np

from pedsafe_ros.beacons import columns as col
from pedsafe_ros.geometry import Array, rotation

_RAYS = 3  # receivers whose bearings are followed, in case some report nonsense
_NEAREST = 1.0  # m
_DEPTH, _WIDTH = 0.45, 0.5  # standard deviations over the distance


def seeds(rows: Array, max_range: float) -> tuple[Array, Array]:
    """Means and covariances that tile some of the bearings, at distances that double.

    They are much broader than a measurement's error, since the update uses it again.
    """
    ladder = max_range / math.sqrt(2) / 2.0 ** np.arange(12)
    ladder = ladder[ladder >= _NEAREST]
    positions, spreads = [], []
    for row in rows[sorted({i * (len(rows) - 1) // (_RAYS - 1) for i in range(_RAYS)})]:
        ray, vehicle = rotation(row[col.DIRECTION]), rotation(row[col.HEADING])
        gnss = (vehicle * (2 * row[[col.ALONG_SIGMA, col.ACROSS_SIGMA]]) ** 2) @ vehicle.T
        shape = (ray * np.square([_DEPTH, max(_WIDTH, 2 * row[col.BEARING_SIGMA])])) @ ray.T
        distances = ladder
        if not math.isnan(row[col.RANGE]):
            misfit = np.abs(np.log(ladder / max(row[col.RANGE], _NEAREST)))
            distances = ladder[misfit <= misfit.min() + 4 * row[col.RANGE_RATIO]]
        positions.append(row[[col.X, col.Y]] + distances[:, None] * ray[:, 0])
        spreads.append(gnss + distances[:, None, None] ** 2 * shape)
    return np.concatenate(positions), np.concatenate(spreads)
