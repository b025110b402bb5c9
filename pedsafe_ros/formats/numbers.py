"""Checks on the values of a stored YAML file. `place` starts the error message."""

from collections.abc import Collection
from typing import Any

import numpy as np

from pedsafe_ros.errors import InputError
from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import unknown


def checked_section(value: Any, place: str, keys: Collection[str]) -> dict[str, Any]:
    """A mapping with just these keys."""
    if not isinstance(value, dict):
        raise InputError(f"{place}: expected the keys {', '.join(keys)}")
    for key in value:
        if key not in keys:
            raise InputError(f"{place}: {unknown('key', key, keys)}")
    for key in keys:
        if key not in value:
            raise InputError(f"{place}: '{key}' is missing")
    return value


def checked_numbers(
    value: Any, place: str, shape: tuple[int, ...], least: float, most: float
) -> Array:
    """A number or nested lists of them. A size of -1 in `shape` allows any."""
    try:
        numbers = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        numbers = np.array(np.nan)
    fits = numbers.ndim == len(shape) and all(
        size in (-1, found) for size, found in zip(shape, numbers.shape, strict=True)
    )
    if not (fits and np.all((numbers >= least) & (numbers <= most))) or _holds_a_bool(value):
        count = " by ".join("any" if size < 0 else str(size) for size in shape)
        what = f"{count} numbers" if shape else "a number"
        raise InputError(f"{place}: expected {what} from {least:g} to {most:g}")
    return numbers


def _holds_a_bool(value: Any) -> bool:
    return any(map(_holds_a_bool, value)) if isinstance(value, list) else isinstance(value, bool)
