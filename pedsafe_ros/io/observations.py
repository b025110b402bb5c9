"""The table of beacon observations that `locate` and `fit antenna` read."""

from dataclasses import fields
from pathlib import Path

import numpy as np

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.errors import InputError
from pedsafe_ros.io.tables import read_table

_REQUIRED = (
    "t",
    "beacon",
    "receiver",
    "x",
    "y",
    "heading",
    "position_sigma",
    "bearing",
    "bearing_sigma",
)
_OPTIONAL = ("lateral_sigma", "range", "range_sigma_ratio", "rssi")
_MAX_ANGLE = 4 * np.pi  # anything larger is likely to be in degrees


def read_observations(path: Path) -> list[Observation]:
    """In order of time. Without `lateral_sigma`, positions are exact across the heading."""
    table = read_table(path, _REQUIRED, _OPTIONAL, text=("beacon", "receiver"))
    for angle in ("heading", "bearing"):
        table.require(angle, np.abs(table[angle]) <= _MAX_ANGLE, "radians, within two turns")
    columns = {name: column.tolist() for name, column in table.columns.items()}
    columns["lateral_sigma"] = np.nan_to_num(table["lateral_sigma"]).tolist()
    ordered = (columns[field.name] for field in fields(Observation))
    observations = [Observation(*row) for row in zip(*ordered, strict=True)]
    for line, observation in zip(table.lines, observations, strict=True):
        if fault := observation.fault():
            raise InputError(f"{path}: line {line}: {fault}")
    return observations
