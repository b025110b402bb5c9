"""The paper's parameters, by maximum likelihood from labelled frames (its section 4.2)."""

from collections.abc import Sequence
from itertools import permutations, product

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln

from pedsafe_ros.geometry import Array, wrap_angle
from pedsafe_ros.intent import paper
from pedsafe_ros.intent.offline_labels import offline_labels
from pedsafe_ros.intent.paper import FRAME_RATE, PaperModel
from pedsafe_ros.intent.recording import UNLABELLED, Recording
from pedsafe_ros.intent.regression import fit_logistic

_LOGISTIC_WIDTHS = np.array([1.5, 0.2])  # of the priors: the constant, and a metre of L
_LAG = round(FRAME_RATE)  # frames; smoothing hides the noise of a single one


def fit_paper(recordings: Sequence[Recording]) -> PaperModel:
    """q of (9) keeps its prior, as in the paper: no track shows when a mind was changed.

    The noises of (17) and (23) never fall below their priors. The weight (29) holds only if the
    first is large; with the value that smoothed tracks give, the fastest particles take over.
    """
    model = paper.prior_model()
    frames = _frames(recordings)
    signal, decision, motion, distance = (frames[name] for name in ("S", "D", "M", "L"))
    terms = np.column_stack([np.ones(len(distance)), distance])
    later = np.flatnonzero(frames["index"] > 0)

    green = signal == paper.GREEN
    decides = ~green & ((frames["index"] == 0) | np.roll(green, 1)) & (decision != UNLABELLED)
    model.wait[:] = fit_logistic(terms[decides], decision[decides], model.wait, _LOGISTIC_WIDTHS)

    decision = np.where(green & (decision == UNLABELLED), paper.CROSS, decision)
    for s, d in product(range(3), range(2)):
        context = (signal == s) & (decision == d)
        for before, after in permutations(range(3), 2):
            rows = later[context[later] & (motion[later - 1] == before)]
            b = model.motion[s, d, before, after]
            b[:] = fit_logistic(terms[rows - 1], motion[rows] == after, b, _LOGISTIC_WIDTHS)
        for m in (paper.WALKING, paper.RUNNING):
            rows = np.flatnonzero(context & (motion == m))[::_LAG]
            alpha, beta = model.shape[s, d, m], model.scale[s, d, m]
            alpha[:], beta[:] = _fit_gamma(terms[rows], frames["speed"][rows], alpha, beta)

    for m in (paper.WALKING, paper.RUNNING):
        rows = np.flatnonzero((frames["index"] >= _LAG) & (motion == m))
        rows = rows[motion[rows - _LAG] != paper.STANDING]
        speeds, turns = (frames[n][rows] - frames[n][rows - _LAG] for n in ("speed", "direction"))
        for noise, changes in (
            (model.speed_noise, speeds),
            (model.direction_noise, wrap_angle(turns)),
        ):
            noise[m] = max(noise[m], np.sqrt(changes @ changes / _LAG / max(len(rows), 1)))
    return model


def _frames(recordings: Sequence[Recording]) -> dict[str, Array]:
    """All tracks end to end, at the paper's frame rate."""
    parts = []
    for recording in filter(len, recordings):
        seen = offline_labels(recording)
        for track in recording.tracks():
            t = recording.t[track]
            rows = track[np.searchsorted(t[:-1], np.arange(t[0], t[-1] + 1e-3, 1 / FRAME_RATE))]
            vx, vy = seen.velocities[rows].T
            parts.append(
                {
                    "index": np.arange(len(rows)),
                    "S": seen.signals[rows],
                    "D": seen.decisions[rows],
                    "M": seen.motions[rows],
                    "L": seen.distances[rows],
                    "speed": np.hypot(vx, vy),
                    "direction": np.arctan2(vy, vx),
                }
            )
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _fit_gamma(terms: Array, speeds: Array, alpha: Array, beta: Array) -> Array:
    """(18) to (21). Gives the rows alpha and beta."""
    prior = np.array([alpha, beta])
    widths = prior[:, :1] * [0.5, 0.02]
    speeds = np.maximum(speeds, 0.05)

    def cost(offsets: Array) -> float:
        shape, scale = (prior + widths * offsets.reshape(2, 2)) @ terms.T
        shape, scale = np.maximum(shape, paper.LEAST_SHAPE), np.maximum(scale, paper.LEAST_SCALE)
        log_density = shape * np.log(speeds / scale) - speeds / scale - gammaln(shape)
        return float(offsets @ offsets / 2 - log_density.sum())

    found: Array = prior + widths * minimize(cost, np.zeros(4)).x.reshape(2, 2)
    return found
