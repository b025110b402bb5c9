"""How a measurement depends on the state."""

from typing import NamedTuple

import numpy as np

from pedsafe_ros.beacons import columns as col
from pedsafe_ros.beacons import model
from pedsafe_ros.beacons.persistence import BEARING, POSITION, RANGE
from pedsafe_ros.geometry import Array

_BODY_SIGMA = 0.1  # m by which a beacon sways about the person
_ACCELERATION_SIGMA = 1.0  # m/s^2, between a late measurement and now
_BIAS = 0.17  # of the stated sigma: a mounting error, which every antenna has
_MIN_NEW = np.array([0.0, 0.03, 0.1])  # shares of the stated variance, by quantity
_MOSTLY_LASTING = 0.7  # share of a bearing's variance


class Measurements(NamedTuple):
    """By row. The y of `quadrature` is design @ states + noise, less the reported position."""

    designs: Array  # over the person's and the receiver's states
    noises: Array
    log_normal: Array  # whether the range came from signal strength
    linearise: Array  # whether `regression` suits it better than `quadrature`


def measurement_model(
    t: float, rows: Array, new: Array, lasting: Array, left: Array, drift_scale: float
) -> Measurements:
    """`new` and `lasting` are shares of the stated variances, by row and quantity.

    `left` is the part of a position's new share that smoothing along the path has left.
    """
    new = np.maximum(new, _MIN_NEW)
    age = t - rows[:, col.T]
    designs = np.zeros((len(rows), 4, model.PERSON + model.PER_RECEIVER))
    noises = np.zeros((len(rows), 4, 4))
    errors = designs[..., model.PERSON :]

    sway = _BODY_SIGMA**2 + (_ACCELERATION_SIGMA * age**2 / 2) ** 2
    for axis in (0, 1):
        designs[:, axis, axis], designs[:, axis, 2 + axis] = 1.0, -age
        noises[:, axis, axis] = sway

    ahead = np.column_stack([np.cos(rows[:, col.HEADING]), np.sin(rows[:, col.HEADING])])
    along = ahead[:, None] * ahead[..., None]
    across = (np.eye(2) - along) * rows[:, col.ACROSS_SIGMA, None, None]
    along_sigma = rows[:, col.ALONG_SIGMA] * np.sqrt(lasting[:, POSITION] + left * new[:, POSITION])
    errors[:, :2, model.OFFSET_X : model.OFFSET_Y + 1] = along * along_sigma[:, None, None]
    errors[:, :2, model.OFFSET_X : model.OFFSET_Y + 1] += (
        across * np.sqrt(lasting)[:, POSITION, None, None]
    )
    noises[:, :2, :2] += new[:, POSITION, None, None] * (across @ across)

    sigma = rows[:, col.BEARING_SIGMA]
    errors[:, 2, model.BEARING_BIAS] = sigma * _BIAS
    errors[:, 2, model.BEARING_DRIFT] = sigma * np.sqrt(lasting[:, BEARING] * drift_scale)
    noises[:, 2, 2] = sigma**2 * new[:, BEARING]

    ratio = np.where(np.isnan(rows[:, col.RANGE]), 1.0, rows[:, col.RANGE_RATIO])
    errors[:, 3, model.RANGE_SCALE] = ratio * np.sqrt(lasting[:, RANGE])
    noises[:, 3, 3] = ratio**2 * new[:, RANGE]

    log_normal = ~np.isnan(rows[:, col.RSSI]) & (rows[:, col.RANGE] > 0)
    # Quadrature drifts away from the antenna unless a Gaussian range, or new errors, hold it.
    repeating = lasting[:, BEARING] > _MOSTLY_LASTING
    linearise = np.isnan(rows[:, col.RANGE]) | (log_normal & repeating)
    return Measurements(designs, noises, log_normal, linearise)


def position_allowance(rows: Array, lasting: Array) -> float:
    """A factor, from 1 to 2, for the variance of the estimated position.

    Where the ranges' errors last, simulations show the filter's own variance to be half the true.
    """
    shares = np.where(np.isnan(rows[:, col.RANGE]), 0.0, lasting[:, RANGE])
    return 1 + float(np.mean(shares**2))


def widen_bearings(rows: Array, lasting: Array, correction: float) -> None:
    """Undo, in place, a flat antenna's habit of reading wide angles too small.

    That is a lasting error, so it is in proportion to the lasting part of the stated sigma. The
    correction is nil straight ahead and from 90 degrees on, and `correction` sigmas at 60.
    """
    bearings = rows[:, col.DIRECTION] - rows[:, col.HEADING]
    shape = np.sin(bearings) ** 3 * np.maximum(np.cos(bearings), 0.0) * 16 / 27**0.5
    rows[:, col.DIRECTION] += correction * rows[:, col.BEARING_SIGMA] * lasting[:, BEARING] * shape
