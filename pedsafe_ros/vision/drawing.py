"""Tracks drawn on their frame, each person in a colour of their own."""

import colorsys

import cv2
import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track

_GOLDEN = 0.618  # steps round the hues so that near ids differ most


def draw_tracks(image: Array, tracks: list[Track]) -> Array:
    """A copy, with each box, its id, and x and y in metres where they are known."""
    picture = image.copy()
    for track in tracks:
        if track.box is None:
            continue
        left, top, width, height = (round(side) for side in track.box)
        colour = [255 * part for part in colorsys.hsv_to_rgb(track.id * _GOLDEN % 1, 0.8, 1)]
        cv2.rectangle(picture, (left, top), (left + width, top + height), colour, 2)
        x, y = track.state[:2]
        labels = {
            top - 5: str(track.id),
            top + height + 14: "" if np.isnan(x) else f"{x:.1f}, {y:.1f}",
        }
        for row, text in labels.items():
            cv2.putText(
                picture, text, (left, row), cv2.FONT_HERSHEY_SIMPLEX, 0.45, colour, 1, cv2.LINE_AA
            )
    return picture
