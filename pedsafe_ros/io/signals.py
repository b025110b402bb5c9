"""signals.csv: `t,group,phase`, with `age` and `remaining` where they are known."""

import math
import re
from pathlib import Path

import numpy as np

from pedsafe_ros.errors import BadMessage, InputError
from pedsafe_ros.intent.signals import SignalBoard, SignalState
from pedsafe_ros.io.site import name_of
from pedsafe_ros.io.tables import read_table
from pedsafe_ros.parameters import unknown
from pedsafe_ros.site import Phase

LONGEST_PHASE = 300.0  # s; a file may list only the changes, so a row holds this long

_PHASES = {phase.name.lower(): phase for phase in Phase}


def read_signals(path: Path) -> SignalBoard:
    """A board that can be asked about any time, in any order."""
    table = read_table(path, ("t", "group", "phase"), ("age", "remaining"), text=("group", "phase"))
    for name in ("age", "remaining"):
        table.require(name, ~np.less(table[name], 0), "seconds from 0 up, or an empty cell")
    board = SignalBoard(LONGEST_PHASE, memory=math.inf)
    columns = (table[name].tolist() for name in ("t", "group", "phase", "age", "remaining"))
    for line, t, group, word, age, remaining in zip(table.lines, *columns, strict=True):
        phase = _PHASES.get(re.sub(r"[ -]", "_", re.sub("['\u2019]", "", word.strip().lower())))
        if phase is None:
            raise InputError(
                f"{path}: line {line}: {unknown('phase', ' '.join(word.split()), _PHASES)}"
            )
        try:
            board.update(t, {name_of(group): SignalState(phase, age, remaining)})
        except BadMessage as error:
            raise InputError(f"{path}: line {line}: {error}") from None
    return board
