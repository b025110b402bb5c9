"""The particles of someone seen for the first time."""

import math
from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH
from pedsafe_ros.vision.detections import USUAL_ASPECT
from pedsafe_ros.vision.motion import ASPECT_SIGMA, Ground
from pedsafe_ros.vision.particles import ASPECT, HEIGHT, SIZE, TOE, VZ, Particles, Z
from pedsafe_ros.vision.tracker_parameters import TrackerParameters
from pedsafe_ros.vision.walking import STEP, columns_of

PAPER_HEIGHT, PAPER_WIDTH = 1.6, 0.4  # m
# Adults, youths and children: share, mean height and its sigma in metres
_SHARES, _HEIGHTS, _HEIGHT_SIGMAS = np.array(
    [[0.8, 1.72, 0.09], [0.07, 1.45, 0.12], [0.13, 1.15, 0.15]]
).T
_KIND_OF_PARTICLE = np.array([0, 0, 1, 2])  # the rare kinds get more particles, of less weight
# Shares if the camera's motion is known and if not; then the mean velocity and its sigmas in m/s,
# each along the view and across it.
_GAITS = np.array(
    [
        [0.25, 0.10, 0, 0, 0.15, 0.15],  # standing
        [0.15, 0.35, 0, 0, 2.0, 2.0],  # anything, running too
        [0.001, 0.15, -3, 0, 5.0, 1.2],  # seen from a vehicle
        *(
            [0.075, 0.05, 1.3 * math.cos(a), 1.3 * math.sin(a), 0.4, 0.4]
            for a in np.arange(8) * math.pi / 4
        ),
    ]
)
_PLAIN_SIGMA = 0.1  # m
_CLIMB_SIGMA = 0.15  # m/s, where the ground is unknown
_BETA_DRIFT = 0.2  # per root second, as a share of the prior's sigma


class Placed(NamedTuple):
    """A row for each kind of person."""

    states: Array
    covariances: Array
    misfits: Array  # -2 log likelihood


def place(figure: Array, variances: Array, cut: Array, view: Array, ground: Ground) -> Placed:
    """Where the person of a figure stands.

    The rays to the head and feet are linear in range, the feet's height and stature, so this is
    least squares. Where the feet are out of the picture, stature and width give the range.
    """
    rays = np.array([[figure[COLUMN], figure[edge], 1.0] for edge in (TOP, BOTTOM)]) @ view[:3]
    runs = np.maximum(np.hypot(rays[:, 0], rays[:, 1]), 1e-3)
    head, feet = rays[:, 2] / runs
    direction = rays[:, :2].sum(axis=0) / max(math.hypot(*rays[:, :2].sum(axis=0)), 1e-9)
    tall = max(head - feet, 1e-4)
    # Rows: head, feet, width, ground, stature. Columns: range, Z, HEIGHT.
    design = np.array(
        [
            [-head, 1, 1],
            [-feet, 1, 0],
            [figure[WIDTH] / runs.mean(), 0, -USUAL_ASPECT],
            [0, 1, 0],
            [0, 0, 1],
        ]
    )
    goals, sigmas = np.zeros((3, 5)), np.empty((3, 5))
    goals[:, :2], goals[:, 4] = (view[3, 2], view[3, 2] - feet * TOE), _HEIGHTS
    edges = np.sqrt(variances[[TOP, BOTTOM]]) / runs * _HEIGHTS[:, None] / tall
    sigmas[:, :2] = edges + np.abs(cut[[TOP, BOTTOM]])
    sigmas[:, 2] = 1.0 if cut[WIDTH] or not (cut[TOP] or cut[BOTTOM]) else 0.15
    sigmas[:, 3], sigmas[:, 4] = (
        [ground.sigma(height / tall) for height in _HEIGHTS],
        _HEIGHT_SIGMAS,
    )
    scaled = design / sigmas[..., None]
    spreads = np.linalg.inv(scaled.transpose(0, 2, 1) @ scaled)
    solved = np.einsum("kab,krb,kr->ka", spreads, scaled, goals / sigmas)
    misfits = (((solved @ design.T - goals) / sigmas) ** 2).sum(axis=1)

    ranges = solved[:, 0].clip(min=0.5)
    states, lift = np.zeros((3, SIZE)), np.zeros((SIZE, 3))
    states[:, :2] = view[3, :2] + ranges[:, None] * direction
    states[:, Z], states[:, HEIGHT] = solved[:, 1], solved[:, 2].clip(min=0.5)
    states[:, ASPECT] = USUAL_ASPECT
    lift[:2, 0], lift[Z, 1], lift[HEIGHT, 2] = direction, 1, 1
    covariances = lift @ spreads @ lift.T
    across = np.array([-direction[1], direction[0]])
    covariances[:, :2, :2] += (
        ranges[:, None, None] ** 2 * variances[COLUMN] * np.outer(across, across)
    )
    covariances[:, ASPECT, ASPECT] = ASPECT_SIGMA**2
    if not (cut[TOP] or cut[BOTTOM] or cut[WIDTH]):
        gain = ASPECT_SIGMA**2 / (ASPECT_SIGMA**2 + variances[WIDTH] / tall**2)
        states[:, ASPECT] += gain * (figure[WIDTH] / (figure[BOTTOM] - figure[TOP]) - USUAL_ASPECT)
        covariances[:, ASPECT, ASPECT] *= 1 - gain
    covariances[:, VZ, VZ] = 0.0 if ground.known else _CLIMB_SIGMA**2
    return Placed(states, covariances, misfits - 2 * np.log(_SHARES))


