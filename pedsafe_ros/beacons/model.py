"""The default filter's state, and how it moves.

The state is x, y, vx, vy, then for each receiver the lasting errors below, each scaled to unit
variance. Arrays have the axes hypothesis, gait and state: the gaits of one hypothesis are the
models of an interacting multiple model (IMM) filter.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import expm

from pedsafe_ros.geometry import Array

PERSON = 4
PER_RECEIVER = 5
OFFSET_X, OFFSET_Y, BEARING_BIAS, BEARING_DRIFT, RANGE_SCALE = range(PER_RECEIVER)
_ERROR_TIMES = (60.0, 60.0, 100.0, 2.5, 6.0)  # s for which each lasts

# In each gait, velocity is a Gauss-Markov process.
STANDING, WALKING, RUNNING = range(3)
GAIT_PRIOR = np.array([0.15, 0.82, 0.03])
SPEED_SIGMAS = np.array([0.05, 1.1, 2.5])  # m/s on each axis
_SPEED_TIMES = np.array([0.3, 15.0, 8.0])  # s
_GAIT_RATES = np.array([[-0.25, 0.2, 0.05], [0.03, -0.05, 0.02], [0.03, 0.2, -0.23]])  # 1/s
_SPEED_JUMPS = np.array([[0.0, 1.0, 2.2], [0.0, 0.0, 1.8], [0.0, 0.0, 0.0]])  # m/s, from row


def states_seen_from(slots: Array) -> Array:
    """For each slot, the indices of the person's states and then of that receiver's."""
    states = np.arange(PERSON + PER_RECEIVER)
    return np.asarray(states + PER_RECEIVER * np.outer(slots, states >= PERSON))


def discount_standing(before: Array, after: Array, weight: float) -> Array:
    """The gaits' probabilities, if only `weight` of a step's evidence for standing counts.

    Lasting errors are often smoother than modelled. That favours whichever gait predicts the
    least change, and a slow walker would be taken to stand.
    """
    gains = after / before
    evidence = gains[:, STANDING] / gains[:, WALKING]
    gaits = after.copy()
    gaits[:, STANDING] *= np.maximum(evidence, 1.0) ** (weight - 1)
    return np.asarray(gaits / gaits.sum(axis=1, keepdims=True))


def blend(weights: Array, means: Array, covariances: Array) -> tuple[Array, Array]:
    """Moments of mixtures. Weights (..., J, I) turn I Gaussians into J."""
    mean = weights @ means
    spread = means[..., None, :, :] - mean[..., None, :]
    covariance = (spread * weights[..., None]).swapaxes(-1, -2) @ spread
    covariance += (weights @ covariances.reshape(*means.shape[:-1], -1)).reshape(covariance.shape)
    return mean, covariance


def predict(
    gaits: Array,
    means: Array,
    covariances: Array,
    dt: float,
    lives: tuple[float, ...] | None = None,
) -> tuple[Array, Array, Array]:
    """The gaits' probabilities, means and covariances `dt` later.

    `lives` are the time constants of the states after the person's, if those are not the above.
    """
    if lives is None:
        lives = _ERROR_TIMES * ((means.shape[-1] - PERSON) // PER_RECEIVER)
    switch, motion, noise, decay = _step(round(dt, 4), lives)
    joint = gaits[:, None, :] * switch.T
    gaits = joint.sum(axis=2)
    origins = joint / gaits[..., None]
    means, covariances = blend(origins, means, covariances)
    jumps = (origins * _SPEED_JUMPS.T**2).sum(axis=2)
    covariances[..., 2, 2] += jumps
    covariances[..., 3, 3] += jumps

    means[..., :PERSON] = (motion @ means[..., :PERSON, None])[..., 0]
    covariances[..., :PERSON, :] = motion @ covariances[..., :PERSON, :]
    covariances[..., :PERSON] = covariances[..., :PERSON] @ motion.swapaxes(1, 2)
    covariances[..., :PERSON, :PERSON] += noise
    fade(means, covariances, decay)
    return gaits, means, covariances


def fade(means: Array, covariances: Array, decay: Array) -> None:
    """One step, in place, of Gauss-Markov processes of unit variance."""
    means *= decay
    covariances *= np.outer(decay, decay)
    np.einsum("...ii->...i", covariances)[...] += 1 - decay**2


@lru_cache(maxsize=128)
def _step(dt: float, lives: tuple[float, ...]) -> tuple[Array, Array, Array, Array]:
    """The gaits' transitions, their motion and its noise, and the decay of the other states."""
    motions, noises = [], []
    for sigma, time in zip(SPEED_SIGMAS, _SPEED_TIMES, strict=True):
        kept = np.exp(-dt / time)
        position = time * (2 * dt - time * (1 - kept) * (3 - kept))
        cross = time * (1 - kept) ** 2
        motions.append(np.kron([[1, time * (1 - kept)], [0, kept]], np.eye(2)))
        noises.append(np.kron([[position, cross], [cross, 1 - kept**2]], sigma**2 * np.eye(2)))
    decay = np.concatenate([np.ones(PERSON), np.exp(-dt / np.array(lives))])
    return expm(_GAIT_RATES * dt), np.array(motions), np.array(noises), decay
