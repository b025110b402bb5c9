"""From detectors' scores to the log odds that a tracked person exists.

A score is read on a fixed scale and never against its neighbours'. Being found again at the
expected place is evidence in itself, so a weak detection that persists becomes a person too.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pedsafe_ros.geometry import Array

LEAST_LOGIT = -2.3  # a score of 0.09; a weaker detection is discarded
CONFIRMED = 0.0  # log odds from which a track is reported
DOUBTED = -1.0  # and below which it no longer is
REFUTED = -4.5
MOST = 5.0  # so that misses can still end a track of long standing

_BIRTH_SLOPE = 0.7  # log odds for each unit of a score's logit
_INDEPENDENT = 0.1  # s; detections closer in time repeat each other's mistakes
_NO_SCORE = 1.0  # the logit that stands in for a score that was not filled in
_UNSCORED = "its detector leaves scores at zero, and those detections are taken as likely"
_ROUNDING = 0.01  # by which a probability may lie outside 0 to 1
_LARGEST_MARGIN = 20.0
_VOTES = 20
_SURE = 6.9  # the logit of 0.999


@dataclass(frozen=True)
class Evidence:
    """The log odds that one kind of detector's detections give, at a score of 0.5."""

    first: float
    further: float
    least: float = 0.1  # of a further one, whatever its score
    slope: float = 0.3  # what each unit of a further one's logit adds

    def at_birth(self, logits: Array) -> Array:
        return np.asarray(np.minimum(self.first + _BIRTH_SLOPE * logits, MOST))

    def on_detection(self, logits: Array, dt: float) -> Array:
        """`dt` after the detector's last look."""
        return np.asarray(
            np.maximum(self.further + self.slope * logits, self.least) * independence(dt)
        )


class ScoreScale:
    """Tells apart probabilities, percentages, margins, and scores that are left at zero."""

    def __init__(self) -> None:
        self.note = ""
        # Votes of the frames, so that one stray score misleads only once.
        self._outside = self._large = 0

    def logits(self, scores: Array) -> Array:
        if not len(scores):
            return scores
        large = bool(scores.max() > _LARGEST_MARGIN and scores.min() >= 0)
        self._large = _voted(self._large, large)
        scores = scores / 100 if large or self._large > 0 else scores
        outside = bool((np.abs(scores - 0.5) > 0.5 + _ROUNDING).any())
        self._outside = _voted(self._outside, outside)
        if outside or self._outside > 0:
            return scores.clip(-_SURE, _SURE)
        self.note = _UNSCORED * (not scores.all())
        return np.where(scores == 0, _NO_SCORE, logit(scores))


def _voted(votes: int, yes: bool) -> int:
    return min(max(votes + (1 if yes else -1), -_VOTES), _VOTES)


def logit(scores: Array) -> Array:
    return np.asarray(special.logit(np.clip(scores, 0, 1)).clip(-_SURE, _SURE))


def independence(dt: float) -> float:
    return float(min(dt / _INDEPENDENT, 1.0) ** 0.5)
