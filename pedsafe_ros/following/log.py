"""What the vehicle measures: one reading, and a drive's worth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array

MAX_SPACING = 1000.0  # m


class Reading(NamedTuple):
    """NaN is not measured. A sigma of zero leaves the noise to the driver's profile."""

    t: float
    position: float = math.nan  # m driven
    speed: float = math.nan
    spacing: float = math.nan  # +inf if the sensor sees no leader
    leader_speed: float = math.nan
    sigmas: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    leader_age: float = 0.0  # s by which the spacing and the difference in speed are older than `t`

    @property
    def values(self) -> tuple[float, float, float, float]:
        return self.position, self.speed, self.spacing, self.leader_speed


@dataclass(frozen=True)
class Log:
    """Columns of one length, in the order of `t`."""

    t: Array
    position: Array
    speed: Array
    spacing: Array
    leader_speed: Array

    @property
    def values(self) -> Array:
        return np.column_stack([self.position, self.speed, self.spacing, self.leader_speed])

    def rows(self, index: Array | slice) -> "Log":
        return Log(self.t[index], *self.values[index].T)

    def readings(self) -> Iterator[Reading]:
        for t, (position, speed, spacing, leader_speed) in zip(
            self.t.tolist(), self.values.tolist(), strict=True
        ):
            yield Reading(t, position, speed, spacing, leader_speed)
