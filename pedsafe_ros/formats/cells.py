"""What one cell of a table means, and how a value is written into one."""

import math
import re
from collections.abc import Sequence

import numpy as np

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_WHOLE_NUMBER = re.compile(r"\A(\d+)(\.0+|,0{1,2})\Z")
_TO_ASCII = str.maketrans("０１２３４５６７８９．－＋−", "0123456789.-+-")
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


class CellError(ValueError):
    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return bool(NUMBER.fullmatch(_tidy(cell).replace(",", ".")))


def decimal_mark(cells: Sequence[str], delimiter: str) -> str:
    """A table's numbers all use one. Raises CellError, with an index in `cells`, if unclear."""
    commas = [index for index, cell in enumerate(cells) if "," in cell and is_number(cell)]
    if not commas:
        return "."
    if point := next((cell for cell in cells if "." in cell and is_number(cell)), None):
        raise CellError(
            commas[0],
            f"has a comma, but {point.strip()!r} has a point; use one decimal mark and no "
            "thousands separators",
        )
    if delimiter != ";" and all(_MAY_BE_THOUSANDS.fullmatch(_tidy(cells[i])) for i in commas):
        raise CellError(commas[0], "may have a decimal comma or a thousands separator; use a point")
    return ","


def to_numbers(cells: Sequence[str], mark: str, may_be_empty: bool) -> list[float]:
    try:
        numbers = list(map(float, cells))
        if math.isfinite(sum(numbers)) and "_" not in "".join(cells):
            return numbers
    except ValueError:
        pass  # the slow way finds the row, and knows more spellings
    return [_to_number(row, cell, mark, may_be_empty) for row, cell in enumerate(cells)]


def to_texts(cells: Sequence[str]) -> list[str]:
    """Undoes `to_cell`, except that an id saved as 1.0 is 1."""
    texts = {
        cell: cell[1:] if _is_guarded(cell) else _WHOLE_NUMBER.sub(r"\1", cell.strip())
        for cell in set(cells)
    }
    return [texts[cell] for cell in cells]


def to_cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    if isinstance(value, str):
        text = f"'{value}" if _needs_guard(value) else value
        return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
    if value is None or value != value:
        return ""
    return str(int(value) if isinstance(value, bool | np.bool_) else value)


def _to_number(row: int, cell: str, mark: str, may_be_empty: bool) -> float:
    text = _tidy(cell)
    if text.lower() in _MISSING:
        if may_be_empty:
            return math.nan
        raise CellError(row, "has no value; expected a number")
    text = text.replace(mark, ".")
    if not NUMBER.fullmatch(text):
        raise CellError(row, "is not a plain number")
    if not math.isfinite(number := float(text)):
        raise CellError(row, "is too large")
    return number


def _tidy(cell: str) -> str:
    return cell.strip().translate(_TO_ASCII)


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    formula = bare.startswith(_FORMULA_STARTS) and not NUMBER.fullmatch(bare)
    return formula or bare != bare.strip() or bare.startswith("\ufeff")


def _is_guarded(cell: str) -> bool:
    return cell.startswith("'") and _needs_guard(cell[1:])
