"""A table of people timed at the kerb: `phase,length,wait`, optional `age,remaining`."""

from pathlib import Path

import numpy as np

from pedsafe_ros.formats.header import Renamed
from pedsafe_ros.formats.signals import phases_of
from pedsafe_ros.formats.tables import read_table, write_table
from pedsafe_ros.intent.arrivals import Arrivals
from pedsafe_ros.site import Phase

COLUMNS = ("phase", "length", "wait", "age", "remaining")


def read_arrivals(path: Path, renamed: Renamed | None = None) -> Arrivals:
    table = read_table(path, COLUMNS[:3], COLUMNS[3:], text=("phase",), renamed=renamed)
    table.require("length", table["length"] > 0, "the crosswalk's length in metres")
    for name in ("age", "remaining", "wait"):
        table.require(name, ~(table[name] < 0), "seconds from 0 up")
    phases = np.array(phases_of(table))
    return Arrivals(phases, *(table[name] for name in Arrivals._fields[1:]))


def write_arrivals(path: Path, arrivals: Arrivals) -> None:
    words = [Phase(phase).name.lower() for phase in arrivals.phase]
    write_table(path, Arrivals._fields, zip(words, *arrivals[1:], strict=True))
