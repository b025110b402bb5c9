"""Tables of `t,speed`, with `position,spacing,leader_speed` and `x,y` where they are known."""

import logging
from pathlib import Path

import numpy as np

from pedsafe_ros.ego.measurements import MAX_SPEED
from pedsafe_ros.errors import InputError
from pedsafe_ros.following.log import MAX_SPACING, Log
from pedsafe_ros.formats.tables import read_table
from pedsafe_ros.geometry import Array

_FARTHEST = 1e9  # m
_LATEST = 1e11  # s
_PARTS = 20  # of a log, in each of which position is compared with speed
_LEAST_WAY = 5.0  # m in a part
_MISMATCH = 1.5  # knots, the nearest other unit of speed, are 1.9 times m/s

_log = logging.getLogger(__name__)


def read_log(path: Path) -> tuple[Log, Array]:
    """Also each row's x and y; NaN where it has none."""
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
    log = Log(table["t"], *(table[name] for name in measured))
    if not 1 / _MISMATCH < (ratio := _position_over_speed(log)) < _MISMATCH:
        _log.warning(
            "%s: position advances %.3g times as fast as speed says; are they in m and m/s, "
            "and is t in seconds?",
            path,
            ratio,
        )
    return log, np.column_stack([table["x"], table["y"]])


def _position_over_speed(log: Log) -> float:
    """A median over parts of the log, which gaps and resets do not sway; 1 if it cannot be told."""
    log = log.rows(np.isfinite(log.position + log.speed))
    if len(log.t) < 2:
        return 1.0
    driven = np.append(0.0, np.cumsum((log.speed[1:] + log.speed[:-1]) / 2 * np.diff(log.t)))
    ends = np.linspace(0, len(log.t) - 1, _PARTS + 1).astype(int)
    ways, advances = np.diff(driven[ends]), np.diff(log.position[ends])
    moving = ways > _LEAST_WAY
    return float(np.median(advances[moving] / ways[moving])) if moving.any() else 1.0
