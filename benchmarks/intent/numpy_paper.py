"""The two compiled steps of the paper's filter in plain, vectorised NumPy."""

import numpy as np
from scipy.special import expit, gammaln

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import paper
from pedsafe_ros.intent.paper import PaperModel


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
    frames = dt * paper.FRAME_RATE
    speed, direction = particles[:, paper.SPEED], particles[:, paper.DIRECTION]
    d, m = particles[:, [paper.DECISION, paper.MOTION]].astype(int).T
    past, aside = np.linalg.inv(route[2:6].reshape(2, 2).T) @ (particles[:, :2] - route[:2]).T
    distance = np.hypot(past, np.maximum(np.abs(aside) - route[7], 0))
    distance = np.copysign(np.minimum(distance, paper.DISTANCE_LIMIT), -past)

    def linear(coefficients: Array) -> Array:
        return coefficients[..., 0] + coefficients[..., 1] * distance

    if signal == paper.GREEN:
        d = np.zeros_like(d)
    elif before == paper.GREEN:
        d = (uniform[:, 0] < expit(linear(model.wait))).astype(int)
    else:
        d = d ^ (uniform[:, 0] < model.switch[d] * frames)
    others = [(m + 1) % 3, (m + 2) % 3]
    first, second = (frames * expit(linear(model.motion[signal, d, m, to])) for to in others)
    draw = uniform[:, 1] * np.maximum(first + second, 1)
    m = np.select([draw < first, draw < first + second], others, m)

    shape = np.maximum(linear(model.shape[signal, d, m]), paper.LEAST_SHAPE)
    scale = np.maximum(linear(model.scale[signal, d, m]), paper.LEAST_SCALE)
    mean, variance, steady = shape * scale, shape * scale**2, model.speed_noise[m] ** 2
    share = steady / (steady + variance)
    speed = speed + np.minimum(frames * share, 1) * (mean - speed)
    speed = np.maximum(np.abs(speed + normal[:, 0] * np.sqrt(frames * share * variance)), 1e-3)
    log_gamma = (shape - 1) * np.log(speed) - speed / scale - shape * np.log(scale) - gammaln(shape)
    log_normal = -((speed - mean) ** 2 / variance + np.log(2 * np.pi * variance)) / 2
    moves = m != paper.STANDING
    log_weights += moves * frames * (log_gamma - log_normal)
    speed = speed * moves
    direction = direction + normal[:, 1] * np.sqrt(frames) * model.direction_noise[m]
    particles[:, paper.X] += dt * speed * np.cos(direction)
    particles[:, paper.Y] += dt * speed * np.sin(direction)
    particles[:, 2:] = np.column_stack([speed, direction, d, m])


def weigh(particles: Array, log_weights: Array, position: Array, noise: Array) -> float:
    offsets = particles[:, :2] - position
    squares = ((offsets @ np.linalg.inv(noise)) * offsets).sum(axis=1)
    log_weights -= squares / 2
    return float(squares.min())
