"""A compiled Rauch-Tung-Striebel smoother, for states that are observed directly."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array


@dataclass(frozen=True)
class Smoothed:
    log_likelihood: float
    means: Array  # [step, state]
    covariances: Array
    lagged: Array  # the covariance of each state but the first with the one before it


class _Step(NamedTuple):
    """x' = transition @ x + offset, with `noise` as Q."""

    transition: Array
    offset: Array
    noise: Array


class _Estimates(NamedTuple):
    means: Array  # [step, state]
    covariances: Array


def smooth(
    values: Array,
    variances: Array,
    start: tuple[Array, Array],
    transition: Array,
    offset: Array,
    noise: Array,
) -> Smoothed:
    """`values` is [step, state], NaN where unobserved; `start` is the first state's prior."""
    steps, size = values.shape
    means, priors = np.empty((2, steps, size))
    covariances, prior_covariances = np.empty((2, steps, size, size))
    priors[0], prior_covariances[0] = start
    step = _Step(*map(np.ascontiguousarray, (transition, offset, noise)))
    predicted, corrected = _Estimates(priors, prior_covariances), _Estimates(means, covariances)
    log_likelihood = _forward(values, variances, step, predicted, corrected)
    gains = np.linalg.solve(prior_covariances[1:], transition @ covariances[:-1])  # transposed
    _backward(gains, predicted, corrected)
    return Smoothed(log_likelihood, means, covariances, covariances[1:] @ gains)


@kernel
def _forward(
    values: Array, variances: Array, step: _Step, predicted: _Estimates, corrected: _Estimates
) -> float:
    transition, offset, noise = step
    (priors, prior_covariances), (means, covariances) = predicted, corrected
    steps, size = values.shape
    log_likelihood = 0.0
    for k in range(steps):
        if k:
            _assign(priors[k], prior_covariances[k], offset, noise)
            _add_mapped(
                priors[k], prior_covariances[k], transition, means[k - 1], covariances[k - 1]
            )
        mean, covariance = means[k], covariances[k]
        _assign(mean, covariance, priors[k], prior_covariances[k])
        for seen in range(size):
            if math.isnan(values[k, seen]):
                continue
            innovation = values[k, seen] - mean[seen]
            spread = covariance[seen, seen] + variances[seen]
            log_likelihood -= (math.log(2 * math.pi * spread) + innovation**2 / spread) / 2
            column = covariance[seen].copy()
            for i in range(size):
                mean[i] += column[i] * innovation / spread
                for j in range(size):
                    covariance[i, j] -= column[i] * column[j] / spread
    return log_likelihood


@kernel
def _backward(gains: Array, predicted: _Estimates, corrected: _Estimates) -> None:
    (priors, prior_covariances), (means, covariances) = predicted, corrected
    for k in range(len(gains) - 1, -1, -1):
        shift = means[k + 1] - priors[k + 1]
        change = covariances[k + 1] - prior_covariances[k + 1]
        _add_mapped(means[k], covariances[k], gains[k].T, shift, change)


@kernel
def _assign(mean: Array, covariance: Array, vector: Array, matrix: Array) -> None:
    for i in range(len(mean)):
        mean[i] = vector[i]
        for j in range(len(mean)):
            covariance[i, j] = matrix[i, j]


@kernel
def _add_mapped(mean: Array, covariance: Array, by: Array, vector: Array, matrix: Array) -> None:
    """mean += by @ vector, and covariance += by @ matrix @ by.T, kept exactly symmetric."""
    size = len(mean)
    for i in range(size):
        for j in range(size):
            mean[i] += by[i, j] * vector[j]
            product = 0.0
            for k in range(size):
                product += by[i, k] * matrix[k, j]
            for k in range(i + 1):
                covariance[i, k] += product * by[k, j]
        for k in range(i):
            covariance[k, i] = covariance[i, k]