def mixture_particles(placed: Placed, betas: Array, forward: Array, drive_known: bool) -> Particles:
    """Every kind of person at every gait. `forward` is the way that the camera looks."""
    count = len(betas)
    kinds = np.resize(_KIND_OF_PARTICLE, count)
    gaits = np.arange(count) // len(_KIND_OF_PARTICLE) % len(_GAITS)
    shares = _GAITS[:, 0 if drive_known else 1]
    pairs = kinds * len(_GAITS) + gaits
    turn = np.array([forward, (-forward[1], forward[0])]).T
    spreads = _GAITS[gaits, 4:, None] ** 2 * np.eye(2)
    particles = Particles(
        placed.states[kinds], placed.covariances[kinds], np.zeros(count), betas, kinds
    )
    particles.states[:, 2:4] = _GAITS[gaits, 2:4] @ turn.T
    particles.covariances[:, 2:4, 2:4] = turn @ spreads @ turn.T
    particles.weigh(np.log(shares[gaits] / np.bincount(pairs)[pairs]) - placed.misfits[kinds] / 2)
    return particles


def plain_particles(
    walker: Array, speed_sigma: float, betas: Array, rng: np.random.Generator
) -> Particles:
    """The paper's: points scattered around an x, y, vx, vy, all of one size."""
    count = len(betas)
    states = np.zeros((count, SIZE))
    states[:, :4] = rng.normal(
        walker, [_PLAIN_SIGMA, _PLAIN_SIGMA, speed_sigma, speed_sigma], (count, 4)
    )
    states[:, HEIGHT], states[:, ASPECT] = PAPER_HEIGHT, PAPER_WIDTH / PAPER_HEIGHT
    return Particles(
        states, np.zeros((count, SIZE, SIZE)), np.zeros(count), betas, np.zeros(count, int)
    )


class BetaPrior:
    """The start and the random walk of the coefficients that are part of the state."""

    def __init__(self, settings: TrackerParameters, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self._learned = columns_of(settings.learned_terms)
        # The paper does not print its estimates' variances.
        self._sigmas = np.maximum(0.3 * np.abs(settings.betas), 0.1)[self._learned]

    def draw(self) -> Array:
        betas = np.tile(self._settings.betas, (self._settings.particles, 1))
        shape = (len(betas), len(self._learned))
        if self._settings.beta_prior == "uniform":
            betas[:, self._learned] = self._rng.uniform(-5, 5, shape)
        else:
            betas[:, self._learned] += self._sigmas * self._rng.normal(size=shape)
        return betas

    def wander(self, betas: Array, dt: float) -> None:
        """In steps about as far apart as the choices that could tell of them."""
        if self._learned and self._rng.random() < dt / STEP:
            steps = self._rng.normal(size=(len(betas), len(self._learned)))
            betas[:, self._learned] += _BETA_DRIFT * math.sqrt(max(dt, STEP)) * self._sigmas * steps
