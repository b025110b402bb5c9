"""The camera's picture with its tracks and any level but CLEAR drawn on it."""

import cv2
import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.view import palette
from pedsafe_ros.view.crowd import Crowd
from pedsafe_ros.view.shapes import Color

_FONT, _FONT_SCALE = cv2.FONT_HERSHEY_SIMPLEX, 0.4
_TAG_HEIGHT = 14  # px


def annotate(
    image: Array, tracks: list[Message], people: Crowd, level: int, longest_side: int
) -> Array:
    """A small copy. A box has the pedestrian's id, or 'c' and the camera's own id before fusion."""
    picture = shrunk(image, longest_side)
    scale = max(picture.shape[:2]) / max(image.shape[:2])
    fused = {
        person.camera_id: (str(person.id), color)
        for person, color in zip(people.tracks, people.colors, strict=True)
    }
    for track in tracks:
        box = (track.box.left, track.box.top, track.box.width, track.box.height)
        if not (track.box.width > 0 and all(abs(value) < 1e6 for value in box)):
            continue
        left, top, width, height = (round(value * scale) for value in box)
        name, color = fused.get(track.id, (f"c{track.id}", palette.BLUE))
        cv2.rectangle(picture, (left, top), (left + width, top + height), _bgr(color), 1)
        _tag(picture, name, left, top - _TAG_HEIGHT, color)
    # RViz keeps the last picture, also of a node that has stalled.
    if level != palette.CLEAR:
        _tag(picture, palette.LEVEL_NAMES[level], 0, 0, palette.LEVEL_COLORS[level])
    return picture


def shrunk(image: Array, longest_side: int) -> Array:
    """A copy that is no larger than that."""
    scale = min(1.0, longest_side / max(image.shape[:2]))
    width, height = (max(1, round(side * scale)) for side in image.shape[1::-1])
    # Averaging over areas is quick only by halves, and what is left is too little to alias.
    while image.shape[0] >= 2 * height and image.shape[1] >= 2 * width:
        rows, columns = image.shape[0] // 2, image.shape[1] // 2
        even = image[: 2 * rows, : 2 * columns]
        image = cv2.resize(even, (columns, rows), interpolation=cv2.INTER_AREA)
    return cv2.resize(image, (width, height), interpolation=cv2.INTER_LINEAR)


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
