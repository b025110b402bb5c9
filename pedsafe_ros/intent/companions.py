"""People who walk side by side keep together, so each one's velocity tells of the others'."""

import math
from typing import Any, NamedTuple

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

_FRESH = 0.5  # s
_FARTHEST = 4.0  # times `group_reach`
_LEAST_VARIANCE = 0.05  # (m/s)^2; even an exact velocity is only that of a moment


class Walker(NamedTuple):
    t: float
    x: float
    y: float
    vx: float
    vy: float
    variance: float  # of the velocity, over both axes
    p_walking: float


WALKER = np.dtype([(name, float) for name in Walker._fields])


class Companions:
    """The newest estimate of everyone, from their own measurements alone."""

    def __init__(self) -> None:
        self._walkers = np.zeros(0, WALKER)
        self._earlier = self._walkers  # than `_t`, so that the order within a moment has no effect
        self._t = -math.inf
        self._rows: dict[int, int] = {}
        self._free: list[int] = []

    def pull(self, model: np.void, person_id: int, own: Walker) -> tuple[float, float]:
        """Notes `own`, and gives the change of velocity that the others suggest."""
        if own.t > self._t:
            self._t, self._earlier = own.t, self._walkers.copy()
        if person_id not in self._rows:
            if not self._free:
                self._free.append(len(self._walkers))
                self._walkers = np.append(self._walkers, np.zeros(1, WALKER))
            self._rows[person_id] = self._free.pop()
        row = self._rows[person_id]
        self._walkers[row] = own
        return _pull(model, own, self._earlier, row)

    def forget(self, person_id: int) -> None:
        if (row := self._rows.pop(person_id, None)) is not None:
            self._walkers[row] = 0
            self._free.append(row)


@kernel
def _pull(model: Any, own: Walker, walkers: Array, own_row: int) -> tuple[float, float]:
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
