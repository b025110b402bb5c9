"""One picture of where everyone is likely to be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track

CELLS = 256  # on a side, always: RViz 2 leaks a texture at each change of size or resolution
_USED = 0.8  # of its width, by people, which leaves room for their spread
_REACH = 3.5  # standard deviations drawn about each person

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
    centres = np.reshape([track.state[:2] for track, _ in people], (-1, 2))
    middle = np.array(vehicle or (centres[0] if people else (0.0, 0.0)))
    if people and np.ptp(centres, axis=0).max() < _USED * CELLS * cell:
        middle = (centres.min(axis=0) + centres.max(axis=0)) / 2
    corner = np.floor(middle / cell).astype(int) - CELLS // 2
    values = np.zeros((CELLS, CELLS), np.float32)
    for (track, density), centre in zip(people, centres, strict=True):
        reach = _REACH * np.sqrt(track.covariance.diagonal()[:2]) + cell
        ends = np.floor((centre - reach) / cell), np.ceil((centre + reach) / cell)
        (left, bottom), (right, top) = (np.array(ends) - corner).clip(0, CELLS).astype(int)
        if left < right and bottom < top:
            columns, rows = corner[0] + np.arange(left, right), corner[1] + np.arange(bottom, top)
            own = density((columns + 0.5) * cell, (rows + 0.5) * cell, cell / 3)
            window = values[bottom:top, left:right]
            np.maximum(window, own / max(own.max(), 1e-300), out=window)
    return Grid((float(corner[0] * cell), float(corner[1] * cell)), cell, values)
