"""Notices pictures in which nobody could be found: black, white or frozen."""

import math
import zlib
from collections.abc import Callable

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.sources.faults import Repetition

_PERIOD = 0.19  # s between the pictures that are decoded for this
_BLACK, _WHITE = 24, 235  # of 255
_STRAY = 0.002  # the share of a blank picture that may differ, such as hot pixels
_SAMPLES = 96  # along the longer side
_FROZEN_AT_REST = 2.0  # s; a real sensor's noise differs from frame to frame


class PictureCheck:
    def __init__(self) -> None:
        self._repetition = Repetition(_FROZEN_AT_REST)
        self._blank = ""
        self._decoded_at = -math.inf

    @property
    def fault(self) -> str:
        return self._blank or "its pictures are frozen" * self._repetition.frozen

    def add(self, t: float, data: Array, decode: Callable[[], Array | None], moving: bool) -> None:
        """`data` are the picture's bytes as they came."""
        self._repetition.add(t, (len(data), zlib.crc32(np.ascontiguousarray(data).data)), moving)
        if abs(t - self._decoded_at) >= _PERIOD:
            self._decoded_at, image = t, decode()
            self._blank = "" if image is None else _blankness(image)


def _blankness(image: Array) -> str:
    step = max(max(image.shape[:2]) // _SAMPLES, 1)
    grey = image[::step, ::step] @ np.ones(3) / 3
    if (grey > _BLACK).mean() <= _STRAY:
        return "its pictures are black (is the lens covered?)"
    if (grey < _WHITE).mean() <= _STRAY:
        return "its pictures are white (is it overexposed?)"
    return ""
