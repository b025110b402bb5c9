"""Smooths reported positions that jump along the road from one report to the next.

A Kalman filter follows each receiver's distance and speed along its heading. Positions that are
already smooth pass through it almost unchanged.
"""

import math

import numpy as np

from pedsafe_ros.beacons import columns as col
from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

_SPEED_VARIANCE = 12.0**2  # m^2/s^2, before any report
_ACCELERATION_NOISE = 1.0  # m^2/s^3
_STANDING_ODDS = 1.0
_JUMP = 5.0  # standard deviations beyond which the filter starts again
_FIELDS = 7
_T, _X, _Y, _SPEED, _VARIANCE, _COVARIANCE, _VARIANCE_OF_SPEED = range(_FIELDS)


class ReceiverPaths:
    def __init__(self, slots: int) -> None:
        self._paths = np.full((slots, _FIELDS), np.nan)

    def reset(self, slot: int) -> None:
        self._paths[slot] = np.nan

    def smooth(self, rows: Array, slots: Array, new: Array) -> Array:
        """Smooth the rows' positions in place; give the share of their new variance that is left.

        `new` is the share of each row's stated variance that is new in it.
        """
        left = np.ones(len(rows))
        _smooth(self._paths, rows, slots, new * rows[:, col.ALONG_SIGMA] ** 2, left)
        return left


@kernel
def _smooth(paths: Array, rows: Array, slots: Array, noises: Array, left: Array) -> None:
    for i in range(len(rows)):
        path, row, noise = paths[slots[i]], rows[i], noises[i]
        dt = row[col.T] - path[_T]
        if noise == 0 or dt <= 0:
            continue
        cos, sin = math.cos(row[col.HEADING]), math.sin(row[col.HEADING])
        speed, of_speed = path[_SPEED], path[_VARIANCE_OF_SPEED]
        covariance = path[_COVARIANCE] + dt * of_speed
        variance = path[_VARIANCE] + dt * (path[_COVARIANCE] + covariance)
        variance += _ACCELERATION_NOISE * dt**3 / 3
        covariance += _ACCELERATION_NOISE * dt**2 / 2
        of_speed += _ACCELERATION_NOISE * dt
        innovation = (row[col.X] - path[_X]) * cos + (row[col.Y] - path[_Y]) * sin - speed * dt
        total = variance + noise
        if innovation**2 < _JUMP**2 * total:
            shift = -innovation * noise / total
            speed += innovation * covariance / total
            of_speed -= covariance**2 / total
            variance, covariance = variance * noise / total, covariance * noise / total
        else:  # also a slot's first report, as NaN fails the comparison
            shift, speed, variance, covariance, of_speed = 0.0, 0.0, noise, 0.0, _SPEED_VARIANCE
        path[_T] = row[col.T]
        path[_X], path[_Y] = row[col.X] + shift * cos, row[col.Y] + shift * sin
        path[_SPEED], path[_VARIANCE] = speed, variance
        path[_COVARIANCE], path[_VARIANCE_OF_SPEED] = covariance, of_speed

        # Many vehicles stand. The odds of that are a Savage-Dickey ratio.
        odds = math.sqrt(_SPEED_VARIANCE / of_speed) * math.exp(-(speed**2) / (2 * of_speed))
        standing = _STANDING_ODDS * odds / (1 + _STANDING_ODDS * odds)
        if_standing = -speed * covariance / of_speed
        shift += standing * if_standing
        variance += standing * ((1 - standing) * if_standing**2 - covariance**2 / of_speed)
        row[col.X] += shift * cos
        row[col.Y] += shift * sin
        left[i] = min(variance / noise, 1.0)
