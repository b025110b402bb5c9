"""Checks that handlers make before they trust a message."""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array

_ROUNDING = 1e-6  # of a covariance's largest eigenvalue
_LARGEST = 1e12  # no real value is larger, and squares of larger ones overflow in the filters
_largest = np.maximum.reduce  # without the layers of Python that `max` has


def require_finite(what: str, *values: ArrayLike) -> None:
    for value in values:
        size = (
            abs(value) if isinstance(value, float) else _largest(np.abs(value), None, initial=0.0)
        )
        if not size < _LARGEST:  # NaN fails too
            raise BadMessage(f"{what} is not a finite number")


def finite(values: Array) -> Array:
    """Which of them `require_finite` would pass."""
    return np.asarray(np.abs(values) < _LARGEST)


def first_failure(passed: Array) -> int | None:
    """The first row in which any check has failed."""
    return None if np.count_nonzero(passed) == passed.size else int(np.argwhere(~passed)[0, 0])


def require_covariance(what: str, matrices: Array) -> None:
    """One, or a stack of them."""
    require_finite(what, matrices)
    require_semidefinite(what, matrices)


def require_semidefinite(what: str, matrices: Array) -> None:
    """Of finite ones."""
    if not matrices.size:
        return
    symmetric = matrices + matrices.swapaxes(-1, -2)
    with suppress(np.linalg.LinAlgError):
        np.linalg.cholesky(symmetric)  # far quicker, and it passes all but singular ones
        return
    if not symmetric.any():  # as the truth's are
        return
    spectra = np.linalg.eigvalsh(symmetric)
    if (spectra[..., 0] < -_ROUNDING * np.maximum(spectra[..., -1], 1e-6)).any():
        raise BadMessage(f"{what} is not positive semi-definite")
