"""How large the bearings' lasting errors really are, here and now.

A stated sigma is an average over places. Among reflections the errors are larger, and in the open
smaller; how well the receivers agree tells which. This is MacKay's update of a variance.
"""

import math

from pedsafe_ros.beacons.model import BEARING_DRIFT, PER_RECEIVER, PERSON
from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

_MEMORY = 10.0  # s
_PRIOR = 2.5  # s of one degree of freedom, in favour of the stated sigma
_LEAST, _MOST = 0.2, 2.0


class DriftScale:
    def __init__(self) -> None:
        self.value = 1.0  # the variance over the stated one
        self._squares = self._freedom = 0.0

    def learn(self, dt: float, mean: Array, covariance: Array, slots: Array) -> None:
        """Take in the estimates of these receivers' drifts, whose prior variance is one."""
        (squares, freedom), kept = _drift_sums(mean, covariance, slots), math.exp(-dt / _MEMORY)
        self._squares = kept * self._squares + dt * self.value * squares
        self._freedom = kept * self._freedom + dt * max(freedom, 0.0)
        self.value = min(max((self._squares + _PRIOR) / (self._freedom + _PRIOR), _LEAST), _MOST)


@kernel
def _drift_sums(mean: Array, covariance: Array, slots: Array) -> tuple[float, float]:
    """Their squares, and their degrees of freedom."""
    squares = freedom = 0.0
    for slot in slots:
        drift = PERSON + PER_RECEIVER * slot + BEARING_DRIFT
        squares += mean[drift] ** 2
        freedom += 1 - covariance[drift, drift]
    return squares, freedom
