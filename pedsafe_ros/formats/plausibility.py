"""Warns of a table whose numbers are physically unlikely in the units that it should have."""

import logging

import numpy as np

from pedsafe_ros.formats.tables import Table
from pedsafe_ros.geometry import Array

_SPAN_IN_DEGREES = 0.1  # some 10 km; as metres, nothing would have moved
_MISMATCH = 1.75  # knots, the nearest other unit of speed, are 1.9 times m/s
_LONGEST_STEP = 10.0  # s between the rows of a log
_FASTEST_USUAL = 50.0  # m/s, kept up for most of a drive
_PARTS = 20  # of a log, in each of which a distance is compared with its speed
_LEAST_WAY = 2.0  # m in a part
_HINTS = (  # by the ratio of what the speed says to what the distance does
    (3.0, 4.3, "is speed in km/h?"),
    (2.0, 2.5, "is speed in mph?"),
    (0.007, 0.014, "is {distance} in centimetres?"),
    (500.0, 2000.0, "is t in milliseconds?"),
)
_HOW = "state a unit in the header, as in 'speed (km/h)'"

_log = logging.getLogger(__name__)


def doubt(table: Table, text: str) -> None:
    _log.warning("%s: the units look wrong: %s", table.path, text)


def check_positions(table: Table) -> None:
    """Of its x and y."""
    points = np.column_stack([table["x"], table["y"]])
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) and 0 < np.ptp(points, axis=0).max() < _SPAN_IN_DEGREES:
        least, most = sorted(np.abs(points[0]))
        if least <= 90 and 1 < most <= 180:
            doubt(table, "x and y look like degrees of longitude and latitude; they must be metres")


def check_drive(table: Table) -> None:
    """Of one vehicle's t and speed."""
    steps, speeds = np.diff(np.unique(table["t"])), np.abs(table["speed"])
    if len(steps) and (step := np.median(steps)) >= _LONGEST_STEP:
        doubt(
            table, f"its rows are {step:g} s apart; is t in milliseconds? If so, call it 't (ms)'"
        )
    moving = speeds[speeds > 1]
    if len(moving) and (usual := np.median(moving)) > _FASTEST_USUAL:
        doubt(table, f"speed is about {usual:.0f} m/s; is it in km/h? If so, {_HOW}")


def check_rate(table: Table, names: tuple[str, str], t: Array, way: Array, speed: Array) -> None:
    """That `way` changes as `speed` says, by a median over parts, which gaps do not sway."""
    t, way, speed = (column[np.isfinite(way + speed)] for column in (t, way, speed))
    if len(t) < 2:
        return
    driven = np.append(0.0, np.cumsum((speed[1:] + speed[:-1]) / 2 * np.diff(t)))
    parts = min(_PARTS, max(int(np.abs(np.diff(driven)).sum() / (2 * _LEAST_WAY)), 1))
    ends = np.linspace(0, len(t) - 1, parts + 1).astype(int)
    stated, true = np.diff(driven[ends]), np.diff(way[ends])
    if not (telling := np.abs(stated) > _LEAST_WAY).any():
        return
    ratio = float(np.median(true[telling] / stated[telling]))
    if not 1 / _MISMATCH < ratio < _MISMATCH:
        hint = next((h for low, high, h in _HINTS if low * ratio < 1 < high * ratio), "")
        hint = hint.format(distance=names[0]) or "are they in m and m/s, and t in s?"
        doubt(table, f"{names[0]} advances {ratio:.3g} times as fast as {names[1]} says; {hint}")


def check_typical(table: Table, what: str, values: Array, most: float, question: str) -> None:
    values = values[np.isfinite(values)]
    if len(values) and (usual := np.median(values)) > most:
        doubt(table, f"{what} is about {usual:.0f}; {question}")
