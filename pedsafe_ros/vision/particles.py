"""One person's particles.

The filter is Rao-Blackwellised: a particle samples what is not Gaussian (its walking choices, its
coefficients, adult or child, a sudden start or stop) and carries a Kalman filter for the rest.
With zero covariances it is the paper's plain particle filter.
"""

import math
from dataclasses import dataclass

import numpy as np

from pedsafe_ros.compiled import fast_kernel, kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision import kalman
from pedsafe_ros.vision.camera import COLUMN
from pedsafe_ros.vision.projection import project
from pedsafe_ros.vision.state import ENTRY, SIZE, Z
from pedsafe_ros.vision.statures import HEIGHTS

RIDER = len(HEIGHTS)  # a kind of particle, after those of `statures`
_KINDS = RIDER + 1
_TEMPERING, _NEGLIGIBLE = 0.75, 1e-3  # see `resample`


@dataclass
class Particles:
    states: Array  # SIZE x N
    covariances: Array  # ENTRIES x N; see `state`
    log_weights: Array
    betas: Array  # N x 11: the walking model's coefficients, θ of equation (3)
    kinds: Array  # adult, youth, child or rider

    def __len__(self) -> int:
        return len(self.log_weights)

    def move(self, factors: Array, offset: Array, noise: Array) -> None:
        """A linear step; see `kalman.predict`."""
        kalman.predict(self.states, self.covariances, factors, offset, noise)

    def moments(self) -> tuple[Array, Array]:
        """The posterior mean, equation (2), and covariance."""
        return _moments(self.states, self.covariances, self.log_weights)

    def weigh(self, log_likelihoods: Array) -> None:
        _weigh(self.log_weights, log_likelihoods)

    def update(self, view: Array, figure: Array, variances: Array, cut: Array) -> None:
        """Take in a detection. Where `cut` is +1 or -1, the true value may be larger or smaller."""
        figures, jacobians = project(self.states, view)
        innovations = figure[:, None] - figures
        self.weigh(
            kalman.update(self.states, self.covariances, innovations, jacobians, variances, cut)
        )

    def shift_ground(self, rise: float, sigma: float) -> None:
        """The ground under this person, which Z is within `sigma` of, is believed `rise` higher.

        The new prior over the old is an exponential in Z, which moves a Gaussian as a whole.
        """
        self.weigh(_tilt(self.states, self.covariances, rise / sigma**2))

    def scatter(self, view: Array, variance: float, rng: np.random.Generator) -> None:
        """Trade covariance for sideways spread, so that colour can choose among the particles.

        Each takes in a column drawn from its own prediction, which leaves the mixture as it was.
        """
        jacobian = project(self.states, view)[1][COLUMN]
        cross, own = kalman.cross_covariances(self.covariances, jacobian)
        variances = np.maximum(own, 0) + variance
        innovations = rng.normal(size=len(self)) * np.sqrt(variances)
        kalman.correct(self.states, self.covariances, cross, innovations, 1 / variances)

    def resample(self, rng: np.random.Generator) -> None:
        """Systematically, once fewer than half of the particles count.

        An unlikely kind keeps more particles than its weight would earn, and lighter ones: a far
        child passes for an adult until the vehicle is nearer, and must not have died out by then.
        """
        sums, carried, effective_size = _tempered(self.log_weights, self.kinds)
        if effective_size < (count := len(self)) / 2:
            marks = (np.arange(count) + rng.random()) * (sums[-1] / count)
            kept = sums[:-1].searchsorted(marks)
            self.states, self.covariances = (
                self.states.take(kept, 1),
                self.covariances.take(kept, 1),
            )
            self.betas, self.kinds = self.betas.take(kept, 0), self.kinds[kept]
            self.log_weights = np.zeros(count)
            self.weigh(np.log(carried)[self.kinds])


@kernel
def _weigh(log_weights: Array, log_likelihoods: Array) -> None:
    """The heaviest is left at 0."""
    heaviest = -math.inf
    for i in range(len(log_weights)):
        log_weights[i] += log_likelihoods[i]
        heaviest = max(heaviest, log_weights[i])
    for i in range(len(log_weights)):
        log_weights[i] -= heaviest


@fast_kernel
def _moments(states: Array, covariances: Array, log_weights: Array) -> tuple[Array, Array]:
    count = len(log_weights)
    mean, covariance, weights = np.zeros(SIZE), np.zeros((SIZE, SIZE)), np.zeros(count)
    mass = 0.0
    for i in range(count):
        weights[i] = math.exp(log_weights[i])
        mass += weights[i]
    for a in range(SIZE):
        total = 0.0
        for i in range(count):
            total += weights[i] * states[a, i]
        mean[a] = total / mass
        for b in range(a + 1):
            p, total = ENTRY[a, b], 0.0
            for i in range(count):
                spread = (states[a, i] - mean[a]) * (states[b, i] - mean[b])
                total += weights[i] * (covariances[p, i] + spread)
            covariance[a, b] = covariance[b, a] = total / mass
    return mean, covariance


@kernel
def _tilt(states: Array, covariances: Array, pull: float) -> Array:
    """Multiply each Gaussian by exp(pull * Z). Returns the logarithms of their new masses."""
    log_masses = np.zeros(states.shape[1])
    for i in range(len(log_masses)):
        log_masses[i] = pull * states[Z, i] + pull * pull * covariances[ENTRY[Z, Z], i] / 2
    for a in range(SIZE):
        p = ENTRY[a, Z]
        for i in range(len(log_masses)):
            states[a, i] += pull * covariances[p, i]
    return log_masses


@kernel
def _tempered(log_weights: Array, kinds: Array) -> tuple[Array, Array, float]:
    """Running sums of the weights to draw by, each kind's weight once drawn, and the ESS."""
    weights, carried, heaviest = np.zeros(len(kinds)), np.zeros(_KINDS), 0.0
    for i in range(len(kinds)):
        weights[i] = math.exp(log_weights[i])
        carried[kinds[i]] += weights[i]
        heaviest = max(heaviest, carried[kinds[i]])
    for kind in range(_KINDS):
        carried[kind] = (carried[kind] + _NEGLIGIBLE * heaviest) ** _TEMPERING
    sums, total, squares = np.zeros(len(kinds)), 0.0, 0.0
    for i in range(len(kinds)):
        weight = weights[i] / carried[kinds[i]]
        total, squares = total + weight, squares + weight * weight
        sums[i] = total
    return sums, carried, total * total / squares
