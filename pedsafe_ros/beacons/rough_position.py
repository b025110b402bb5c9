"""Where a beacon roughly is, to judge whether it is worth tracking."""

import math
from collections.abc import Sequence

import numpy as np

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.geometry import Array

_GUESSED_RANGE = 10.0  # m, for a bearing without a range
_RING = np.exp(1j * np.linspace(0, math.tau, 72, endpoint=False))


def rough_position(observations: Sequence[Observation]) -> Array:
    """Where one slot's observations point, for a beacon that has no filter yet."""
    if ranges := [o for o in observations if not o.has_bearing]:
        return _best_on_ring(ranges)
    points = []
    for o in observations:
        distance, direction = o.range if o.has_range else _GUESSED_RANGE, o.heading + o.bearing
        points.append((o.x + distance * math.cos(direction), o.y + distance * math.sin(direction)))
    return np.asarray(np.median(points, axis=0))


def _best_on_ring(ranges: Sequence[Observation]) -> Array:
    """Where nothing tells the direction, it is straight ahead."""
    anchors, first = np.array([complex(o.x, o.y) for o in ranges]), ranges[0]
    ring = anchors[0] + first.range * np.exp(1j * first.heading) * _RING
    misfits = np.abs(np.abs(ring[:, None] - anchors) - [o.range for o in ranges]).sum(axis=1)
    best = ring[misfits.round(3).argmin()]
    return np.array([best.real, best.imag])
