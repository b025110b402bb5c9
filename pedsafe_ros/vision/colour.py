"""Colour histograms of people, compared by the Bhattacharyya coefficient."""

import math
from dataclasses import dataclass

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array

_LEVELS = 5  # of each colour axis; a pixel is shared among the eight nearest bins
_BINS = _LEVELS**3
_NO_BOXES = np.zeros((0, 4))


@dataclass(frozen=True, eq=False)
class Palette:
    """How a box becomes a histogram."""

    axes: Array  # 3 x 4: from (blue, green, red, 1) to three numbers from 0 to 1
    bands: int  # from head to feet, each with a histogram of its own
    robust: bool  # favour the middle of the box, and colours that are rare beside it

    def histograms(
        self, image: Array, boxes: Array, covers: Array = _NO_BOXES, rows: int = 30
    ) -> Array:
        """Square roots of histograms, so that a dot product is the Bhattacharyya coefficient.

        Pixels are left out where one of `covers` is nearer, which is to say ends lower. A band
        with nothing in sight is all zero. `rows` sets how many pixels are sampled.
        """
        boxes, covers = (np.ascontiguousarray(b, float) for b in (boxes, covers))
        pixels = np.ascontiguousarray(image).view()
        pixels.flags.writeable = False  # as a message's are, so that one compiled form serves
        return _histograms(pixels, boxes, covers, self.axes, self.bands, self.robust, rows)


RGB = Palette(np.eye(3, 4) / 255, bands=1, robust=False)
# Brightness and two colour differences. Clothes are mostly dull, so the differences are stretched.
BANDED = Palette(
    np.array(
        [
            np.array([1, 1, 1, 0]) / 400,
            np.array([0, -1, 1, 24]) / 48,
            np.array([1, -0.5, -0.5, 24]) / 48,
        ]
    ),
    bands=3,
    robust=True,
)


def bhattacharyya(first: Array, second: Array) -> Array:
    """Of each of `first` with each of `second`, over the bands both have; NaN if there are none."""
    shared = first.any(axis=2).astype(float) @ second.any(axis=2).T
    products = first.reshape(len(first), -1) @ second.reshape(len(second), -1).T
    return products / np.where(shared > 0, shared, np.nan)


def blend(old: Array, new: Array, rate: float) -> Array:
    """A running mean of histograms, band by band."""
    mixed = (1 - rate) * old**2 + rate * new**2
    return np.sqrt(mixed / np.maximum(mixed.sum(axis=1, keepdims=True), 1e-12))


def log_likelihood(coefficients: Array, form: str, c: float) -> Array:
    """Equation (6) or its linear rival, less the normaliser."""
    return c * coefficients if form == "exponential" else np.log1p(c * coefficients)


@kernel
def _histograms(
    image: Array, boxes: Array, covers: Array, axes: Array, bands: int, robust: bool, rows: int
) -> Array:
    found = np.zeros((len(boxes), bands, _BINS))
    beside = np.zeros(_BINS)
    nearer = np.empty(len(covers), np.int64)
    columns = rows // 3
    for i in range(len(boxes)):
        left, top, width, height = boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3]
        count = 0
        for k in range(len(covers)):
            lower = covers[k, 1] + covers[k, 3] > top + height + 1e-6
            if lower and covers[k, 0] < left + width and covers[k, 0] + covers[k, 2] > left:
                nearer[count] = k
                count += 1
        for band in range(bands):
            histogram, whole, seen = found[i, band], 0.0, 0.0
            beside[:] = 0.0
            for row in range(band * rows // bands, (band + 1) * rows // bands):
                down = (2 * row + 1) / rows - 1
                y = top + height * (down + 1) / 2
                for column in range(columns):
                    across = (2 * column + 1) / columns - 1
                    weight = 1 - across * across - down * down
                    if weight <= 0:
                        continue
                    weight = weight * (1 - across * across) if robust else 1.0
                    x = left + width * (across + 1) / 2
                    whole += weight
                    if not _covered(x, y, covers, nearer, count):
                        seen += _add(histogram, image, x, y, axes, weight)
                if robust:
                    for reach in (-0.9, -0.65, 0.65, 0.9):
                        x = left + width * (0.5 + reach)
                        _add(beside, image, x, y, axes, bands / (4 * rows))
            total = 0.0
            for b in range(_BINS):
                histogram[b] *= (seen > 0.3 * whole) / (1 + 10 * beside[b])
                total += histogram[b]
            for b in range(_BINS):
                if histogram[b] > 0:
                    histogram[b] = math.sqrt(histogram[b] / total)
    return found


@kernel
def _covered(x: float, y: float, covers: Array, nearer: Array, count: int) -> bool:
    """A body fills the middle 70% of its box's width."""
    for n in range(count):
        k = nearer[n]
        if abs(x - covers[k, 0] - covers[k, 2] / 2) < 0.35 * covers[k, 2] and y > covers[k, 1]:
            return True
    return False


@kernel
def _add(histogram: Array, image: Array, x: float, y: float, axes: Array, weight: float) -> float:
    """Count a pixel, if it is in the image; returns the weight added."""
    if not (0 <= x < image.shape[1] and 0 <= y < image.shape[0]):
        return 0.0
    blue, green, red = image[int(y), int(x), 0], image[int(y), int(x), 1], image[int(y), int(x), 2]
    a = _level(axes[0, 0] * blue + axes[0, 1] * green + axes[0, 2] * red + axes[0, 3])
    b = _level(axes[1, 0] * blue + axes[1, 1] * green + axes[1, 2] * red + axes[1, 3])
    c = _level(axes[2, 0] * blue + axes[2, 1] * green + axes[2, 2] * red + axes[2, 3])
    for i in range(int(a), int(a) + 2):
        for j in range(int(b), int(b) + 2):
            share = weight * (1 - abs(a - i)) * (1 - abs(b - j))
            for k in range(int(c), int(c) + 2):
                histogram[(i * _LEVELS + j) * _LEVELS + k] += share * (1 - abs(c - k))
    return weight


@kernel
def _level(value: float) -> float:
    return min(max(value, 0.0), 0.9999) * (_LEVELS - 1)
