"""Colour histograms of people, compared by the Bhattacharyya coefficient."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from pedsafe_ros.compiled import fast_kernel, kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.boxes import BOX_HEIGHT, BOX_LEFT, BOX_TOP, BOX_WIDTH, SAME_ROW

_LEVELS = 5  # of each colour axis; a pixel is shared among the eight nearest bins
_BINS = _LEVELS**3
_NO_BOXES = np.zeros((0, 4))
_BESIDE = (-0.4, -0.15, 1.15, 1.4)  # where the background is sampled, in widths from a box's left
_BODY = 0.7  # the middle share of a box's width that hides what is behind it
_FROM, _TO, _HEAD = range(3)  # such a body's two sides, and its top
_LEAST_SEEN = 0.3  # of a band
_BACKGROUND_DISCOUNT = 10.0
# A pixel to count. Its place is in shares of the box, from the top left.
_SAMPLE = np.dtype(
    [("across", float), ("down", float), ("weight", float), ("band", int), ("beside", int)]
)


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
        samples = _samples(rows, self.bands, self.robust)
        return _histograms(pixels, boxes, covers, samples, self.axes, self.bands)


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


@kernel
def blend(old: Array, new: Array, rate: float) -> Array:
    """A running mean of histograms, band by band."""
    mixed = np.zeros(old.shape)
    for band in range(len(old)):
        for b in range(_BINS):
            mixed[band, b] = (1 - rate) * old[band, b] ** 2 + rate * new[band, b] ** 2
        _normalise(mixed[band])
    return mixed


def log_likelihood(coefficients: Array, form: str, c: float) -> Array:
    """Equation (6) or its linear rival, less the normaliser."""
    return c * coefficients if form == "exponential" else np.log1p(c * coefficients)


@cache
def _samples(rows: int, bands: int, robust: bool) -> Array:
    """A grid within the box's ellipse, and if `robust`, columns beside the box."""
    samples, columns = [], rows // 3
    for band in range(bands):
        for row in range(band * rows // bands, (band + 1) * rows // bands):
            y = (2 * row + 1) / rows - 1
            for x in ((2 * column + 1) / columns - 1 for column in range(columns)):
                if (inside := 1 - x * x - y * y) > 0:
                    weight = inside * (1 - x * x) if robust else 1.0
                    samples.append(((x + 1) / 2, (y + 1) / 2, weight, band, 0))
            if robust:
                share = bands / (len(_BESIDE) * rows)
                samples += [(across, (y + 1) / 2, share, band, 1) for across in _BESIDE]
    return np.array(samples, _SAMPLE)


@kernel
def _histograms(
    image: Array, boxes: Array, covers: Array, samples: Array, axes: Array, bands: int
) -> Array:
    found, nearer = np.zeros((len(boxes), bands, _BINS)), np.zeros((len(covers), 3))
    for i in range(len(boxes)):
        count = _find_nearer(boxes[i], covers, nearer)
        counts = np.zeros((2, bands, _BINS))  # within the box, and beside it
        whole, seen = np.zeros(bands), np.zeros(bands)
        for k in range(len(samples)):
            band, beside, weight = samples[k]["band"], samples[k]["beside"], samples[k]["weight"]
            x = boxes[i, BOX_LEFT] + boxes[i, BOX_WIDTH] * samples[k]["across"]
            y = boxes[i, BOX_TOP] + boxes[i, BOX_HEIGHT] * samples[k]["down"]
            visible = 0 <= x < image.shape[1] and 0 <= y < image.shape[0]
            if not beside:
                for n in range(count):
                    visible &= not (nearer[n, _FROM] < x < nearer[n, _TO] and y > nearer[n, _HEAD])
                whole[band] += weight
                seen[band] += weight * visible
            if not visible:
                continue
            row, column = int(y), int(x)
            blue, green, red = image[row, column, 0], image[row, column, 1], image[row, column, 2]
            a, past_a = _bin(axes[0, 0] * blue + axes[0, 1] * green + axes[0, 2] * red + axes[0, 3])
            b, past_b = _bin(axes[1, 0] * blue + axes[1, 1] * green + axes[1, 2] * red + axes[1, 3])
            c, past_c = _bin(axes[2, 0] * blue + axes[2, 1] * green + axes[2, 2] * red + axes[2, 3])
            for up_a in range(2):
                for up_b in range(2):
                    share = weight * (past_a if up_a else 1 - past_a)
                    share *= past_b if up_b else 1 - past_b
                    first = ((a + up_a) * _LEVELS + b + up_b) * _LEVELS + c
                    counts[beside, band, first] += share * (1 - past_c)
                    counts[beside, band, first + 1] += share * past_c
        for band in range(bands):
            if seen[band] > _LEAST_SEEN * whole[band]:
                for b in range(_BINS):
                    discount = 1 + _BACKGROUND_DISCOUNT * counts[1, band, b]
                    found[i, band, b] = counts[0, band, b] / discount
                _normalise(found[i, band])
    return found


@kernel
def _find_nearer(box: Array, covers: Array, nearer: Array) -> int:
    """Fill `nearer` with the bodies that may hide some of the box. Returns their number."""
    count = 0
    for k in range(len(covers)):
        left, top, width = covers[k, BOX_LEFT], covers[k, BOX_TOP], covers[k, BOX_WIDTH]
        lower = top + covers[k, BOX_HEIGHT] > box[BOX_TOP] + box[BOX_HEIGHT] + SAME_ROW
        if lower and box[BOX_LEFT] - width < left < box[BOX_LEFT] + box[BOX_WIDTH]:
            nearer[count, _FROM] = left + width * (1 - _BODY) / 2
            nearer[count, _TO], nearer[count, _HEAD] = left + width * (1 + _BODY) / 2, top
            count += 1
    return count


@kernel
def _bin(value: float) -> tuple[int, float]:
    """The lower of the two levels that share a value from 0 to 1, and the upper one's share."""
    level = min(max(value, 0.0), 0.9999) * (_LEVELS - 1)
    return int(level), level - int(level)


@fast_kernel
def _normalise(counts: Array) -> None:
    """To the square roots of their shares."""
    total = 0.0
    for b in range(len(counts)):
        total += counts[b]
    scale = 1 / max(total, 1e-12)
    for b in range(len(counts)):
        counts[b] = math.sqrt(counts[b] * scale)
