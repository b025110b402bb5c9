"""The ground on which a source would find a person, as polygons."""

from collections.abc import Iterable

import numpy as np

from pedsafe_ros.geometry import Array

_ARC_STEP = np.radians(10.0)  # a chord then falls 0.4% short of its arc


def covered(points: Array, polygons: Iterable[Array]) -> Array:
    """Whether each of N x 2 points lies in any of the polygons."""
    found = np.zeros(len(points), bool)
    for polygon in polygons:
        if found.all():
            break
        found[~found] = _inside(points[~found], polygon)
    return found


def sector(centre: Array, first: float, last: float, radius: float) -> Array:
    """From the bearing `first` counter-clockwise to `last`."""
    angles = np.linspace(first, last, int(np.ceil((last - first) / _ARC_STEP)) + 1)
    arc = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return arc[:-1] if last - first >= 2 * np.pi - 1e-6 else np.vstack([centre, arc])


def _inside(points: Array, polygon: Array) -> Array:
    """By the even-odd rule."""
    (x0, y0), (x1, y1) = polygon.T, np.concatenate([polygon[1:], polygon[:1]]).T
    x, y = points[:, :1], points[:, 1:]
    straddles = (y0 > y) != (y1 > y)
    on_the_right = ((x1 - x0) * (y - y0) > (x - x0) * (y1 - y0)) == (y1 > y0)
    return np.asarray((straddles & on_the_right).sum(axis=1) % 2 == 1)
