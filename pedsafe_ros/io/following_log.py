"""Tables of `t,speed`, with `position,spacing,leader_speed` and `x,y` where they are known."""

from pathlib import Path

import numpy as np

from pedsafe_ros.errors import InputError
from pedsafe_ros.following.log import MAX_SPACING, MAX_SPEED, Log
from pedsafe_ros.geometry import Array
from pedsafe_ros.io.tables import read_table

_FARTHEST = 1e9  # m
_LATEST = 1e11  # s


def read_log(path: Path) -> tuple[Log, Array]:
    """Also each row's place: x and y, or without them `position` along a straight line."""
    measured = ("position", "speed", "spacing", "leader_speed")
    optional = ("position", "spacing", "leader_speed", "x", "y")
    table = read_table(path, ("t", "speed"), optional, may_be_empty=("speed",))
    table.require("t", np.abs(table["t"]) < _LATEST, "a time in seconds")
    for name in ("speed", "leader_speed"):
        table.require(name, ~(np.abs(table[name]) > MAX_SPEED), f"at most {MAX_SPEED:.0f} m/s")
    for name in ("position", "x", "y"):
        table.require(name, ~(np.abs(table[name]) > _FARTHEST), "metres")
    absurd = (table["spacing"] < 0) | (table["spacing"] > MAX_SPACING)
    table.require("spacing", ~absurd, f"0 to {MAX_SPACING:.0f} m, or an empty cell for no reading")
    if np.isnan(table["speed"]).all():
        raise InputError(f"{path}: every cell of the speed column is empty")
    places = np.column_stack([table["x"], table["y"]])
    if np.isnan(places).all():
        places = np.column_stack([table["position"], np.zeros(len(table))])
    return Log(table["t"], *(table[name] for name in measured)), places
