"""A frame's detections, with how far each can be trusted. The detector's jitter is learned."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.sources.existence import LEAST_LOGIT, ScoreScale, logit
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH, Lens

MOST_USED = 300  # detections in a frame; the tallest, and so nearest, are kept
USUAL_ASPECT = 0.375  # a walking person's box: width over height
NEUTRAL_QUALITY = 0.3  # a detection of this quality is as often clutter as not
_CLEAR_LOGIT = 1.8  # of a person in plain view: a score of 0.86
_SURE_LOGIT = 2.5  # a higher score does not outweigh a box's odd place or size
_WIDEST = 0.6  # of its height
_LEAST_HEIGHT = 2.0  # px
_BORDER = 0.012  # an edge within this share of the picture's height from its border is cut
_SHORT = np.array([0.01, 0.07])  # and so much of its own: boxes stop short of a side, top or bottom
# A box's errors as shares of its height are _FLOOR + _PER_JITTER * the detector's jitter.
_FLOOR = np.array([0.012, 0.012, 0.012, 0.03])
_PER_JITTER = np.array([0.55, 0.9, 1.0, 0.8])
_DOUBTFUL = np.array([0.7, 1.5, 2.5, 0.7])  # their growth as the quality falls from 1 to 0
_HIDDEN = np.array([1.0, 0.5, 2.0, 1.0])  # and as nearer boxes cover all of it


@dataclass(frozen=True)
class Detections:
    boxes: Array  # N x 4 pixels: left, top, width, height
    figures: Array
    variances: Array  # of the figures
    cut: Array  # -1 or +1 where the picture's border hides a smaller or larger true value
    logits: Array  # of the scores
    quality: Array  # 1 for a person in plain view, 0 for a score of 0.5
    covered: Array  # the share behind nearer boxes

    @property
    def clear(self) -> Array:
        """Those that show a person well enough to learn from."""
        return (self.quality > 0.4) & (self.covered < 0.3)

    def __getitem__(self, rows: Array) -> "Detections":
        return Detections(*(column[rows] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(self.boxes)


class DetectorModel:
    """Learns how much a detector's boxes jitter."""

    def __init__(self, confident_score: float, box_margin: float) -> None:
        """A `confident_score` shifts every score, so that it reads as a person in plain view."""
        self.scale = ScoreScale()
        self._shift = (
            _CLEAR_LOGIT - float(logit(np.array(confident_score))) if confident_score else 0.0
        )
        self._box_margin = box_margin
        self._jitter = 0.04
        self._jitters_seen = 5

    def interpret(self, detections: Array, lens: Lens) -> Detections:
        """Of N x 5 detections: left, top, width, height, score."""
        logits = self.scale.logits(detections[:, 4]) + self._shift
        figures = lens.figures(detections[:, :4])
        sizes = np.minimum(figures[:, BOTTOM] - figures[:, TOP], figures[:, WIDTH])
        usable = (logits > LEAST_LOGIT) & (sizes > 1e-4) & (np.abs(figures).max(axis=1) < 20)
        rows = np.flatnonzero(usable & (detections[:, 3] > _LEAST_HEIGHT))
        rows = rows[np.argsort(-detections[rows, 3], kind="stable")[:MOST_USED]]
        rows = rows[np.argsort(-logits[rows], kind="stable")]
        boxes, figures = detections[rows, :4], figures[rows]
        logits = logits[rows].clip(max=_SURE_LOGIT)
        quality = np.minimum(logits / _CLEAR_LOGIT, 1.1)
        covered = covered_shares(boxes, boxes[quality > NEUTRAL_QUALITY])
        heights = figures[:, BOTTOM] - figures[:, TOP]
        errors = heights[:, None] * (_FLOOR + _PER_JITTER * self._jitter)
        errors *= 1 + _DOUBTFUL * (1 - quality[:, None]).clip(0, 1) + _HIDDEN * covered[:, None]

        ends = boxes[:, :2] + boxes[:, 2:]
        margin = _BORDER * (lens.height if math.isfinite(lens.height) else 0.0)
        margins = margin + _SHORT * boxes[:, 3:]
        first, last = np.abs(boxes[:, :2]) <= margins, np.abs(ends - lens.size) <= margins
        cut = np.zeros((len(boxes), 4))
        cut[:, TOP], cut[:, BOTTOM] = -1.0 * first[:, 1], last[:, 1]
        cut[:, WIDTH] = first[:, 0] | last[:, 0]
        missing = (USUAL_ASPECT * heights - figures[:, WIDTH]).clip(min=0) * cut[:, WIDTH]
        figures[:, COLUMN] += np.where(first[:, 0], -missing, missing) / 2
        errors[:, COLUMN] += missing / 4
        # A wider box holds a bicycle or a seat too, and says only that the person is within it.
        wide = (figures[:, WIDTH] > _WIDEST * heights) & ~cut.any(axis=1)
        cut[wide, WIDTH] = -1.0
        figures = stretched(figures, 1 / (1 + self._box_margin))
        return Detections(boxes, figures, errors**2, cut, logits, quality, covered)

    def learn_jitter(self, heights: deque[float]) -> None:
        """From one person's box heights in three frames running; real growth cancels out."""
        if len(heights) < 3:
            return
        bend = abs(math.log(heights[0] * heights[2] / heights[1] ** 2))
        sigma = bend * math.sqrt(math.pi / 2 / 6)
        self._jitters_seen = min(self._jitters_seen + 1, 300)
        self._jitter += (min(sigma, 4 * self._jitter + 0.01) - self._jitter) / self._jitters_seen


def stretched(figures: Array, factor: float) -> Array:
    """Taller by that factor, with their feet where they were."""
    figures = figures.copy()
    figures[:, TOP] -= (factor - 1) * (figures[:, BOTTOM] - figures[:, TOP])
    return figures


def overlaps(boxes: Array, others: Array) -> Array:
    """The area that each of `boxes` shares with each of `others`."""
    starts = np.maximum(boxes[:, None, :2], others[:, :2])
    ends = np.minimum((boxes[:, :2] + boxes[:, 2:])[:, None], others[:, :2] + others[:, 2:])
    sides = np.maximum(ends - starts, 0)
    return sides[..., 0] * sides[..., 1]


def overlap_ratios(boxes: Array, others: Array) -> Array:
    """Intersection over union."""
    shared = overlaps(boxes, others)
    return np.asarray(
        shared / (boxes[:, 2:].prod(axis=1)[:, None] + others[:, 2:].prod(axis=1) - shared)
    )


def covered_shares(boxes: Array, covers: Array, slack: float = 0.0) -> Array:
    """How much of each box is behind those covers that end lower, less `slack` of its height."""
    feet = boxes[:, 1] + (1 - slack) * boxes[:, 3]
    nearer = covers[:, 1] + covers[:, 3] > feet[:, None] + 1e-6
    return np.minimum((overlaps(boxes, covers) * nearer).sum(axis=1) / boxes[:, 2] / boxes[:, 3], 1)
