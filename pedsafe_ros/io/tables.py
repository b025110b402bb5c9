"""CSV tables with a header."""

import csv
import io
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pedsafe_ros.errors import InputError
from pedsafe_ros.geometry import Array
from pedsafe_ros.io.output import atomic_file
from pedsafe_ros.io.text import read_text


@dataclass(frozen=True)
class Table:
    path: Path
    columns: dict[str, Array]
    lines: Array  # each row's line in the file

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self.lines)

    def require(self, name: str, good: Array, expected: str) -> None:
        """Fail at the first row where `good` is false."""
        if not good.all():
            row = int(np.argmin(good))
            raise InputError(
                f"{self.path}: line {self.lines[row]}: {name} is {self[name][row]}; "
                f"expected {expected}"
            )


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    text: Collection[str] = (),
    may_be_empty: Collection[str] = (),
) -> Table:
    """Rows in the order of `t`, if that is a column. Columns in `text` are str, the rest float.

    Empty cells of `optional` and `may_be_empty` columns are NaN or "", as is an absent column.
    """
    rows = list(csv.DictReader(io.StringIO(read_text(path))))
    columns = {}
    for name in (*required, *optional):
        cells = [row.get(name) or "" for row in rows]
        columns[name] = np.array(cells if name in text else [float(c or "nan") for c in cells])
    order = np.argsort(columns["t"], kind="stable") if "t" in columns else np.arange(len(rows))
    return Table(path, {name: column[order] for name, column in columns.items()}, order + 2)


def write_table(path: Path, names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """NaN and None become empty cells. An empty `names` writes no header."""
    with atomic_file(path) as partial, partial.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        if names:
            writer.writerow(names)
        writer.writerows(["" if cell != cell else cell for cell in row] for row in rows)
