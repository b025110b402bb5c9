"""A detector's misses, errors, scores and false finds, as real ones show them on KITTI.

`./run benchmark warnings sensors` fits the two sets of values below.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import expit, ndtr

from pedsafe_ros.evaluation.sim.noise import Drift
from pedsafe_ros.geometry import Array

LEAST_VISIBLE = 0.25  # share of a person; KITTI hardly labels those who show less


class DetectorErrors(NamedTuple):
    """A trend is a constant, and what smallness and the hidden share each add to it."""

    bias: tuple[float, ...]  # of each measured quantity
    sigma: tuple[float, ...]  # the same, in full view
    hidden_growth: float  # sigma is 1 + this times the hidden share as large
    personal: float  # the share of the variance that stays with a person
    drifting: float  # the share that fades in `memory`; the rest is new in each frame
    memory: float  # s
    found: tuple[float, ...]  # the trend of the log odds of a detection
    miss_memory: float  # s; misses come in runs
    score: tuple[float, ...]  # the trend of its log odds
    score_sigma: float  # in log odds
    ghosts: float  # false detections in a frame
    ghost_frames: float  # for which each lasts
    ghost_score: tuple[float, float]  # the mean and sigma of its log odds


# A box's middle column and row, width and height, as shares of the person's height in the picture.
# Smallness is the square of 30 pixels over that height.
RRC = DetectorErrors(
    bias=(-0.002, 0.009, 0.424, 0.036),
    sigma=(0.039, 0.03, 0.053, 0.058),
    hidden_growth=1.14,
    personal=0.31,
    drifting=0.477,
    memory=1.18,
    found=(2.4, 0.184, -4.36),
    miss_memory=0.673,
    score=(1.64, -0.267, -1.33),
    score_sigma=0.426,
    ghosts=0.254,
    ghost_frames=2.45,
    ghost_score=(0.166, 0.688),
)
# A cuboid's place along and across the line of sight, in metres. Smallness is the range over 30 m.
POINTRCNN = DetectorErrors(
    bias=(-0.007, 0.008),
    sigma=(0.05, 0.044),
    hidden_growth=0.283,
    personal=0.103,
    drifting=0.5,
    memory=0.87,
    found=(4.74, -3.99, -4.62),
    miss_memory=1.08,
    score=(6.07, -3.02, -2.28),
    score_sigma=1.4,
    ghosts=1.34,
    ghost_frames=1.57,
    ghost_score=(0.405, 1.08),
)


class Difficulty(NamedTuple):
    smallness: float
    visible: float  # share of the person


class Detector:
    def __init__(self, errors: DetectorErrors, rng: Generator, score_shift: float = 0.0) -> None:
        """`score_shift` is added to the log odds of every score."""
        self._errors, self._rng, self._score_shift = errors, rng, score_shift
        self._people: dict[int, tuple[Array, Drift, Drift]] = {}
        self._ghosts: list[Array] = []

    def detect(self, t: float, people: Mapping[int, Difficulty]) -> dict[int, tuple[Array, float]]:
        """The errors and the score of each person who is found."""
        e, rng, found = self._errors, self._rng, {}
        self._people = {each: self._people.get(each) or self._new_errors() for each in people}
        for person, (smallness, visible) in people.items():
            personal, drift, miss_drift = self._people[person]
            terms = np.array([1.0, smallness, 1 - visible])
            if visible < LEAST_VISIBLE or ndtr(miss_drift.at(t)[0]) > expit(terms @ e.found):
                continue
            fresh = math.sqrt(1 - e.personal - e.drifting) * rng.standard_normal(len(personal))
            *deviates, of_score = personal + drift.at(t) + fresh
            errors = e.bias + np.multiply(deviates, e.sigma) * (1 + e.hidden_growth * (1 - visible))
            found[person] = errors, self._score(terms @ e.score + e.score_sigma * of_score)
        return found

    def ghosts(self, somewhere: Callable[[], Array]) -> list[tuple[Array, float]]:
        """The places and scores of things that look like a person for a moment."""
        e, rng = self._errors, self._rng
        self._ghosts = [place for place in self._ghosts if rng.random() > 1 / e.ghost_frames]
        self._ghosts += [somewhere() for _ in range(rng.poisson(e.ghosts / e.ghost_frames))]
        return [(place, self._score(rng.normal(*e.ghost_score))) for place in self._ghosts]

    def _new_errors(self) -> tuple[Array, Drift, Drift]:
        e, rng, count = self._errors, self._rng, len(self._errors.sigma) + 1
        drift = Drift(rng, np.full(count, math.sqrt(e.drifting)), e.memory)
        return rng.normal(0, math.sqrt(e.personal), count), drift, Drift(rng, 1.0, e.miss_memory)

    def _score(self, log_odds: float) -> float:
        return float(expit(log_odds + self._score_shift))
