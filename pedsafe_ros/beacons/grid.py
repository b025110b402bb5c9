"""One picture of where everyone is likely to be."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track

CELLS = 256  # on a side, always: RViz 2 leaks a texture at each change of size or resolution
_USED = 0.8  # of its width, by people, which leaves room for their spread
_REACH = 3.5  # standard deviations drawn about each person
_CENTRES = np.arange(CELLS) + 0.5

Density = Callable[[Array, Array, float], Array]


@dataclass(frozen=True)
class Grid:
    corner: tuple[float, float]  # of least x and y
    cell: float
    values: Array  # by y and x; each person's likeliest cell is 1


def draw_grid(
    people: Sequence[tuple[Track, Density]], cell: float, vehicle: tuple[float, float] | None
) -> Grid:
    """It is centred on the people if it holds them all, and otherwise on the vehicle."""
    centres = [track.state[:2].tolist() for track, _ in people]
    middle = _middle(centres, cell, vehicle)
    corner_x, corner_y = (math.floor(axis / cell) - CELLS // 2 for axis in middle)
    xs, ys = (corner_x + _CENTRES) * cell, (corner_y + _CENTRES) * cell
    values = np.zeros((CELLS, CELLS), np.float32)
    for (track, density), (x, y) in zip(people, centres, strict=True):
        columns = _span(x, track.covariance[0, 0], cell, corner_x)
        rows = _span(y, track.covariance[1, 1], cell, corner_y)
        if (window := values[rows, columns]).size:
            own = density(xs[columns], ys[rows], cell / 3)
            np.maximum(window, own / max(own.max(), 1e-300), out=window)
    return Grid((corner_x * cell, corner_y * cell), cell, values)


def _middle(
    centres: list[list[float]], cell: float, vehicle: tuple[float, float] | None
) -> Sequence[float]:
    ends = [(min(axis), max(axis)) for axis in zip(*centres, strict=True)]
    if ends and all(high - low < _USED * CELLS * cell for low, high in ends):
        return [(low + high) / 2 for low, high in ends]
    return vehicle or (centres[0] if centres else (0.0, 0.0))


def _span(centre: float, variance: float, cell: float, corner: int) -> slice:
    """The cells that are drawn about a person, on one axis."""
    reach = _REACH * math.sqrt(variance) + cell
    first, last = math.floor((centre - reach) / cell), math.ceil((centre + reach) / cell)
    return slice(max(first - corner, 0), max(last - corner, 0))
