"""The motion of the vehicle that carried a camera, for each frame of its video."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pedsafe_ros.ego.measurements import MAX_SPEED, MAX_YAW_RATE
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.ego.witnesses import GRIP
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats import plausibility
from pedsafe_ros.formats.header import Renamed
from pedsafe_ros.formats.tables import Table, read_numbers, read_table
from pedsafe_ros.formats.text import decode
from pedsafe_ros.geometry import Array, wrap_angle

COLUMNS = ("t", "speed", "yaw_rate", "heading", "x", "y")

_OXTS = "lat lon alt roll pitch yaw vn ve vf vl vu ax ay az af al au wx wy wz wf wl wu".split()  # noqa: SIM905
_SKIDDING = 0.05  # the share of rows that may be beyond the tyres' grip, as noise
_MAX_AGE = 1.5  # s for which a row stands for the motion


def read_vehicle_motion(
    path: Path, fps: float, renamed: Renamed | None = None
) -> Callable[[float], EgoState | None]:
    """Gives the newest state at so many seconds after the first frame, which is the first row's.

    The file is a table of t, speed, and yaw_rate or heading (x and y place the site), or else
    KITTI's OXTS rows, one a frame.
    """
    if renamed or re.search(r"speed|linear|velocity", decode(path)[:10_000], re.IGNORECASE):
        table = read_table(path, COLUMNS[:2], COLUMNS[2:], may_be_empty=("speed",), renamed=renamed)
        times, speeds, turns = table["t"] - table["t"][0], table["speed"], _yaw_rates(table)
        poses = np.column_stack([table[name] for name in ("x", "y", "heading")])
        table.require("speed", ~(np.abs(speeds) > MAX_SPEED), "m/s")
        table.require("yaw_rate", ~(np.abs(table["yaw_rate"]) > MAX_YAW_RATE), "rad/s")
        plausibility.check_drive(table)
        plausibility.check_positions(table)
        if (np.abs(speeds * turns) > GRIP).mean() > _SKIDDING:
            plausibility.doubt(table, "no tyre could turn so sharply; is it in degrees, or km/h?")
    else:
        table = _read_oxts(path)
        times, speeds, turns = np.arange(len(table)) / fps, table["vf"], table["wu"]
        poses = np.full((len(table), 3), math.nan)

    def state_at(t: float) -> EgoState | None:
        row = int(np.searchsorted(times, t + 1e-4)) - 1
        if t - times[row] > _MAX_AGE or math.isnan(speeds[row]):
            return None
        covariance = np.eye(5) * np.isnan(poses[row]).any()
        x, y, heading = np.nan_to_num(poses[row])
        return EgoState(times[row], x, y, heading, speeds[row], turns[row], covariance).moved_to(t)

    return state_at


def _read_oxts(path: Path) -> Table:
    try:
        table = read_numbers(path, _OXTS)
    except InputError as error:
        raise InputError(f"{error}; or a header with t, speed, and yaw_rate or heading") from None
    if not len(table):
        raise InputError(f"{path}: has no rows")
    table.require("vf", np.abs(table["vf"]) < MAX_SPEED, "m/s")
    table.require("wu", np.abs(table["wu"]) < MAX_YAW_RATE, "rad/s")
    return table


def _yaw_rates(table: Table) -> Array:
    if np.isnan(table["yaw_rate"]).all() and np.isnan(table["heading"]).all():
        raise InputError(f"{table.path}: expected a column yaw_rate or heading")
    turned = wrap_angle(np.diff(table["heading"])) / np.maximum(np.diff(table["t"]), 1e-3)
    derived = np.nan_to_num(np.concatenate([[0], turned])).clip(-MAX_YAW_RATE, MAX_YAW_RATE)
    return np.where(np.isnan(table["yaw_rate"]), derived, table["yaw_rate"])
