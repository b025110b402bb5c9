"""The particles of someone seen for the first time."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.particles import RIDER, Particles
from pedsafe_ros.vision.placement import Placed
from pedsafe_ros.vision.state import ASPECT, ENTRIES, HEIGHT, PLANAR, SIZE, VELOCITY, packed
from pedsafe_ros.vision.statures import ADULT, CHILD, YOUTH
from pedsafe_ros.vision.tracker_parameters import TrackerParameters
from pedsafe_ros.vision.walking import STEP, columns_of

PAPER_HEIGHT, PAPER_WIDTH = 1.6, 0.4  # m
# The rare kinds get more particles than their share, of less weight.
_KIND_OF_PARTICLE = np.array([ADULT, YOUTH, CHILD, ADULT])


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
_BETA_DRIFT = 0.2  # per root second, as a share of the prior's sigma


def mixture_particles(placed: Placed, betas: Array, forward: Array, drive_known: bool) -> Particles:
    """Every kind of person at every gait. `forward` is the way that the camera looks."""
    heading = 0.0 if drive_known else math.atan2(forward[1], forward[0])
    statures, gaits = _gait_particles(len(betas), heading, drive_known)
    states = placed.states.take(statures, 1) + gaits.states
    covariances = placed.covariances.take(statures, 1) + gaits.covariances
    particles = Particles(states, covariances, gaits.log_weights.copy(), betas, gaits.kinds)
    particles.weigh(placed.misfits[statures] / -2)
    return particles


@lru_cache(maxsize=8)
def _gait_particles(count: int, heading: float, drive_known: bool) -> tuple[Array, Particles]:
    """What all newcomers share: each particle's stature, and particles of velocity alone."""
    rounds, numbers = np.divmod(np.arange(count), len(_GAITS))
    statures = _KIND_OF_PARTICLE[rounds % len(_KIND_OF_PARTICLE)]
    gaits, pairs = _GAITS[numbers], statures * len(_GAITS) + numbers
    shares = gaits["share"] if drive_known else gaits["share_elsewhere"]
    headings = gaits["heading"] + heading
    along = np.column_stack([np.cos(headings), np.sin(headings)])
    outer = along[:, :, None] * along[:, None]
    lengthwise, sideways = (
        gaits[name][:, None, None] ** 2 for name in ("along_sigma", "across_sigma")
    )
    states, covariances = np.zeros((SIZE, count)), np.zeros((count, SIZE, SIZE))
    states[VELOCITY] = gaits["speed"] * along.T
    covariances[:, VELOCITY, VELOCITY] = lengthwise * outer + sideways * (np.eye(2) - outer)
    log_weights = np.log(shares / np.bincount(pairs)[pairs])
    kinds = np.where(gaits["along_sigma"] > _ANYHOW.along_sigma, RIDER, statures)
    return statures, Particles(
        states, packed(covariances), log_weights, np.zeros((count, 0)), kinds
    )


def plain_particles(
    walker: Array, speed_sigma: float, betas: Array, rng: np.random.Generator
) -> Particles:
    """The paper's: points scattered around an x, y, vx, vy, all of one size."""
    count = len(betas)
    states, sigmas = np.zeros((SIZE, count)), [_PLAIN_SIGMA, _PLAIN_SIGMA, speed_sigma, speed_sigma]
    states[PLANAR] = rng.normal(walker, sigmas, (count, 4)).T
    states[HEIGHT], states[ASPECT] = PAPER_HEIGHT, PAPER_WIDTH / PAPER_HEIGHT
    kinds = np.full(count, ADULT)
    return Particles(states, np.zeros((ENTRIES, count)), np.zeros(count), betas, kinds)


class BetaPrior:
    """The start and the random walk of the coefficients that are part of the state."""

    def __init__(self, settings: TrackerParameters, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self._learned = columns_of(settings.learned_terms)
        self._stated = np.tile(settings.betas, (settings.particles, 1))
        # The paper does not print its estimates' variances.
        self._sigmas = np.maximum(0.3 * np.abs(settings.betas), 0.1)[self._learned]

    def draw(self) -> Array:
        betas = self._stated.copy()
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
