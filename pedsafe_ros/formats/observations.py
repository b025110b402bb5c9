"""The table of beacon observations that `locate` and `fit antenna` read."""

import logging
import math
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from pedsafe_ros.beacons.observation import MAX_DISTANCE, Observation
from pedsafe_ros.beacons.ranging import RangingParameters, on_the_ground
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats import plausibility
from pedsafe_ros.formats.header import Renamed
from pedsafe_ros.formats.tables import Table, read_table
from pedsafe_ros.geometry import wrap_angle

_REQUIRED = ("t", "beacon", "receiver", "x", "y", "heading", "position_sigma")
_BEARING = ("bearing", "bearing_sigma")
_OPTIONAL = ("lateral_sigma", "range", "range_sigma_ratio", "range_sigma", "rssi", "z", "vehicle")
COLUMNS = (*_REQUIRED, *_BEARING, *_OPTIONAL)
_FARTHEST = 300.0  # m at which a beacon is usually heard
_TEXT = ("beacon", "receiver", "vehicle")
_MAX_ANGLE = 4 * np.pi  # anything larger is likely to be in degrees
_HIGHEST = 30.0  # m, of an anchor
_ONE_VEHICLE = (0.2, 6.0, 0.05)  # s, m and rad between the rows of anchors that share one

_log = logging.getLogger(__name__)


def read_observations(
    path: Path,
    range_sigma_ratio: float = math.nan,
    ranging: RangingParameters | None = None,
    renamed: Renamed | None = None,
) -> list[Observation]:
    """In order of time. Without `lateral_sigma`, positions are exact across the heading.

    `range_sigma_ratio` stands in where the file has ranges and no such column.
    """
    table = read_table(path, _REQUIRED, _BEARING + _OPTIONAL, text=_TEXT, renamed=renamed)
    missing = [name for name in _BEARING if name in table.absent]
    if missing and "range_sigma" in table.absent and table.header:
        raise InputError(f"{path}: {table.header.lacking(missing[:1])}")
    plausibility.check_positions(table)
    plausibility.check_typical(table, "range", table["range"], _FARTHEST, "is it in cm or mm?")
    for angle in ("heading", "bearing"):
        table.require(angle, ~(np.abs(table[angle]) > _MAX_ANGLE), "radians, within two turns")
    table.require("range_sigma", ~(table["range_sigma"] <= 0), "metres above 0")
    table.require("z", ~(np.abs(table["z"]) > _HIGHEST), "metres above the ground")
    columns = {name: column.tolist() for name, column in table.columns.items()}
    columns["lateral_sigma"] = np.nan_to_num(table["lateral_sigma"]).tolist()
    unstated = {"range_sigma_ratio", "range_sigma"} <= set(table.absent)
    if unstated and "range" not in table.absent and range_sigma_ratio > 0:
        _log.warning("%s: no column 'range_sigma_ratio'; %g is used", path, range_sigma_ratio)
        columns["range_sigma_ratio"] = [range_sigma_ratio] * len(table)
    ordered = (columns[field.name] for field in fields(Observation))
    rows = zip(zip(*ordered, strict=True), columns["range_sigma"], columns["z"], strict=True)
    settings = ranging or RangingParameters()
    observations = [_ranged(Observation(*row), sigma, z, settings) for row, sigma, z in rows]
    observations = _on_vehicles(observations, table)
    for line, observation in zip(table.lines, observations, strict=True):
        if fault := observation.fault():
            raise InputError(f"{path}: line {line}: {fault}")
    return observations


def _ranged(o: Observation, sigma: float, z: float, settings: RangingParameters) -> Observation:
    if not abs(o.range) <= MAX_DISTANCE or (o.has_bearing and math.isnan(sigma)):
        return o
    stated = (sigma, abs(o.range) * o.range_sigma_ratio, settings.range_sigma)
    sigma = next(each for each in stated if not math.isnan(each))
    rise = 0.0 if math.isnan(z) else z - settings.tag_height
    distance, ratio = on_the_ground(o.range, sigma, rise)
    return replace(o, range=distance, range_sigma_ratio=ratio)


def _on_vehicles(observations: list[Observation], table: Table) -> list[Observation]:
    """Anchors are renamed VEHICLE/NAME. Unless told, those that stand together are on one."""
    vehicles: dict[str, str] = {}
    last: dict[str, Observation] = {}
    renamed = []
    for o, stated in zip(observations, table["vehicle"].tolist(), strict=True):
        if not o.has_bearing and o.receiver and (stated or o.vehicle == o.receiver):
            if not stated and o.receiver not in vehicles:
                beside = (vehicles[name] for name, other in last.items() if _together(o, other))
                vehicles[o.receiver] = next(beside, o.receiver)
            last |= {} if stated else {o.receiver: o}
            o = replace(o, receiver=f"{stated or vehicles[o.receiver]}/{o.receiver}")
        renamed.append(o)
    return renamed


def _together(a: Observation, b: Observation) -> bool:
    gaps = (a.t - b.t, math.hypot(a.x - b.x, a.y - b.y), wrap_angle(a.heading - b.heading))
    return bool((np.abs(gaps) <= _ONE_VEHICLE).all())
