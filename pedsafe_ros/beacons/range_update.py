"""The iterated Kalman update of many Gaussians with one slot's ranges, leaving out the outliers."""

from typing import NamedTuple

import numpy as np

from pedsafe_ros.beacons.range_errors import Batch
from pedsafe_ros.geometry import Array, wrap_angle

_BLOCKED, _DETOUR = 0.03, 1.0  # share of the ranges that went round something; their mean excess, m
_WILD = 0.01 / 20  # density of a range that is anything, per m
_LEFT_OUT = 100.0  # m, the sigma that stands for leaving a range out
_ROUNDS = 8
_SETTLED = 0.05  # m


class Updated(NamedTuple):
    """Each field has a value for each Gaussian."""

    means: Array
    covariances: Array
    log_likelihoods: Array
    left_out: Array  # [Gaussian, measurement]
    squares: Array  # of the residuals of the ranges that were used, over their variances
    freedom: Array  # what `squares` should be


def update(means: Array, covariances: Array, batch: Batch, jitter: float) -> Updated:
    """`jitter` is the share of a range's stated variance that is new in each one."""
    noise = batch.sigmas**2 * np.where(batch.is_range, jitter, 1.0)
    every, left_out = np.arange(len(means)), np.zeros((len(means), len(noise)), bool)
    points = means
    for iteration in range(_ROUNDS):
        design, innovations = _linearised(batch, points, means)
        cross, noises = covariances @ design.swapaxes(1, 2), np.where(left_out, _LEFT_OUT**2, noise)
        inverse = np.linalg.inv(design @ cross + noises[..., None] * np.eye(len(noise)))
        weighted = (inverse @ innovations[..., None])[..., 0]
        after = means + (cross @ weighted[..., None])[..., 0]
        # Each range against what the prior and the other ranges predict for it
        precisions = inverse.diagonal(axis1=1, axis2=2)
        excess = weighted / precisions
        sound = (np.log(precisions / (2 * np.pi)) - excess * weighted) / 2
        odds = np.where(batch.is_range & ~left_out, _log_outlier(excess) - sound, -np.inf)
        worst, found = odds.argmax(axis=1), odds.max(axis=1) > 0
        if iteration == _ROUNDS - 1 or not (found.any() or _has_moved(batch, after - points)):
            break
        left_out[every, worst] |= found
        points = np.where(found[:, None], points, after)
    outliers = (_log_outlier(excess) + np.log(_LEFT_OUT * np.sqrt(2 * np.pi))) * left_out
    fit = (np.linalg.slogdet(inverse)[1] - (innovations * weighted).sum(axis=1)) / 2
    narrowed = covariances - cross @ inverse @ cross.swapaxes(1, 2)
    used = batch.is_range & ~left_out
    return Updated(
        after,
        (narrowed + narrowed.swapaxes(1, 2)) / 2,
        fit + outliers.sum(axis=1),
        left_out,
        (used * noises * weighted**2).sum(axis=1),
        (used * noises * precisions).sum(axis=1),
    )


def _linearised(batch: Batch, points: Array, means: Array) -> tuple[Array, Array]:
    """The Jacobians at `points`, and the innovations that they give at `means`."""
    east, north = (batch.rays @ points.T - batch.anchors[..., None]).transpose(1, 2, 0)
    rays = east + 1j * north
    distances = np.maximum(np.abs(rays), 1e-3)
    slopes = np.where(batch.is_range, rays / distances, 1j * rays / distances**2)
    design = slopes.real[..., None] * batch.rays[:, 0] + slopes.imag[..., None] * batch.rays[:, 1]
    turns = wrap_angle(batch.values - np.angle(rays))
    innovations = np.where(batch.is_range, batch.values - distances, turns) - means @ batch.biases.T
    innovations -= (design @ (means - points)[..., None])[..., 0]
    return design + batch.biases, innovations


def _has_moved(batch: Batch, steps: Array) -> bool:
    return bool(np.abs(batch.rays @ steps.T).max() > _SETTLED)


def _log_outlier(excess: Array) -> Array:
    """A blocked path is never shorter than the straight one."""
    blocked = (excess > 0) * _BLOCKED / _DETOUR * np.exp(-np.abs(excess) / _DETOUR)
    return np.asarray(np.log(blocked + _WILD))
