"""The file that `fit following` writes."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pedsafe_ros.errors import InputError
from pedsafe_ros.following.cues import DOUBTS, STIMULI
from pedsafe_ros.following.model import LIMITS, NewellModel
from pedsafe_ros.following.profile import HORIZONS, DriverProfile
from pedsafe_ros.formats.numbers import checked_numbers, checked_section
from pedsafe_ros.formats.yaml_files import read_versioned, write_versioned
from pedsafe_ros.geometry import Array
from pedsafe_ros.resources import CONFIG_DIR

_FORMAT, _VERSION = "driver profile", 1
_LARGEST = 100.0


def profile_for(path: str, preset: str) -> DriverProfile:
    """The user's profile; without one, the shipped one or the paper's."""
    if path:
        return read_profile(Path(path))
    return _shipped().with_table_1() if preset == "paper" else _shipped()


def read_profile(path: Path) -> DriverProfile:
    document = read_versioned(path, _FORMAT, _VERSION)
    checked_section(document, str(path), ("format", "version", "model", "gains", "spreads"))
    model = checked_section(document["model"], f"{path}: model", LIMITS)
    values = {
        name: float(checked_numbers(model[name], f"{path}: model: {name}", (), *limits))
        for name, limits in LIMITS.items()
    }
    gains = _rows(document["gains"], f"{path}: gains", STIMULI, -_LARGEST)
    spreads = _rows(document["spreads"], f"{path}: spreads", DOUBTS, 0.0)
    if not spreads[0].all():
        raise InputError(f"{path}: spreads: {DOUBTS[0]}: expected numbers above 0")
    return DriverProfile(NewellModel(**values), gains, spreads)


def write_profile(path: Path, profile: DriverProfile) -> None:
    body = {
        "model": {name: float(f"{getattr(profile.model, name):.5g}") for name in LIMITS},
        "gains": dict(zip(STIMULI, profile.gains.round(4).tolist(), strict=True)),
        "spreads": dict(zip(DOUBTS, profile.spreads.round(4).tolist(), strict=True)),
    }
    write_versioned(path, _FORMAT, _VERSION, body)


@cache
def _shipped() -> DriverProfile:
    return read_profile(CONFIG_DIR / "driver_profile.yaml")


def _rows(section: Any, place: str, names: tuple[str, ...], least: float) -> Array:
    rows = checked_section(section, place, names)
    return np.array(
        [checked_numbers(rows[n], f"{place}: {n}", HORIZONS.shape, least, _LARGEST) for n in names]
    )
