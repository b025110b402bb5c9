"""Tables of people's tracks, with their site and signals."""

from pathlib import Path

import numpy as np

from pedsafe_ros.formats.signals import read_signals
from pedsafe_ros.formats.site import read_site
from pedsafe_ros.formats.tables import Table, read_table
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.noise import sigmas_from_scatter
from pedsafe_ros.intent.person import Street
from pedsafe_ros.intent.recording import DECISIONS, MOTIONS, UNLABELLED, Recording
from pedsafe_ros.intent.signals import SignalBoard

_FARTHEST = 1e8  # m; more than any map projection gives
_LARGEST_SIGMA = 1000.0  # m


def read_recording(
    tracks: Path, site: Path | None = None, signals: Path | None = None, labels: bool = False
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
    street = Street(
        read_site(site).crosswalks if site else (),
        read_signals(signals) if signals else SignalBoard(),
    )
    coded = (_codes(table, "motion", MOTIONS), _codes(table, "decision", DECISIONS))
    return Recording(street, table["t"], table["id"], positions, given, *coded)


def _codes(table: Table, name: str, words: tuple[str, ...]) -> Array:
    codes = np.full(len(table), UNLABELLED)
    if name in table.columns and len(table):
        cells = np.char.lower(table[name])
        table.require(name, np.isin(cells, [*words, ""]), f"{', '.join(words)} or nothing")
        for code, word in enumerate(words):
            codes[cells == word] = code
    return codes
