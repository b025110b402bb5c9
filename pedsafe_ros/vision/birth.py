"""The particles of someone seen for the first time."""

import math
from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH
from pedsafe_ros.vision.detections import USUAL_ASPECT
from pedsafe_ros.vision.motion import ASPECT_SIGMA, Ground
from pedsafe_ros.vision.particles import ASPECT, HEIGHT, SIZE, TOE, VZ, Particles, Z
from pedsafe_ros.vision.statures import HEIGHT_SIGMAS, HEIGHTS, SHARES
from pedsafe_ros.vision.tracker_parameters import TrackerParameters
from pedsafe_ros.vision.walking import STEP, columns_of

PAPER_HEIGHT, PAPER_WIDTH = 1.6, 0.4  # m
_KIND_OF_PARTICLE = np.array([0, 1, 2, 0])  # the rare kinds get more particles, of less weight


class _Gait(NamedTuple):
    """A guess at the velocity of somebody new, in m/s."""

    share: float  # from a vehicle whose motion is known
    share_elsewhere: float
    heading: float  # from the vehicle's, or else from the way that the camera looks
    speed: float
    along_sigma: float
    across_sigma: float


_STANDING = _Gait(0.35, 0.1, 0.0, 0.0, 0.08, 0.08)
_ANYHOW = _Gait(0.06, 0.35, 0.0, 0.0, 2.0, 2.0)
_RIDING_ACROSS = _Gait(0.01, 0.001, 0.0, 0.0, 4.0, 6.0)
_RIDING = _Gait(0.04, 0.15, 0.0, 0.0, 6.0, 1.5)  # or passed by a camera whose motion is not known
_ALONG_STREET = [_Gait(0.16, 0.05, k * math.pi, 1.3, 0.18, 0.15) for k in (0, 1)]
_ACROSS_STREET = [_Gait(0.04, 0.05, k * math.pi / 4, 1.3, 0.2, 0.45) for k in (1, 2, 3, 5, 6, 7)]
_GAITS = np.array(
    [_STANDING, _ANYHOW, _RIDING, _RIDING_ACROSS, *_ALONG_STREET, *_ACROSS_STREET],
    [(name, float) for name in _Gait._fields],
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
    goals[:, :2], goals[:, 4] = (view[3, 2], view[3, 2] - feet * TOE), HEIGHTS
    edges = np.sqrt(variances[[TOP, BOTTOM]]) / runs * HEIGHTS[:, None] / tall
    sigmas[:, :2] = edges + np.abs(cut[[TOP, BOTTOM]])
    sigmas[:, 2] = 1.0 if cut[WIDTH] or not (cut[TOP] or cut[BOTTOM]) else 0.15
    sigmas[:, 3], sigmas[:, 4] = (
        [ground.sigma(height / tall) for height in HEIGHTS],
        HEIGHT_SIGMAS,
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
    return Placed(states, covariances, misfits - 2 * np.log(SHARES))


def mixture_particles(placed: Placed, betas: Array, forward: Array, drive_known: bool) -> Particles:
    """Every kind of person at every gait. `forward` is the way that the camera looks."""
    count = len(betas)
    rounds, numbers = np.divmod(np.arange(count), len(_GAITS))
    kinds = _KIND_OF_PARTICLE[rounds % len(_KIND_OF_PARTICLE)]
    gaits, pairs = _GAITS[numbers], kinds * len(_GAITS) + numbers
    shares = gaits["share"] if drive_known else gaits["share_elsewhere"]
    headings = gaits["heading"] + (0.0 if drive_known else math.atan2(forward[1], forward[0]))
    along = np.column_stack([np.cos(headings), np.sin(headings)])
    groups = np.where(gaits["along_sigma"] > _ANYHOW.along_sigma, len(HEIGHTS), kinds)
    outer = along[:, :, None] * along[:, None]
    lengthwise, sideways = (
        gaits[name][:, None, None] ** 2 for name in ("along_sigma", "across_sigma")
    )
    particles = Particles(
        placed.states[kinds], placed.covariances[kinds], np.zeros(count), betas, groups
    )
    particles.states[:, 2:4] = gaits["speed"][:, None] * along
    particles.covariances[:, 2:4, 2:4] = lengthwise * outer + sideways * (np.eye(2) - outer)
    particles.weigh(np.log(shares / np.bincount(pairs)[pairs]) - placed.misfits[kinds] / 2)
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
