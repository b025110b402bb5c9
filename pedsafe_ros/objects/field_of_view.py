"""The ground that a 3D detector covers. Its messages do not say, so it is stated or learned."""

import math

import numpy as np

from pedsafe_ros.geometry import Array, wrap_angle
from pedsafe_ros.sources.coverage import sector

_SECTORS = 36
_WIDTH = 2 * math.pi / _SECTORS
_ASSUMED = math.radians(40.0)  # to each side of the sensor's axis
_CONVINCING = 5  # frames with an object in one sector
_NEAREST = 3.0  # m; the bearing of something nearer says little


class FieldOfView:
    """Unless stated, it is taken to be narrow, and widens to where objects have been reported.

    A forward radar then never vouches for the ground behind the vehicle.
    """

    def __init__(self, stated: float, reach: float) -> None:
        """`stated` is the whole angle in radians, or 0."""
        self._stated, self._reach = stated, reach
        self._frames = np.zeros(_SECTORS, int)  # from behind the sensor, counter-clockwise

    def coverage(self, base_from_sensor: Array, centres: Array) -> Array:
        """In base_link, as are the objects of this frame."""
        origin, axis = base_from_sensor[:2, 3], _axis(base_from_sensor)
        right, left = -self._stated / 2, self._stated / 2
        if not self._stated:
            right, left = self._learn(centres[:, :2] - origin, axis)
        return sector(origin, axis + right, axis + left, self._reach)

    def _learn(self, offsets: Array, axis: float) -> tuple[float, float]:
        x, y = offsets[np.hypot(*offsets.T) > _NEAREST].T
        bearings = wrap_angle(np.arctan2(y, x) - axis)
        self._frames[((bearings + math.pi) // _WIDTH).astype(int) % _SECTORS] += 1
        starts = np.flatnonzero(self._frames >= _CONVINCING) * _WIDTH - math.pi
        right, left = starts.min(initial=-_ASSUMED), (starts + _WIDTH).max(initial=_ASSUMED)
        # Nothing is built to leave out only a narrow wedge behind it.
        return (-math.pi, math.pi) if left - right > 1.5 * math.pi else (right, left)


def _axis(base_from_sensor: Array) -> float:
    """The way that it looks: along x, or along z in an optical frame, whose y points down."""
    optical = base_from_sensor[2, 1] < -0.7
    x, y = base_from_sensor[:2, 2 if optical else 0]
    return math.atan2(y, x)
