"""Recorded tracks, and the estimator run over them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.estimator import FORGET_AFTER, IntentEstimator, IntentParameters
from pedsafe_ros.intent.model import IntentModel
from pedsafe_ros.intent.result import Intent
from pedsafe_ros.intent.street import Street

HORIZONS = (1, 2, 3)  # s
MOTIONS = ("standing", "walking", "running")
DECISIONS = ("cross", "wait")
UNLABELLED = -1


@dataclass(frozen=True)
class Recording:
    """A row a measured position, in time order."""

    street: Street
    t: Array
    ids: Array  # str
    positions: Array  # N x 2
    sigmas: Array  # m
    motions: Array  # labels: an index in MOTIONS, or UNLABELLED
    decisions: Array  # labels: an index in DECISIONS, or UNLABELLED

    def __len__(self) -> int:
        return len(self.t)

    def take(self, rows: Array) -> "Recording":
        columns = (self.t, self.ids, self.positions, self.sigmas, self.motions, self.decisions)
        return Recording(self.street, *(column[rows] for column in columns))

    def tracks(self) -> list[Array]:
        """The rows of each person, cut where the estimator would forget them."""
        order = np.argsort(self.ids, kind="stable")
        ids = self.ids[order]
        cuts = (ids[1:] != ids[:-1]) | (np.diff(self.t[order]) > FORGET_AFTER)
        return np.split(order, np.flatnonzero(cuts) + 1) if len(order) else []

    def with_noise(self, sigma: float, random: np.random.Generator) -> "Recording":
        """(30) of the paper: the positions are taken as true."""
        positions = self.positions + random.normal(0, sigma, self.positions.shape)
        return replace(self, positions=positions, sigmas=np.full(len(self), sigma))


class Estimates(NamedTuple):
    """A row for each of a recording's."""

    positions: Array  # N x 2
    crosswalks: Array  # str
    p_cross: Array
    motions: Array  # N x 3: standing, walking, running
    ahead: Array  # N x HORIZONS x 2


def infer(recording: Recording, model: IntentModel, settings: IntentParameters) -> Iterator[Intent]:
    estimator = IntentEstimator(model, recording.street, settings)
    people = [int.from_bytes(name.encode(), "big") for name in recording.ids.tolist()]
    noises = recording.sigmas[:, None, None] ** 2 * np.eye(2)
    for row in zip(recording.t.tolist(), people, recording.positions, noises, strict=True):
        yield estimator.observe(*row)


def tabulate(intents: Iterable[Intent]) -> Estimates:
    rows = [
        (
            intent.pedestrian.state[:2],
            intent.crosswalk,
            intent.p_cross,
            (intent.p_standing, intent.p_walking, intent.p_running),
            best_guess(intent),
        )
        for intent in intents
    ]
    return Estimates(*(np.array([row[column] for row in rows]) for column in range(5)))


def best_guess(intent: Intent) -> Array:
    """At each of `HORIZONS`, the point of least expected distance from the paths.

    Unlike their mean, it does not fall between someone's waiting and their going.
    """
    points = [round(horizon / intent.paths[0].step) for horizon in HORIZONS]
    return _median(
        np.array([path.probability for path in intent.paths]),
        np.array([path.positions for path in intent.paths])[:, points].copy(),
        np.array([path.covariances for path in intent.paths])[:, points].copy(),
    )


@kernel
def _median(probabilities: Array, positions: Array, covariances: Array) -> Array:
    """Weiszfeld's iteration, with each distance softened by its path's own spread."""
    guess = positions[0].copy()
    for k in range(len(guess)):
        for _ in range(8):
            total, dx, dy = 0.0, 0.0, 0.0
            for i in range(len(probabilities)):
                x, y = positions[i, k, 0] - guess[k, 0], positions[i, k, 1] - guess[k, 1]
                spread = (covariances[i, k, 0, 0] + covariances[i, k, 1, 1]) / 2
                weight = probabilities[i] / math.sqrt(x * x + y * y + spread + 1e-9)
                total, dx, dy = total + weight, dx + weight * x, dy + weight * y
            guess[k, 0] += dx / total
            guess[k, 1] += dy / total
    return guess
