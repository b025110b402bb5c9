"""The camera's picture with its tracks and any level but CLEAR drawn on it."""

import cv2
import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track
from pedsafe_ros.view import palette
from pedsafe_ros.view.shapes import Color
from pedsafe_ros.view.street import Snapshot

_FONT, _FONT_SCALE = cv2.FONT_HERSHEY_SIMPLEX, 0.4
_TAG_HEIGHT = 14  # px


def annotate(image: Array, tracks: list[Track], street: Snapshot, longest_side: int) -> Array:
    """A small copy. A box has the pedestrian's id, or 'c' and the camera's own id before fusion."""
    picture = shrunk(image, longest_side)
    scale = max(picture.shape[:2]) / max(image.shape[:2])
    fused = {person.camera_id: person for person in street.people}
    for track in tracks:
        if track.box is None or not np.all(np.abs(track.box) < 1e6):
            continue
        left, top, width, height = (round(value * scale) for value in track.box)
        person = fused.get(track.id)
        color = street.color_of(person) if person else palette.BLUE
        cv2.rectangle(picture, (left, top), (left + width, top + height), _bgr(color), 1)
        _tag(picture, str(person.id) if person else f"c{track.id}", left, top - _TAG_HEIGHT, color)
    # RViz keeps the last picture, also of a node that has stalled.
    if street.level != palette.CLEAR:
        _tag(picture, palette.LEVEL_NAMES[street.level], 0, 0, palette.LEVEL_COLORS[street.level])
    return picture


def shrunk(image: Array, longest_side: int) -> Array:
    """A copy that is no larger than that."""
    scale = min(1.0, longest_side / max(image.shape[:2]))
    size = [max(1, round(side * scale)) for side in image.shape[1::-1]]
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def no_picture(longest_side: int, cause: str) -> Array:
    """RViz keeps the last image for ever, so a silent camera's must be replaced."""
    picture = np.full((longest_side * 9 // 16, longest_side, 3), 40, np.uint8)
    _tag(picture, cause, 0, 0, palette.GREY)
    return picture


def _tag(picture: Array, text: str, left: int, top: int, color: Color) -> None:
    (width, _), _ = cv2.getTextSize(text, _FONT, _FONT_SCALE, 1)
    top = max(top, 0)
    cv2.rectangle(picture, (left, top), (left + width + 4, top + _TAG_HEIGHT), _bgr(color), -1)
    baseline = (left + 2, top + _TAG_HEIGHT - 3)
    cv2.putText(picture, text, baseline, _FONT, _FONT_SCALE, (0, 0, 0), 1, cv2.LINE_AA)


def _bgr(color: Color) -> tuple[int, int, int]:
    return color.blue, color.green, color.red
