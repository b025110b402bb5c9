"""Tables of people's tracks, with their site, signals and vehicles."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pedsafe_ros.formats.signals import read_signals
from pedsafe_ros.formats.site import read_site
from pedsafe_ros.formats.tables import Table, read_table
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.edges import VEHICLE
from pedsafe_ros.intent.noise import sigmas_from_scatter
from pedsafe_ros.intent.person import Street
from pedsafe_ros.intent.recording import DECISIONS, MOTIONS, UNLABELLED, Recording
from pedsafe_ros.intent.signals import SignalBoard
from pedsafe_ros.intent.traffic import Traffic
from pedsafe_ros.site import Site
from pedsafe_ros.vehicle import VehicleParameters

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
) -> Recording:
    """`t,id,x,y`, optional `sigma`, and if `labels` are wanted, optional `motion,decision`."""
    names = ("motion", "decision") if labels else ()
    table = read_table(tracks, ("t", "id", "x", "y"), ("sigma", *names), text=("id", *names))
    for name in ("x", "y"):
        table.require(name, np.abs(table[name]) < _FARTHEST, "a position in metres")
    given = table["sigma"]
    table.require("sigma", ~((given < 0) | (given > _LARGEST_SIGMA)), "0 to 1000 m, or nothing")
    positions = np.column_stack([table["x"], table["y"]])
    if np.isnan(given).any():
        scatter = sigmas_from_scatter(table["t"], table["id"], positions)
        given = np.where(np.isnan(given), scatter, given)
    place = read_site(site) if site else Site()
    board = read_signals(signals) if signals else SignalBoard()
    traffic = traffic_of(read_vehicles(vehicles)) if vehicles else Traffic()
    street = Street(place.crosswalks, board, place.kerbs, traffic)
    coded = (_codes(table, "motion", MOTIONS), _codes(table, "decision", DECISIONS))
    return Recording(street, table["t"], table["id"], positions, given, *coded)


def read_vehicles(path: Path) -> Table:
    table = read_table(path, ("t", "id", "x", "y", "heading", "speed"), text=("id",))
    for name in ("x", "y"):
        table.require(name, np.abs(table[name]) < _FARTHEST, "a position in metres")
    table.require("heading", np.abs(table["heading"]) < 4 * np.pi, "an angle in radians")
    table.require("speed", np.abs(table["speed"]) < _FASTEST, "a speed in m/s")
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


def _codes(table: Table, name: str, words: tuple[str, ...]) -> Array:
    codes = np.full(len(table), UNLABELLED)
    if name in table.columns and len(table):
        cells = np.char.lower(table[name])
        table.require(name, np.isin(cells, [*words, ""]), f"{', '.join(words)} or nothing")
        for code, word in enumerate(words):
            codes[cells == word] = code
    return codes
