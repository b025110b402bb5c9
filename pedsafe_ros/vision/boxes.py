"""Boxes in pixels, and how they overlap. A detection is a box followed by its score."""

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

BOX_LEFT, BOX_TOP, BOX_WIDTH, BOX_HEIGHT, SCORE = range(5)
BOX, CORNER, SIDES = slice(0, 4), slice(0, 2), slice(2, 4)
SAME_ROW = 1e-6  # px; so that a box is not nearer than itself


def overlaps(boxes: Array, others: Array) -> Array:
    """The area that each of `boxes` shares with each of `others`."""
    return _overlaps(np.ascontiguousarray(boxes, float), np.ascontiguousarray(others, float))


def areas(boxes: Array) -> Array:
    return np.asarray(boxes[:, BOX_WIDTH] * boxes[:, BOX_HEIGHT])


def overlap_ratios(boxes: Array, others: Array) -> Array:
    """Intersection over union."""
    shared = overlaps(boxes, others)
    return np.asarray(shared / (areas(boxes)[:, None] + areas(others) - shared))


def covered_shares(boxes: Array, covers: Array, slack: float = 0.0) -> Array:
    """How much of each box is behind those covers that end lower, less `slack` of its height."""
    boxes, covers = np.ascontiguousarray(boxes, float), np.ascontiguousarray(covers, float)
    return _covered_shares(boxes, covers, _overlaps(boxes, covers), slack)


@kernel
def _overlaps(boxes: Array, others: Array) -> Array:
    shared = np.zeros((len(boxes), len(others)))
    for i in range(len(boxes)):
        for k in range(len(others)):
            area = 1.0
            for start in range(BOX_LEFT, BOX_TOP + 1):
                side = start + BOX_WIDTH
                end = min(boxes[i, start] + boxes[i, side], others[k, start] + others[k, side])
                area *= max(end - max(boxes[i, start], others[k, start]), 0.0)
            shared[i, k] = area
    return shared


@kernel
def _covered_shares(boxes: Array, covers: Array, shared: Array, slack: float) -> Array:
    shares = np.zeros(len(boxes))
    for i in range(len(boxes)):
        feet, area = boxes[i, BOX_TOP] + (1 - slack) * boxes[i, BOX_HEIGHT], 0.0
        for k in range(len(covers)):
            if covers[k, BOX_TOP] + covers[k, BOX_HEIGHT] > feet + SAME_ROW:
                area += shared[i, k]
        shares[i] = min(area / boxes[i, BOX_WIDTH] / boxes[i, BOX_HEIGHT], 1.0)
    return shares
