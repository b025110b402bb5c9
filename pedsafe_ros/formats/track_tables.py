"""Tables of people's tracks, with their site, signals and vehicles."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pedsafe_ros.formats import plausibility
from pedsafe_ros.formats.header import Renamed
from pedsafe_ros.formats.signals import read_signals
from pedsafe_ros.formats.site import read_site
from pedsafe_ros.formats.tables import Table, read_table
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.edges import VEHICLE
from pedsafe_ros.intent.noise import sigmas_from_scatter
from pedsafe_ros.intent.recording import DECISIONS, MOTIONS, UNLABELLED, Recording
from pedsafe_ros.intent.signals import SignalBoard
from pedsafe_ros.intent.street import Street
from pedsafe_ros.intent.traffic import Traffic
from pedsafe_ros.site import Site
from pedsafe_ros.vehicle import VehicleParameters

COLUMNS = ("t", "id", "x", "y", "sigma", "motion", "decision", "heading", "speed")

_SPRINT = 15.0  # m/s
_FARTHEST = 1e8  # m; more than any map projection gives
_LARGEST_SIGMA = 1000.0  # m
_FASTEST = 100.0  # m/s
_TURN_TIME = 0.5  # s over which a turn is judged


def read_recording(
    tracks: Path,
    site: Path | None = None,
    signals: Path | None = None,
    labels: bool = False,
    vehicles: Path | None = None,
    renamed: Renamed | None = None,
) -> Recording:
    """`t,id,x,y`, optional `sigma`, and if `labels` are wanted, optional `motion,decision`."""
    names = ("motion", "decision") if labels else ()
    table = read_table(
        tracks, ("t", "id", "x", "y"), ("sigma", *names), text=("id", *names), renamed=renamed
    )
    for name in ("x", "y"):
        table.require(name, np.abs(table[name]) < _FARTHEST, "a position in metres")
    plausibility.check_positions(table)
    question = "are x and y in centimetres?"
    plausibility.check_typical(table, "people's speed", _speeds(table), _SPRINT, question)
    given = table["sigma"]
    table.require("sigma", ~((given < 0) | (given > _LARGEST_SIGMA)), "0 to 1000 m, or nothing")
    positions = np.column_stack([table["x"], table["y"]])
    if np.isnan(given).any():
        scatter = sigmas_from_scatter(table["t"], table["id"], positions)
        given = np.where(np.isnan(given), scatter, given)
    place = read_site(site) if site else Site()
    board = read_signals(signals, renamed) if signals else SignalBoard()
    traffic = traffic_of(read_vehicles(vehicles, renamed)) if vehicles else Traffic()
    street = Street(place.crosswalks, board, place.kerbs, traffic)
    coded = (_codes(table, "motion", MOTIONS), _codes(table, "decision", DECISIONS))
    return Recording(street, table["t"], table["id"], positions, given, *coded)


def read_vehicles(path: Path, renamed: Renamed | None = None) -> Table:
    table = read_table(
        path, ("t", "id", "x", "y", "heading", "speed"), text=("id",), renamed=renamed
    )
    for name in ("x", "y"):
        table.require(name, np.abs(table[name]) < _FARTHEST, "a position in metres")
    table.require("heading", np.abs(table["heading"]) < 4 * np.pi, "an angle in radians")
    table.require("speed", np.abs(table["speed"]) < _FASTEST, "a speed in m/s")
    plausibility.check_positions(table)
    for name in np.unique(table["id"])[:1]:  # one vehicle shows the units of all
        t, x, y, speed = (table[key][table["id"] == name] for key in ("t", "x", "y", "speed"))
        way = np.append(0.0, np.hypot(np.diff(x), np.diff(y)).cumsum())
        plausibility.check_rate(table, ("x, y", "speed"), t, way, np.abs(speed))
    return table


def traffic_of(columns: Table | Mapping[str, Array]) -> Traffic:
    """Of cars of the usual size, whose rows are in time order."""
    t, ids, headings, speeds = (columns[name] for name in ("t", "id", "heading", "speed"))
    cars, size = np.zeros(len(t), VEHICLE), VehicleParameters()
    cars["x"], cars["y"], cars["speed"] = columns["x"], columns["y"], np.abs(speeds)
    cars["heading"] = headings + np.pi * (speeds < 0)
    cars["half_length"] = (size.vehicle_front + size.vehicle_rear) / 2
    cars["half_width"] = size.vehicle_width / 2
    for name in np.unique(ids):
        rows = ids == name
        turned = np.unwrap(headings[rows])
        yaw_rate = (turned - np.interp(t[rows] - _TURN_TIME, t[rows], turned)) / _TURN_TIME
        cars["curvature"][rows] = yaw_rate / cars["speed"][rows].clip(1.0)
    return Traffic(t, cars)


def _speeds(table: Table) -> Array:
    """Of each person, from their first row to their last, so that noise plays no part."""
    first = np.unique(table["id"], return_index=True)[1]
    last = len(table) - 1 - np.unique(table["id"][::-1], return_index=True)[1]
    t, x, y = (table[name][last] - table[name][first] for name in ("t", "x", "y"))
    return np.asarray(np.hypot(x, y)[t > 0] / t[t > 0])


def _codes(table: Table, name: str, words: tuple[str, ...]) -> Array:
    codes = np.full(len(table), UNLABELLED)
    if name in table.columns and len(table):
        cells = np.char.lower(table[name])
        table.require(name, np.isin(cells, [*words, ""]), f"{', '.join(words)} or nothing")
        for code, word in enumerate(words):
            codes[cells == word] = code
    return codes
