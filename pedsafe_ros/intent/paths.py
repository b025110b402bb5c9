"""Predicted paths: one by one, and those of a whole frame as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array

# Its points are those from `start` up to, but not including, `stop`.
PATH = np.dtype([("start", int), ("stop", int), ("step", float), ("probability", float)])


@dataclass(frozen=True)
class PredictedPath:
    """One way that a person may go. Row i is `i * step` seconds ahead; row 0 is now."""

    probability: float
    crosswalk: str  # empty if it takes none
    step: float
    positions: Array  # N x 2
    covariances: Array  # N x 2 x 2


class Points(NamedTuple):
    """Those of many paths, end to end."""

    x: Array
    y: Array
    var_x: Array
    cov_xy: Array
    var_y: Array


@dataclass(frozen=True)
class Paths:
    """Everyone's. Those of person i are the rows from `bounds[i]` up to `bounds[i + 1]`."""

    bounds: Array
    rows: Array  # of PATH
    crosswalks: Sequence[str]  # one a row
    points: Points

    @classmethod
    def of(cls, people: Sequence[Sequence[PredictedPath]]) -> "Paths":
        paths = [path for own in people for path in own]
        x, y = np.vstack([np.empty((0, 2)), *(path.positions for path in paths)]).T
        (var_x, cov_xy), (_, var_y) = np.vstack(
            [np.empty((0, 2, 2)), *(path.covariances for path in paths)]
        ).transpose(1, 2, 0)
        return cls(
            bounds_of([len(own) for own in people]),
            path_rows([len(path.positions) for path in paths], paths),
            [path.crosswalk for path in paths],
            Points(*np.array([x, y, var_x, cov_xy, var_y])),
        )

    def of_person(self, person: int) -> tuple[PredictedPath, ...]:
        own, (positions, covariances) = slice(*self.bounds[person : person + 2]), self._stacked
        return tuple(
            PredictedPath(p, crosswalk, step, positions[start:stop], covariances[start:stop])
            for (start, stop, step, p), crosswalk in zip(
                self.rows[own].tolist(), self.crosswalks[own], strict=True
            )
        )

    @cached_property
    def _stacked(self) -> tuple[Array, Array]:
        x, y, var_x, cov_xy, var_y = self.points
        covariances = np.stack([var_x, cov_xy, cov_xy, var_y], 1).reshape(-1, 2, 2)
        return np.stack([x, y], 1), covariances


def bounds_of(lengths: Sequence[int]) -> Array:
    """Where parts of these lengths begin once they are joined, and where the last ends."""
    return np.array([*accumulate(lengths, initial=0)])


def path_rows(lengths: Sequence[int], paths: Sequence[PredictedPath]) -> Array:
    """Only `step` and `probability` are read of the paths, so their messages will do too."""
    spans = pairwise(accumulate(lengths, initial=0))
    rows = [(*span, p.step, p.probability) for span, p in zip(spans, paths, strict=True)]
    return np.array(rows, PATH)
