"""Tables of `t,speed`, with `position,spacing,leader_speed` and `x,y` where they are known."""

from pathlib import Path

import numpy as np

from pedsafe_ros.ego.measurements import MAX_SPEED
from pedsafe_ros.errors import InputError
from pedsafe_ros.following.log import MAX_SPACING, Log
from pedsafe_ros.formats import plausibility
from pedsafe_ros.formats.header import Renamed
from pedsafe_ros.formats.tables import read_table
from pedsafe_ros.geometry import Array

COLUMNS = ("t", "speed", "position", "spacing", "leader_speed", "x", "y")

_FARTHEST = 1e9  # m
_LATEST = 1e11  # s


def read_log(path: Path, renamed: Renamed | None = None) -> tuple[Log, Array]:
    """Also each row's x and y; NaN where it has none."""
    measured = ("position", "speed", "spacing", "leader_speed")
    table = read_table(path, COLUMNS[:2], COLUMNS[2:], may_be_empty=("speed",), renamed=renamed)
    table.require("t", np.abs(table["t"]) < _LATEST, "a time in seconds")
    for name in ("speed", "leader_speed"):
        table.require(name, ~(np.abs(table[name]) > MAX_SPEED), f"at most {MAX_SPEED:.0f} m/s")
    for name in ("position", "x", "y"):
        table.require(name, ~(np.abs(table[name]) > _FARTHEST), "metres")
    absurd = (table["spacing"] < 0) | (table["spacing"] > MAX_SPACING)
    table.require("spacing", ~absurd, f"0 to {MAX_SPACING:.0f} m, or an empty cell for no reading")
    if np.isnan(table["speed"]).all():
        raise InputError(f"{path}: every cell of the speed column is empty")
    log = Log(table["t"], *(table[name] for name in measured))
    plausibility.check_drive(table)
    plausibility.check_positions(table)
    plausibility.check_rate(table, ("position", "speed"), log.t, log.position, log.speed)
    opening = log.leader_speed - log.speed
    plausibility.check_rate(table, ("spacing", "leader_speed - speed"), log.t, log.spacing, opening)
    return log, np.column_stack([table["x"], table["y"]])
