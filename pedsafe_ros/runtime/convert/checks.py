"""Checks that handlers make before they trust a message."""

import numpy as np
from numpy.typing import ArrayLike

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array

_ROUNDING = 1e-6  # of a covariance's largest eigenvalue
_LARGEST = 1e12  # no real value is larger, and squares of larger ones overflow in the filters


def require_finite(what: str, *values: ArrayLike) -> None:
    for value in values:
        size = abs(value) if isinstance(value, float) else np.abs(value).max(initial=0.0)
        if not size < _LARGEST:  # NaN fails too
            raise BadMessage(f"{what} is not a finite number")


def require_covariance(what: str, matrices: Array) -> None:
    """One, or a stack of them."""
    require_finite(what, matrices)
    spectra = np.linalg.eigvalsh(matrices + matrices.swapaxes(-1, -2))
    if (spectra[..., 0] < -_ROUNDING * np.maximum(spectra[..., -1], 1e-6)).any():
        raise BadMessage(f"{what} is not positive semi-definite")
