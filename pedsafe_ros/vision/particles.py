"""One person's particles.

The filter is Rao-Blackwellised: a particle samples what is not Gaussian (its walking choices, its
coefficients, adult or child, a sudden start or stop) and carries a Kalman filter for the rest.
With zero covariances it is the paper's plain particle filter.

A `view` is 4 x 3: the rows of optical_from_ground, then the camera's position.
"""

import math
from dataclasses import dataclass

import numpy as np

from pedsafe_ros.compiled import fast_kernel, kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH

# Z is the height of the feet over the ground plane; ASPECT is the box's width over HEIGHT.
X, Y, VX, VY, Z, VZ, HEIGHT, ASPECT = range(8)
SIZE = 8
TOE = 0.1  # m; a box ends at the nearer foot, this far in front of the body's axis
TAILS = 4.0  # degrees of freedom of a detection's error, which is Student's t
_SHELTER, _NEGLIGIBLE = 0.75, 1e-3  # see `resample`
_USUAL_HEIGHT = 1.7  # m
_NEAREST = 0.3  # m of depth; nearer particles are drawn as if they were here


@dataclass
class Particles:
    states: Array  # N x SIZE
    covariances: Array  # N x SIZE x SIZE
    log_weights: Array
    betas: Array  # N x 11: the walking model's coefficients, θ of equation (3)
    kinds: Array  # adult, youth, child or rider

    def move(self, transition: Array, offset: Array, noise: Array) -> None:
        """A linear step: state = transition @ state + offset, plus noise of that covariance."""
        _move(self.states, self.covariances, transition, offset, noise)

    def moments(self) -> tuple[Array, Array]:
        """The posterior mean, equation (2), and covariance."""
        return _moments(self.states, self.covariances, self.log_weights)

    def weigh(self, log_likelihoods: Array) -> None:
        self.log_weights += log_likelihoods
        self.log_weights -= self.log_weights.max()

    def update(self, view: Array, figure: Array, variances: Array, cut: Array) -> None:
        """Take in a detection. Where `cut` is +1 or -1, the true value may be larger or smaller."""
        figures, jacobians = project(self.states, view)
        innovations = figure - figures
        self.weigh(_update(self.states, self.covariances, jacobians, innovations, variances, cut))

    def shift_ground(self, rise: float, sigma: float) -> None:
        """The ground under this person, which Z is within `sigma` of, is believed `rise` higher.

        The new prior over the old is an exponential in Z, which moves a Gaussian as a whole.
        """
        pull, along = rise / sigma**2, self.covariances[:, Z]
        self.weigh(pull * self.states[:, Z] + pull**2 * along[:, Z] / 2)
        self.states += pull * along

    def scatter(self, view: Array, variance: float, rng: np.random.Generator) -> None:
        """Trade covariance for sideways spread, so that colour can choose among the particles.

        Each takes in a column drawn from its own prediction, which leaves the mixture as it was.
        """
        rows = project(self.states, view)[1][:, COLUMN].copy()
        _scatter(self.states, self.covariances, rows, variance, rng.normal(size=len(rows)))

    def resample(self, rng: np.random.Generator) -> None:
        """Systematically, once fewer than half of the particles count.

        An unlikely kind keeps more particles than its weight would earn, and lighter ones: a far
        child passes for an adult until the vehicle is nearer, and must not have died out by then.
        """
        weights = np.exp(self.log_weights)
        masses = np.bincount(self.kinds, weights)
        carried = (masses + _NEGLIGIBLE * masses.max())[self.kinds] ** _SHELTER
        weights /= carried
        count, total = len(weights), weights.sum()
        if total**2 < 0.5 * count * (weights @ weights):
            marks = (np.arange(count) + rng.random()) * total / count
            kept = np.searchsorted(np.cumsum(weights), marks).clip(max=count - 1)
            self.states, self.covariances = self.states[kept], self.covariances[kept]
            self.betas, self.kinds = self.betas[kept], self.kinds[kept]
            self.log_weights = np.log(carried[kept] / carried[kept].max())


def expected_figures(means: Array, covariances: Array, view: Array) -> tuple[Array, Array]:
    """The figures that the camera should see of these people, and their covariances."""
    figures, jacobians = project(means, view)
    return figures, jacobians @ covariances @ jacobians.transpose(0, 2, 1)


@kernel
def project(states: Array, view: Array) -> tuple[Array, Array]:
    """Each state's figure, and its derivative by the state."""
    figures, jacobians = np.zeros((len(states), 4)), np.zeros((len(states), 4, SIZE))
    for i in range(len(states)):
        dx, dy = states[i, X] - view[3, 0], states[i, Y] - view[3, 1]
        height, aspect = states[i, HEIGHT], states[i, ASPECT]
        for edge in (TOP, BOTTOM):
            head = edge == TOP
            pull = 1.0 if head else 1 - TOE / max(math.sqrt(dx * dx + dy * dy), _NEAREST)
            x, y, z = dx * pull, dy * pull, states[i, Z] + head * height - view[3, 2]
            near = 1 / max(view[2, 0] * x + view[2, 1] * y + view[2, 2] * z, _NEAREST)
            u = (view[0, 0] * x + view[0, 1] * y + view[0, 2] * z) * near
            v = (view[1, 0] * x + view[1, 1] * y + view[1, 2] * z) * near
            width = aspect * height * near
            figures[i, COLUMN] += u / 2
            figures[i, edge] = v
            figures[i, WIDTH] += width / 2
            for k in range(3 + head):
                axis, part = min(k, 2), (X, Y, Z, HEIGHT)[k]
                jacobians[i, COLUMN, part] += (view[0, axis] - u * view[2, axis]) * near / 2
                jacobians[i, edge, part] = (view[1, axis] - v * view[2, axis]) * near
                jacobians[i, WIDTH, part] -= width * view[2, axis] * near / 2
            jacobians[i, WIDTH, HEIGHT] += aspect * near / 2
            jacobians[i, WIDTH, ASPECT] += height * near / 2
    return figures, jacobians


