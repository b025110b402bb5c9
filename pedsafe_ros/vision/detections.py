"""A frame's detections, with how far each can be trusted. The detector's jitter is learned."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.sources.existence import LEAST_LOGIT, ScoreScale, logit
from pedsafe_ros.vision.boxes import (
    BOX,
    BOX_HEIGHT,
    BOX_LEFT,
    BOX_TOP,
    BOX_WIDTH,
    SCORE,
    covered_shares,
)
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH, Lens

MOST_USED = 300  # detections in a frame; the tallest, and so nearest, are kept
USUAL_ASPECT = 0.375  # a walking person's box: width over height
NEUTRAL_QUALITY = 0.3  # a detection of this quality is as often clutter as not
_CLEAR_LOGIT = 1.8  # of a person in plain view: a score of 0.86
_SURE_LOGIT = 2.5  # a higher score does not outweigh a box's odd place or size
_WIDEST = 0.6  # of its height
_LEAST_HEIGHT = 2.0  # px
_BORDER = 0.012  # an edge within this share of the picture's height from its border is cut
# And within so much of the box's own height, since boxes stop short of a side, and of an end.
_SHORT_OF_SIDE, _SHORT_OF_END = 0.01, 0.07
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
    clear: Array  # whether it shows a person well enough to learn from

    def __getitem__(self, rows: Array) -> "Detections":
        return Detections(*[column.take(rows, 0) for column in vars(self).values()])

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
        logits = self.scale.logits(detections[:, SCORE]) + self._shift
        figures, heights = lens.figures(detections[:, BOX]), detections[:, BOX_HEIGHT]
        rows = (_usable(figures) & (logits > LEAST_LOGIT) & (heights > _LEAST_HEIGHT)).nonzero()[0]
        rows = rows[(-heights[rows]).argsort(kind="stable")[:MOST_USED]]
        rows = rows[(-logits[rows]).argsort(kind="stable")]
        boxes, figures = detections[:, BOX].take(rows, 0), figures.take(rows, 0)
        boxes, logits = boxes.astype(float, copy=False), np.minimum(logits[rows], _SURE_LOGIT)
        quality = np.minimum(logits / _CLEAR_LOGIT, 1.1, dtype=float)
        covered = covered_shares(boxes, boxes[quality > NEUTRAL_QUALITY])
        cut, missing = _complete(figures, boxes, float(lens.width), float(lens.height))
        variances = _variances(figures, quality, covered, missing, self._jitter)
        figures = stretched(figures, 1 / (1 + self._box_margin))
        clear = (quality > 0.4) & (covered < 0.3)
        return Detections(boxes, figures, variances, cut, logits, quality, covered, clear)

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


@kernel
def _usable(figures: Array) -> Array:
    usable = np.zeros(len(figures), np.bool_)
    for i in range(len(figures)):
        usable[i] = figures[i, BOTTOM] - figures[i, TOP] > 1e-4 and figures[i, WIDTH] > 1e-4
        for part in range(4):
            usable[i] &= abs(figures[i, part]) < 20
    return usable


@kernel
def _complete(figures: Array, boxes: Array, width: float, height: float) -> tuple[Array, Array]:
    """Centre figures that a side of the picture cuts. Returns `cut`, and the widths they lack."""
    cut, missing = np.zeros((len(boxes), 4)), np.zeros(len(boxes))
    margin = _BORDER * height if math.isfinite(height) else 0.0
    for i in range(len(boxes)):
        left, top, own_height = boxes[i, BOX_LEFT], boxes[i, BOX_TOP], boxes[i, BOX_HEIGHT]
        side, end = margin + _SHORT_OF_SIDE * own_height, margin + _SHORT_OF_END * own_height
        tall = figures[i, BOTTOM] - figures[i, TOP]
        if abs(top) <= end:
            cut[i, TOP] = -1.0
        if abs(top + own_height - height) <= end:
            cut[i, BOTTOM] = 1.0
        if abs(left) <= side or abs(left + boxes[i, BOX_WIDTH] - width) <= side:
            cut[i, WIDTH], missing[i] = 1.0, max(USUAL_ASPECT * tall - figures[i, WIDTH], 0.0)
            figures[i, COLUMN] += -missing[i] / 2 if abs(left) <= side else missing[i] / 2
        elif figures[i, WIDTH] > _WIDEST * tall and cut[i, TOP] == cut[i, BOTTOM] == 0:
            # It holds a bicycle or a seat too, and says only that the person is within it.
            cut[i, WIDTH] = -1.0
    return cut, missing


@kernel
def _variances(
    figures: Array, quality: Array, covered: Array, missing: Array, jitter: float
) -> Array:
    variances = np.zeros((len(figures), 4))
    for i in range(len(figures)):
        tall, doubt = figures[i, BOTTOM] - figures[i, TOP], min(max(1 - quality[i], 0.0), 1.0)
        for part in range(4):
            error = tall * (_FLOOR[part] + _PER_JITTER[part] * jitter)
            error *= 1 + _DOUBTFUL[part] * doubt + _HIDDEN[part] * covered[i]
            error += missing[i] / 4 if part == COLUMN else 0.0
            variances[i, part] = error * error
    return variances
