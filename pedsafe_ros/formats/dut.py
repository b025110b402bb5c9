"""The DUT data set's people and cars (Yang, Li, Redmill and Özgüner 2019), as one table."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from pedsafe_ros.formats.tables import read_table
from pedsafe_ros.geometry import Array

Columns = dict[str, Array]
_NAMES = ("t", "id", "x", "y", "heading", "speed")


class Clip(NamedTuple):
    people: Columns
    cars: Columns


def read_dut(path: Path) -> dict[str, Clip]:
    """`clip,t,id,x,y,heading,speed`. A row with a heading and a speed is a car's."""
    table = read_table(path, ("clip", *_NAMES), text=("clip", "id"), may_be_empty=_NAMES[-2:])
    is_car = np.isfinite(table["heading"])
    table.require(
        "speed", np.isfinite(table["speed"]) == is_car, "a speed exactly where there is a heading"
    )
    return {
        str(clip): Clip(
            *(
                {n: table[n][rows & (table["clip"] == clip)] for n in _NAMES}
                for rows in (~is_car, is_car)
            )
        )
        for clip in np.unique(table["clip"])
    }
