"""The parts of a person's state, and how many states and covariances are stored.

A particle is a column, so that a loop over particles runs along a row and the compiler can use
vector instructions. Its covariance is packed: element (a, b) is in row `ENTRY[a, b]`.
"""

import numpy as np

from pedsafe_ros.geometry import Array

# Z is the height of the feet over the ground plane; ASPECT is the box's width over HEIGHT.
X, Y, VX, VY, Z, VZ, HEIGHT, ASPECT = range(8)
SIZE = 8
POSITION, VELOCITY, PLANAR = slice(X, Y + 1), slice(VX, VY + 1), slice(X, VY + 1)

_ROWS, _COLUMNS = np.triu_indices(SIZE)
ENTRIES = len(_ROWS)
ENTRY = np.zeros((SIZE, SIZE), np.int64)
ENTRY[_ROWS, _COLUMNS] = ENTRY[_COLUMNS, _ROWS] = np.arange(ENTRIES)


def packed(covariances: Array) -> Array:
    """From N x SIZE x SIZE to ENTRIES x N."""
    return np.ascontiguousarray(covariances[:, _ROWS, _COLUMNS].T)