@fast_kernel
def _sandwich(matrix: Array, covariance: Array, half: Array, out: Array) -> None:
    """out = matrix @ covariance @ matrix.T, skipping the matrix's many zeros."""
    for a in range(len(matrix)):
        for b in range(SIZE):
            half[a, b] = 0.0
        for k in range(SIZE):
            if matrix[a, k] != 0:
                for b in range(SIZE):
                    half[a, b] += matrix[a, k] * covariance[k, b]
    for a in range(len(matrix)):
        for b in range(a + 1):
            total = 0.0
            for k in range(SIZE):
                total += half[a, k] * matrix[b, k]
            out[a, b] = out[b, a] = total


@kernel
def _move(
    states: Array, covariances: Array, transition: Array, offset: Array, noise: Array
) -> None:
    half, moved = np.empty((SIZE, SIZE)), np.empty(SIZE)
    for i in range(len(states)):
        _sandwich(transition, covariances[i], half, covariances[i])
        for a in range(SIZE):
            moved[a] = offset[a]
            for b in range(SIZE):
                moved[a] += transition[a, b] * states[i, b]
                covariances[i, a, b] += noise[a, b]
        for a in range(SIZE):
            states[i, a] = moved[a]


@kernel
def _moments(means: Array, covariances: Array, log_weights: Array) -> tuple[Array, Array]:
    size = means.shape[1]
    mean, covariance, weights = np.zeros(size), np.zeros((size, size)), np.empty(len(means))
    total = 0.0
    for i in range(len(means)):
        weights[i] = math.exp(log_weights[i])
        total += weights[i]
    for i in range(len(means)):
        weights[i] /= total
        for a in range(size):
            mean[a] += weights[i] * means[i, a]
    for i in range(len(means)):
        for a in range(size):
            for b in range(size):
                spread = (means[i, a] - mean[a]) * (means[i, b] - mean[b])
                covariance[a, b] += weights[i] * (covariances[i, a, b] + spread)
    return mean, covariance


@fast_kernel
def _foresee(covariance: Array, row: Array, gain: Array) -> float:
    """The variance of row @ state; fills `gain` with covariance @ row."""
    variance = 0.0
    for a in range(SIZE):
        total = 0.0
        for b in range(SIZE):
            total += covariance[a, b] * row[b]
        gain[a] = total
        variance += row[a] * total
    return max(variance, 0.0)


@fast_kernel
def _correct(
    state: Array, covariance: Array, gain: Array, innovation: float, variance: float
) -> None:
    scale = 1 / variance
    for a in range(SIZE):
        state[a] += gain[a] * innovation * scale
        for b in range(SIZE):
            covariance[a, b] -= gain[a] * gain[b] * scale


@kernel
def _update(
    states: Array,
    covariances: Array,
    jacobians: Array,
    innovations: Array,
    variances: Array,
    cut: Array,
) -> Array:
    """Returns log likelihoods. Edge by edge, so that an occluder spoils only the edge it hides."""
    gain, fits = np.empty(SIZE), np.zeros(len(states))
    for i in range(len(states)):
        for edge in range(4):
            innovation = innovations[i, edge] if innovations[i, edge] * cut[edge] >= 0 else 0.0
            own = _foresee(covariances[i], jacobians[i, edge], gain)
            surprise = innovation * innovation / (own + variances[edge])
            fits[i] -= (TAILS + 1) / 2 * math.log1p(surprise / TAILS)
            if cut[edge] and innovation == 0:
                continue
            if not cut[edge]:
                # Of two who fill one box, the taller is farther and moves less in the image. That
                # would count anew in every frame, and turn a waiting child into a far adult.
                fairness = states[i, HEIGHT] / _USUAL_HEIGHT if edge == COLUMN else 1.0
                fits[i] -= math.log1p(max(fairness, 0.5) * own / variances[edge]) / 2
            variance = own + variances[edge] * (TAILS + surprise) / (TAILS + 1)
            _correct(states[i], covariances[i], gain, innovation, variance)
            for later in range(edge + 1, 4):
                for a in range(SIZE):
                    innovations[i, later] -= (
                        jacobians[i, later, a] * gain[a] * innovation / variance
                    )
    return fits


@kernel
def _scatter(states: Array, covariances: Array, rows: Array, noise: float, normals: Array) -> None:
    gain = np.empty(SIZE)
    for i in range(len(states)):
        variance = _foresee(covariances[i], rows[i], gain) + noise
        _correct(states[i], covariances[i], gain, normals[i] * math.sqrt(variance), variance)
