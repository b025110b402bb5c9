"""The table of beacon observations that `locate` and `fit antenna` read."""

import logging
import math
from dataclasses import fields
from pathlib import Path

import numpy as np

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.tables import read_table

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

_log = logging.getLogger(__name__)


def read_observations(path: Path, range_sigma_ratio: float = math.nan) -> list[Observation]:
    """In order of time. Without `lateral_sigma`, positions are exact across the heading.

    `range_sigma_ratio` stands in where the file has ranges and no such column.
    """
    table = read_table(path, _REQUIRED, _OPTIONAL, text=("beacon", "receiver"))
    for angle in ("heading", "bearing"):
        table.require(angle, np.abs(table[angle]) <= _MAX_ANGLE, "radians, within two turns")
    columns = {name: column.tolist() for name, column in table.columns.items()}
    columns["lateral_sigma"] = np.nan_to_num(table["lateral_sigma"]).tolist()
    unstated = "range_sigma_ratio" in table.absent and "range" not in table.absent
    if unstated and range_sigma_ratio > 0:
        _log.warning("%s: no column 'range_sigma_ratio'; %g is used", path, range_sigma_ratio)
        columns["range_sigma_ratio"] = [range_sigma_ratio] * len(table)
    ordered = (columns[field.name] for field in fields(Observation))
    observations = [Observation(*row) for row in zip(*ordered, strict=True)]
    for line, observation in zip(table.lines, observations, strict=True):
        if fault := observation.fault():
            raise InputError(f"{path}: line {line}: {fault}")
    return observations
