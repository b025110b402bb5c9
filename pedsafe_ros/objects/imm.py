"""An interacting multiple model filter (Blom and Bar-Shalom 1988), for all tracks at once.

Both modes keep their velocity. One is steady, which makes the velocity precise, and the other
has enough noise to follow a start, a stop or a turn.
"""

from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array

MODES = 2
FIRST_WEIGHTS = np.array([0.7, 0.3])
_DWELL_TIMES = np.array([4.0, 1.0])  # s in each mode


class Mixtures(NamedTuple):
    weights: Array  # [track, mode]
    means: Array  # [track, mode, (x, y, vx, vy)]
    covariances: Array

    @classmethod
    def of(cls, means: Array, covariances: Array) -> "Mixtures":
        weights = np.tile(FIRST_WEIGHTS, (len(means), 1))
        return cls(weights, *(np.repeat(each[:, None], MODES, 1) for each in (means, covariances)))


def switching(dt: float) -> Array:
    """The probability of going from the row's mode to the column's."""
    leave = -np.expm1(-dt / _DWELL_TIMES)
    return np.array([[1 - leave[0], leave[0]], [leave[1], 1 - leave[1]]])


def moments(weights: Array, means: Array, covariances: Array) -> tuple[Array, Array]:
    """The mean and covariance over the modes, which are the last axis of `weights`."""
    mean = (weights[..., None] * means).sum(axis=-2)
    offsets = means - mean[..., None, :]
    spreads = covariances + offsets[..., :, None] * offsets[..., None, :]
    return mean, (weights[..., None, None] * spreads).sum(axis=-3)


def predict(tracks: Mixtures, dt: float, densities: Array) -> Mixtures:
    """`densities` are those of each mode's white acceleration, in m²/s³."""
    joint = tracks.weights[:, None, :] * switching(dt).T
    weights = joint.sum(axis=2)
    means, covariances = moments(
        joint / weights[..., None], tracks.means[:, None], tracks.covariances[:, None]
    )
    transition = np.eye(4) + dt * np.eye(4, k=2)
    integrated = np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
    noise = densities[:, None, None] * np.kron(integrated, np.eye(2))
    return Mixtures(weights, means @ transition.T, transition @ covariances @ transition.T + noise)


def update(tracks: Mixtures, measured: Array, noise: Array, axes: slice) -> Mixtures:
    """Each track takes its row of `measured`: two of the four states, those of `axes`."""
    weights, means, covariances = tracks
    innovations = measured[:, None] - means[..., axes]
    spreads = covariances[..., axes, axes] + noise[:, None]
    inverses = np.linalg.inv(spreads)
    gains = covariances[..., axes] @ inverses
    squared = np.einsum("tma,tmab,tmb->tm", innovations, inverses, innovations)
    fits = np.log(weights) - (squared + np.linalg.slogdet(spreads)[1]) / 2
    weights = np.exp(fits - fits.max(axis=1, keepdims=True)) + 1e-12
    covariances = covariances - gains @ covariances[..., axes, :]
    return Mixtures(
        weights / weights.sum(axis=1, keepdims=True),
        means + (gains @ innovations[..., None])[..., 0],
        (covariances + covariances.swapaxes(-1, -2)) / 2,
    )
