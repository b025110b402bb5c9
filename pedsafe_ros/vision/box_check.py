"""Notices a detector whose boxes cannot be tracked as they are."""

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.sources.faults import Repetition, Suspicion
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH, Camera
from pedsafe_ros.vision.detections import MOST_USED, Detections

_STATURES = np.array([0.8, 2.2])  # m
_KERB, _SLOPE = 0.35, 0.04  # m, and m for each metre of range, by which feet may be off z = 0
_ASPECTS = (0.15, 0.8)  # a person's box: width over height


class BoxCheck:
    def __init__(self) -> None:
        self._repetition = Repetition()
        self._discarded, self._misfit = Suspicion(), Suspicion()
        self._overloaded = False

    def add(self, t: float, given: Array, seen: Detections, camera: Camera, moving: bool) -> None:
        """`seen` is what the tracker could use of the `given` rows."""
        self._repetition.add(t, given[:, :4].tobytes(), moving)
        self._overloaded = len(seen) == MOST_USED and len(given) > MOST_USED
        if len(given):
            self._discarded.add(t, not len(seen))
        judged = (seen.logits > 0) & ~seen.cut[:, [TOP, BOTTOM]].any(axis=1)
        if camera.calibrated and judged.any():
            fits = in_picture(seen.boxes[judged], camera) & on_ground(seen.figures[judged], camera)
            self._misfit.add(t, fits.mean() < 0.25)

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


def in_picture(boxes: Array, camera: Camera) -> Array:
    centres = boxes[:, :2] + boxes[:, 2:] / 2
    return np.asarray(((centres >= 0) & (centres <= camera.lens.size)).all(axis=1))


def on_ground(figures: Array, camera: Camera) -> Array:
    """Whether somebody of any human stature, at the range that it implies, has their feet there."""
    ones = np.ones(len(figures))
    rays = np.array([[figures[:, COLUMN], figures[:, edge], ones] for edge in (TOP, BOTTOM)])
    east, north, up = np.einsum("ab,ebn->aen", camera.ground_from_optical[:3, :3], rays)
    head, feet = up / np.maximum(np.hypot(east, north), 1e-3)
    ranges = _STATURES[:, None] / np.maximum(head - feet, 1e-4)
    heights, allowed = camera.position[2] + feet * ranges, _KERB + _SLOPE * ranges
    return np.asarray((heights < allowed).any(axis=0) & (heights > -allowed).any(axis=0))


def person_shaped(boxes: Array, camera: Camera) -> Array:
    """Of N x 4 boxes, whatever their class."""
    figures = camera.lens.figures(boxes)
    aspects = figures[:, WIDTH] / np.maximum(figures[:, BOTTOM] - figures[:, TOP], 1e-9)
    upright = (_ASPECTS[0] < aspects) & (aspects < _ASPECTS[1])
    return np.asarray(upright & on_ground(figures, camera) if camera.calibrated else upright)
