"""People who walk side by side keep together, so each one's velocity tells of the others'."""

import math
from typing import Any

import numpy as np

from pedsafe_ros.compiled import inner_kernel
from pedsafe_ros.geometry import Array

_FRESH = 0.5  # s
_FARTHEST = 4.0  # times `group_reach`
_LEAST_VARIANCE = 0.05  # (m/s)^2; even an exact velocity is only that of a moment


# Somebody's newest estimate, from their own measurements alone. The variance is the velocity's,
# over both axes.
WALKER = np.dtype([(n, float) for n in ("t", "x", "y", "vx", "vy", "variance", "p_walking")])


@inner_kernel
def pull(model: Any, own: Any, walkers: Array, own_row: int) -> tuple[float, float]:
    """The change of velocity that the others suggest."""
    total, pull_x, pull_y = 1.0, 0.0, 0.0
    for row, other in enumerate(walkers):
        apart = ((other.x - own.x) ** 2 + (other.y - own.y) ** 2) / model.group_reach**2
        if row == own_row or own.t - other.t > _FRESH or apart > _FARTHEST**2:
            continue
        dx, dy = other.vx - own.vx, other.vy - own.vy
        unlike = (dx * dx + dy * dy) / (own.variance + other.variance + model.group_spread**2)
        weight = other.p_walking * math.exp(-(apart + unlike) / 2)
        weight *= (own.variance + _LEAST_VARIANCE) / (other.variance + _LEAST_VARIANCE)
        total, pull_x, pull_y = total + weight, pull_x + weight * dx, pull_y + weight * dy
    return pull_x / total, pull_y / total
