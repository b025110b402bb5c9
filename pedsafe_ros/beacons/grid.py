"""One picture of where everyone is likely to be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track

MAX_CELLS = 256  # on a side; cells grow when people are farther apart than that
_REACH = 3.5  # standard deviations drawn about each person

Density = Callable[[Array, Array, float], Array]


@dataclass(frozen=True)
class Grid:
    corner: tuple[float, float]  # of least x and y
    cell: float
    values: Array  # by y and x; each person's likeliest cell is 1


def draw_grid(people: Sequence[tuple[Track, Density]], cell: float) -> Grid:
    """The smallest grid that holds everyone, so it follows them."""
    if not people:
        return Grid((0.0, 0.0), cell, np.zeros((1, 1)))
    centres = np.array([track.state[:2] for track, _ in people])
    reaches = _REACH * np.sqrt([track.covariance.diagonal()[:2] for track, _ in people])
    lows, highs = centres - reaches, centres + reaches
    while (highs.max(axis=0) - lows.min(axis=0)).max() > (MAX_CELLS - 4) * cell:
        cell *= 2
    firsts, ends = np.floor(lows / cell).astype(int) - 1, np.ceil(highs / cell).astype(int) + 1
    corner = firsts.min(axis=0)
    values = np.zeros((ends.max(axis=0) - corner)[::-1])
    for (_, density), first, end in zip(people, firsts, ends, strict=True):
        columns, rows = np.arange(first[0], end[0]), np.arange(first[1], end[1])
        own = density((columns + 0.5) * cell, (rows + 0.5) * cell, cell / 3)
        (left, bottom), (right, top) = first - corner, end - corner
        window = values[bottom:top, left:right]
        np.maximum(window, own / max(own.max(), 1e-300), out=window)
    return Grid((float(corner[0] * cell), float(corner[1] * cell)), cell, values)
