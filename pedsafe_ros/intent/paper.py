"""The DBN and particle filter of Hashimoto et al. (2016). Equation numbers are the paper's."""

import math
from typing import NamedTuple

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.decision import logistic
from pedsafe_ros.intent.routes import HALF_WIDTH, locate

FRAME_RATE = 13.0  # Hz; the probabilities and noises are those of one such frame
GREEN, FLASHING, RED = range(3)
CROSS, WAIT = range(2)
STANDING, WALKING, RUNNING = range(3)
X, Y, SPEED, DIRECTION, DECISION, MOTION = range(6)  # columns of the particles
DISTANCE_LIMIT = 10.0  # m; the linear functions of L are not taken farther, either way
LEAST_SHAPE, LEAST_SCALE = 1.5, 1e-3  # (20) and (21) can go negative


class PaperModel(NamedTuple):
    """A last axis of 2 holds a constant and the coefficient of the distance L."""

    wait: Array  # a of (11)
    switch: Array  # q of (9): cross to wait, wait to cross
    motion: Array  # b of (13): [signal, decision, from, to, 2]
    shape: Array  # alpha of (20): [signal, decision, motion, 2]
    scale: Array  # beta of (21), likewise
    speed_noise: Array  # sigma of (17), by motion
    direction_noise: Array  # sigma of (23), by motion


def prior_model() -> PaperModel:
    """The paper gives no values. These follow its figures 1 and 7, and usual walking speeds."""
    motion = np.zeros((3, 2, 3, 3, 2))
    motion[:, CROSS, :, :, 0] = np.array([[0, -3.0, -7], [-7, 0, -7], [-9, -4.5, 0]])
    motion[:, WAIT, :, :, 0] = np.array([[0, -6.5, -9], [-2.5, 0, -9], [-4, -3, 0]])
    motion[:, WAIT, WALKING, STANDING, 1] = -0.4
    motion[FLASHING, CROSS, WALKING, RUNNING, 0] = -4.5
    means = np.tile([1.0, 1.35, 3.0], (3, 2, 1))
    means[FLASHING, CROSS, WALKING], means[:, WAIT, WALKING] = 1.55, 1.1
    shape, scale = np.zeros((2, 3, 2, 3, 2))
    shape[..., 0], scale[..., 0] = 16.0, means / 16.0
    noises = np.array([[0.0, 0.25, 0.25], [0.3, 0.05, 0.05]])
    return PaperModel(
        np.array([-1.5, 0.25]), np.array([0.002, 0.002]), motion, shape, scale, *noises
    )


@kernel
def kerb_distance(route: Array, x: float, y: float) -> float:
    """L: to the near edge, negative once over it. Without a crosswalk (NaN), it is far away."""
    past, aside = locate(route, x, y)
    if math.isnan(past):
        return DISTANCE_LIMIT
    outside = max(abs(aside) - route[HALF_WIDTH], 0.0)
    return math.copysign(min(math.sqrt(past * past + outside * outside), DISTANCE_LIMIT), -past)


@kernel
def _gamma(model: PaperModel, signal: int, d: int, m: int, distance: float) -> tuple[float, float]:
    """(20), (21)."""
    shape = model.shape[signal, d, m, 0] + model.shape[signal, d, m, 1] * distance
    scale = model.scale[signal, d, m, 0] + model.scale[signal, d, m, 1] * distance
    return max(shape, LEAST_SHAPE), max(scale, LEAST_SCALE)


@kernel
def advance(
    model: PaperModel,
    particles: Array,
    log_weights: Array,
    route: Array,
    before: int,
    signal: int,
    dt: float,
    uniform: Array,
    normal: Array,
) -> None:
    """Sample (8) for one frame of about 1/13 s, and weigh by the speed term of (29).

    `uniform` and `normal` hold two draws for each particle.
    """
    frames = dt * FRAME_RATE
    root = math.sqrt(frames)
    for i in range(len(particles)):
        d, m = int(particles[i, DECISION]), int(particles[i, MOTION])
        distance = kerb_distance(route, particles[i, X], particles[i, Y])
        if signal == GREEN:  # (9)
            d = CROSS
        elif before == GREEN:
            d = int(uniform[i, 0] < logistic(model.wait[0] + model.wait[1] * distance))
        elif uniform[i, 0] < model.switch[d] * frames:
            d = 1 - d

        first, second = (m + 1) % 3, (m + 2) % 3  # (12) to (14)
        b = model.motion[signal, d, m]
        to_first = frames * logistic(b[first, 0] + b[first, 1] * distance)
        to_second = frames * logistic(b[second, 0] + b[second, 1] * distance)
        draw = uniform[i, 1] * max(to_first + to_second, 1.0)  # the two can sum past 1
        m = first if draw < to_first else second if draw < to_first + to_second else m

        speed = 0.0
        if m != STANDING:  # (16) to (22), proposed by (26)
            shape, scale = _gamma(model, signal, d, m, distance)
            mean, variance = shape * scale, shape * scale * scale
            steady = model.speed_noise[m] ** 2
            pull = min(frames * steady / (steady + variance), 1.0)
            speed = particles[i, SPEED] + pull * (mean - particles[i, SPEED])
            speed += normal[i, 0] * root * math.sqrt(steady * variance / (steady + variance))
            speed = max(abs(speed), 1e-3)
            log_gamma = (shape - 1) * math.log(speed / scale) - speed / scale - math.lgamma(shape)
            log_normal = -0.5 * ((speed - mean) ** 2 / variance + math.log(2 * math.pi * shape))
            log_weights[i] += frames * (log_gamma - log_normal)
        direction = particles[i, DIRECTION] + normal[i, 1] * root * model.direction_noise[m]  # (23)
        particles[i, X] += dt * speed * math.cos(direction)  # (24)
        particles[i, Y] += dt * speed * math.sin(direction)
        particles[i, SPEED], particles[i, DIRECTION] = speed, direction
        particles[i, DECISION], particles[i, MOTION] = d, m


@kernel
def weigh(particles: Array, log_weights: Array, position: Array, noise: Array) -> float:
    """(25), with the measurement's own covariance. Gives the least squared distance in sigmas."""
    xx, xy, yy = noise[0, 0], noise[0, 1], noise[1, 1]
    determinant, least = max(xx * yy - xy * xy, 1e-12), math.inf
    for i in range(len(particles)):
        dx, dy = particles[i, X] - position[0], particles[i, Y] - position[1]
        square = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / determinant
        log_weights[i] -= square / 2
        least = min(least, square)
    return least
