"""Tables for the terminal."""

from collections.abc import Sequence


def print_columns(rows: Sequence[Sequence[object]]) -> None:
    """The first row is the header. Columns that hold numbers are aligned to the right."""
    columns = []
    for column in zip(*rows, strict=True):
        cells = [
            "-" if c is None else f"{c:.1f}" if isinstance(c, float) else str(c) for c in column
        ]
        align = str.rjust if any(isinstance(cell, int | float) for cell in column) else str.ljust
        width = max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())
