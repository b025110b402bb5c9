"""signals.csv: `t,group,phase`, with `age` and `remaining` where they are known."""

import math
import re
from pathlib import Path

import numpy as np

from pedsafe_ros.errors import BadMessage, InputError
from pedsafe_ros.formats.header import Renamed
from pedsafe_ros.formats.site import name_of
from pedsafe_ros.formats.tables import Table, read_table
from pedsafe_ros.intent.signals import SignalBoard, SignalState
from pedsafe_ros.parameters import unknown
from pedsafe_ros.site import Phase

COLUMNS = ("t", "group", "phase", "age", "remaining")
LONGEST_PHASE = 300.0  # s; a file may list only the changes, so a row holds this long
PHASES = {phase.name.lower(): phase for phase in Phase}


def read_signals(path: Path, renamed: Renamed | None = None) -> SignalBoard:
    """A board that can be asked about any time, in any order."""
    table = read_table(path, COLUMNS[:3], COLUMNS[3:], text=("group", "phase"), renamed=renamed)
    for name in ("age", "remaining"):
        table.require(name, ~np.less(table[name], 0), "seconds from 0 up, or an empty cell")
    board = SignalBoard(LONGEST_PHASE, memory=math.inf)
    t, groups, ages, left = (table[name].tolist() for name in ("t", "group", "age", "remaining"))
    states = map(SignalState, phases_of(table), ages, left)
    for line, time, group, state in zip(table.lines, t, groups, states, strict=True):
        try:
            board.update(time, {name_of(group): state})
        except BadMessage as error:
            raise InputError(f"{path}: line {line}: {error}") from None
    return board


def phases_of(table: Table) -> list[Phase]:
    """Its column `phase`, in which "Don't Walk" is dont_walk."""
    phases = []
    for line, word in zip(table.lines, table["phase"].tolist(), strict=True):
        name = re.sub(r"[ -]", "_", re.sub("['\u2019]", "", word.strip().lower()))
        if name not in PHASES:
            cause = unknown("phase", " ".join(word.split()), PHASES)
            raise InputError(f"{table.path}: line {line}: {cause}")
        phases.append(PHASES[name])
    return phases
