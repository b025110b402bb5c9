"""How a measurement depends on the state."""

import math
from typing import Any

import numpy as np

from pedsafe_ros.beacons import columns as col
from pedsafe_ros.beacons import model
from pedsafe_ros.beacons.persistence import BEARING, POSITION, RANGE, Shares
from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

# A measurement sees the state through y. East and north lead from the antenna to the person.
Y_SIZE = 4
EAST, NORTH, BEARING_ERROR, RANGE_ERROR = range(Y_SIZE)
STATES_SEEN = model.PERSON + model.PER_RECEIVER  # the person's, then its own receiver's

MEASUREMENT = np.dtype(
    [
        ("slot", np.int64),  # of its receiver
        ("antenna", float, 2),
        ("direction", float),  # from +x
        ("range", float),  # infinite if there is none
        ("design", float, (Y_SIZE, STATES_SEEN)),  # y is design @ states + noise - antenna
        ("noise", float, (Y_SIZE, Y_SIZE)),
        ("log_normal", bool),  # whether the range came from signal strength
        ("linearise", bool),  # whether `regression` suits it better than `quadrature`
    ],
    align=True,
)
Measurement = Any  # one record of that type

_BODY_SIGMA = 0.1  # m by which a beacon sways about the person
_ACCELERATION_SIGMA = 1.0  # m/s^2, between a late measurement and now
_BIAS = 0.17  # of the stated sigma: a mounting error, which every antenna has
_MIN_NEW_BEARING, _MIN_NEW_RANGE = 0.03, 0.1  # shares of the stated variance
_MOSTLY_LASTING = 0.7  # share of a bearing's variance


def measurement_model(
    t: float, rows: Array, slots: Array, shares: Shares, left: Array, drift_scale: float
) -> Array:
    """A MEASUREMENT for each row.

    `left` is the part of a position's new share that smoothing along the path has left.
    """
    measurements = np.zeros(len(rows), MEASUREMENT)
    measurements["slot"] = slots
    _model_positions(measurements, rows, shares.new, shares.lasting, left, t)
    _model_errors(measurements, rows, shares.new, shares.lasting, drift_scale)
    return measurements


@kernel
def offsets_kept(slots: Array, new: Array, lasting: Array, left: Array, size: int) -> Array:
    """By state, the share that is kept: part of a GNSS offset is new in each of its reports."""
    decay = np.ones(size)
    for i in range(len(slots)):
        jitter = left[i] * new[i, POSITION]
        renewed = left[i] * jitter / (jitter + lasting[i, POSITION])
        first = model.PERSON + model.PER_RECEIVER * slots[i]
        decay[first + model.OFFSET_X] = decay[first + model.OFFSET_Y] = math.sqrt(1 - renewed)
    return decay


@kernel
def position_allowance(rows: Array, lasting: Array) -> float:
    """A factor, from 1 to 2, for the variance of the estimated position.

    Where the ranges' errors last, simulations show the filter's own variance to be half the true.
    """
    total = 0.0
    for i in range(len(rows)):
        if not math.isnan(rows[i, col.RANGE]):
            total += lasting[i, RANGE] ** 2
    return 1 + total / len(rows)


@kernel
def widen_bearings(rows: Array, lasting: Array, correction: float) -> None:
    """Undo, in place, a flat antenna's habit of reading wide angles too small.

    That is a lasting error, so it is in proportion to the lasting part of the stated sigma. The
    correction is nil straight ahead and from 90 degrees on, and `correction` sigmas at 60.
    """
    for i in range(len(rows)):
        bearing = rows[i, col.DIRECTION] - rows[i, col.HEADING]
        shape = math.sin(bearing) ** 3 * max(math.cos(bearing), 0.0) * 16 / 27**0.5
        sigma = rows[i, col.BEARING_SIGMA] * lasting[i, BEARING]
        rows[i, col.DIRECTION] += correction * sigma * shape


@kernel
def _model_positions(
    measurements: Array, rows: Array, new: Array, lasting: Array, left: Array, t: float
) -> None:
    """East and north."""
    for i in range(len(rows)):
        design, noise, row = measurements[i].design, measurements[i].noise, rows[i]
        age, ahead = t - row[col.T], (math.cos(row[col.HEADING]), math.sin(row[col.HEADING]))
        along = row[col.ALONG_SIGMA] * math.sqrt(lasting[i, POSITION] + left[i] * new[i, POSITION])
        across = row[col.ACROSS_SIGMA] * math.sqrt(lasting[i, POSITION])
        for axis in (EAST, NORTH):
            measurements[i].antenna[axis] = row[col.X + axis]
            design[axis, model.X + axis], design[axis, model.VX + axis] = 1.0, -age
            noise[axis, axis] = _BODY_SIGMA**2 + (_ACCELERATION_SIGMA * age**2 / 2) ** 2
            for other in (EAST, NORTH):
                forward = ahead[axis] * ahead[other]  # the projections on the two directions
                sideways = (axis == other) - forward
                offset = model.PERSON + model.OFFSET_X + other
                design[axis, offset] = along * forward + across * sideways
                noise[axis, other] += new[i, POSITION] * row[col.ACROSS_SIGMA] ** 2 * sideways


@kernel
def _model_errors(
    measurements: Array, rows: Array, new: Array, lasting: Array, drift_scale: float
) -> None:
    """The bearing and the range."""
    for i in range(len(rows)):
        measurement, row = measurements[i], rows[i]
        design, noise = measurement.design, measurement.noise
        sigma, drift = row[col.BEARING_SIGMA], math.sqrt(lasting[i, BEARING] * drift_scale)
        measurement.direction = row[col.DIRECTION]
        design[BEARING_ERROR, model.PERSON + model.BEARING_BIAS] = sigma * _BIAS
        design[BEARING_ERROR, model.PERSON + model.BEARING_DRIFT] = sigma * drift
        noise[BEARING_ERROR, BEARING_ERROR] = sigma**2 * max(new[i, BEARING], _MIN_NEW_BEARING)

        ranged = not math.isnan(row[col.RANGE])
        ratio = row[col.RANGE_RATIO] if ranged else 1.0
        measurement.range = row[col.RANGE] if ranged else math.inf
        design[RANGE_ERROR, model.PERSON + model.RANGE_SCALE] = ratio * math.sqrt(lasting[i, RANGE])
        noise[RANGE_ERROR, RANGE_ERROR] = ratio**2 * max(new[i, RANGE], _MIN_NEW_RANGE)

        log_normal = row[col.RANGE] > 0 and not math.isnan(row[col.RSSI])
        # Quadrature drifts away from the antenna unless a Gaussian range, or new errors, hold it.
        repeating = lasting[i, BEARING] > _MOSTLY_LASTING
        measurement.log_normal = log_normal
        measurement.linearise = not ranged or (log_normal and repeating)
