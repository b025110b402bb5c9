"""A localiser's map, such as Autoware's, which is a grid projection and not east and north."""

from dataclasses import dataclass

import numpy as np

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.geometry import Array

_MISFIT = 1.0  # m
_KILOMETRE = 1000.0  # keeps the polynomials well conditioned
_CURVED = 500.0  # m across a map, below which its points cannot show the projection's curvature


@dataclass(frozen=True, eq=False)
class MapFrame:
    """Map projections keep angles, so between two of them x + iy is nearly a quadratic."""

    earth: LocalFrame
    centre: complex  # in the map, of the points that tie the two
    to_map: Array  # coefficients, the highest first
    to_earth: Array

    @classmethod
    def fitted(cls, earth: LocalFrame, on_earth: Array, in_map: Array) -> "MapFrame | None":
        """From the same N x 2 points in both frames. None if they are not the same shape."""
        z, w = on_earth @ (1, 1j), in_map @ (1, 1j)
        centre, extent = complex(w.mean()), np.abs(z - z[0]).max()
        if min(extent, np.abs(w - w[0]).max()) < _MISFIT:
            return None
        degree = 2 if extent > _CURVED and len(np.unique(z)) > 2 else 1
        z, w = z / _KILOMETRE, (w - centre) / _KILOMETRE
        found = cls(earth, centre, np.polyfit(z, w, degree), np.polyfit(w, z, degree))
        errors = np.hypot(*(found.from_earth(on_earth) - in_map).T)
        true_to_scale = abs(abs(found.to_map[-2]) - 1) < 0.02
        return found if true_to_scale and np.median(errors) < _MISFIT else None

    def from_earth(self, points: Array) -> Array:
        """Of N x 2 points east and north of `earth`'s origin."""
        return _pairs(self.centre + _through(self.to_map, points @ (1, 1j)))

    def on_earth(self, points: Array) -> Array:
        return _pairs(_through(self.to_earth, points @ (1, 1j) - self.centre))


def _through(coefficients: Array, points: Array) -> Array:
    return np.asarray(np.polyval(coefficients, points / _KILOMETRE) * _KILOMETRE)


def _pairs(points: Array) -> Array:
    return np.column_stack([points.real, points.imag])
