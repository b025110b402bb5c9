"""Notices a detector whose boxes cannot be tracked as they are."""

import math
from itertools import islice

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.sources.faults import Repetition, Suspicion
from pedsafe_ros.vision.boxes import BOX
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH, Camera
from pedsafe_ros.vision.detections import MOST_USED, Detections

_STATURES = (0.8, 2.2)  # m
_KERB, _SLOPE = 0.35, 0.04  # m, and m for each metre of range, by which feet may be off z = 0
_ASPECTS = (0.15, 0.8)  # a person's box: width over height
_FITTING = 0.25  # the least share of a frame's boxes that must fit


class BoxCheck:
    def __init__(self) -> None:
        self._repetition = Repetition()
        self._discarded, self._misfit = Suspicion(), Suspicion()
        self._overloaded = False

    def add(self, t: float, given: Array, seen: Detections, camera: Camera, moving: bool) -> None:
        """`seen` is what the tracker could use of the `given` rows."""
        self._repetition.add(t, given[:, BOX].tobytes(), moving)
        self._overloaded = len(seen) == MOST_USED and len(given) > MOST_USED
        if len(given):
            self._discarded.add(t, not len(seen))
        judged = (seen.logits > 0) & (seen.cut[:, TOP] == 0) & (seen.cut[:, BOTTOM] == 0)
        if camera.calibrated and (count := np.count_nonzero(judged)):
            pairs = zip(seen.boxes[judged].tolist(), seen.figures[judged].tolist(), strict=True)
            fits = (_in_picture(box, camera) and _stands(figure, camera) for box, figure in pairs)
            needed = math.ceil(_FITTING * count)
            self._misfit.add(t, len(list(islice(filter(None, fits), needed))) < needed)

    def fault(self, t: float) -> str:
        if self._repetition.frozen:
            return "its detector's boxes are frozen while the vehicle moves"
        if self._overloaded:
            return f"its detector gives over {MOST_USED} boxes, and the smallest are dropped"
        if self._discarded.raised(t):
            return "its detector's boxes are all discarded (scores under 0.1, or not in pixels)"
        if self._misfit.raised(t):
            return (
                "its detector's boxes do not fit people at this calibration (check the mount, "
                "and that the boxes are in CameraInfo's pixels)"
            )
        return ""


def on_ground(figures: Array, camera: Camera) -> Array:
    """Whether somebody of any human stature, at the range that it implies, has their feet there."""
    return np.array([_stands(figure, camera) for figure in figures.tolist()], bool)


def person_shaped(boxes: Array, camera: Camera) -> Array:
    """Of N x 4 boxes, whatever their class."""
    figures = camera.lens.figures(boxes)
    aspects = figures[:, WIDTH] / np.maximum(figures[:, BOTTOM] - figures[:, TOP], 1e-9)
    upright = (_ASPECTS[0] < aspects) & (aspects < _ASPECTS[1])
    return np.asarray(upright & on_ground(figures, camera) if camera.calibrated else upright)


def _in_picture(box: list[float], camera: Camera) -> bool:
    left, top, width, height = box
    return (
        0 <= left + width / 2 <= camera.lens.width and 0 <= top + height / 2 <= camera.lens.height
    )


def _stands(figure: list[float], camera: Camera) -> bool:
    head = camera.ray(figure[COLUMN], figure[TOP]).slope
    feet = camera.ray(figure[COLUMN], figure[BOTTOM]).slope
    low = high = False
    for stature in _STATURES:
        distance = stature / max(head - feet, 1e-4)
        height, allowed = camera.height + feet * distance, _KERB + _SLOPE * distance
        low, high = low or height < allowed, high or height > -allowed
    return low and high
