"""The noise of positions that come without a sigma, from the positions seen so far."""

import math
from collections import deque

import numpy as np

from pedsafe_ros.geometry import Array

_FIRST_GUESS = 0.3  # m
_LEAST = 0.02  # m
_MEMORY = 50  # points
_ACCELERATION = 0.5  # m/s^2 on each axis; the part of a bend that is real motion


def sigmas_from_scatter(t: Array, ids: Array, positions: Array) -> list[float]:
    """A sigma for each row, from how far points lie off the line between their neighbours.

    No row uses a later one. A new track starts from the level of the tracks before it.
    """
    shared = _FIRST_GUESS**2
    recent: dict[object, deque[tuple[float, float, float]]] = {}
    levels: dict[object, tuple[float, int]] = {}
    sigmas, pooled = [0.0] * len(t), 0
    for row in np.lexsort((ids, t)).tolist():
        time, person, (x, y) = float(t[row]), ids[row], positions[row].tolist()
        points = recent.setdefault(person, deque(maxlen=3))
        if not points or time > points[-1][0]:
            points.append((time, x, y))
        level, count = levels.get(person, (shared, 0))
        if len(points) == 3 and points[2][0] - points[0][0] < 2.5:
            sample = _variance_sample(*points)
            count, pooled = count + 1, pooled + 1
            if count > 5:
                sample = min(sample, 9 * level + _LEAST**2)  # one wild point is not the noise
            level += (sample - level) / min(count, _MEMORY)
            shared += (level - shared) / min(pooled, _MEMORY)
        levels[person] = (level, count)
        trust = 1 - 0.6**count
        sigmas[row] = math.sqrt(max(trust * level + (1 - trust) * shared, _LEAST**2))
    return sigmas


def _variance_sample(*points: tuple[float, float, float]) -> float:
    (t0, x0, y0), (t1, x1, y1), (t2, x2, y2) = points
    late = (t1 - t0) / (t2 - t0)
    off = (x1 - x0 - late * (x2 - x0)) ** 2 + (y1 - y0 - late * (y2 - y0)) ** 2
    bend = _ACCELERATION * (t1 - t0) * (t2 - t1) / 2
    return (off / 2 - bend**2) / (1 + late**2 + (1 - late) ** 2)
