"""CSV tables as people save them: the clean table's values, or a message that names the cause."""

import csv
import io
import logging
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.cells import (
    CellError,
    decimal_mark,
    is_number,
    to_cell,
    to_numbers,
    to_texts,
)
from pedsafe_ros.formats.header import Column, Header, Renamed, plain
from pedsafe_ros.formats.output import atomic_file
from pedsafe_ros.formats.text import NOT_UTF8, UNREADABLE, decode
from pedsafe_ros.formats.times import are_moments, seconds_of_moments, seconds_of_numbers
from pedsafe_ros.geometry import Array

MAX_TEXT = 256  # characters in a text cell that is used

_DELIMITERS = (",", ";", "\t", "|", " ")
_IDS = ("id", "beacon", "receiver", "vehicle", "group")
_TITLE_LINES = 100  # at most, above the header

_Row = tuple[int, list[str]]  # line number, cells

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Table:
    path: Path
    columns: dict[str, Array]
    lines: Array  # each row's line in the file
    absent: frozenset[str]  # the optional columns that the file lacks
    header: Header | None = None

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
    renamed: Renamed | None = None,
) -> Table:
    """Rows in the order of `t`, if that is a column. Columns in `text` are str, the rest float.

    Empty cells of `optional` and `may_be_empty` columns are NaN or "", as is an absent column.
    There is at least one row, and no number is infinite. Stated units are converted to SI.
    """
    lines = _lines(path)
    line, delimiter, found = _find_header(path, lines, required, renamed or {})
    header, places = found.cells, found.columns(f"{path}: line {line}", required, optional)
    width = len(_trimmed(header))
    used = {name: column.place for name, column in places.items() if column}
    number_first = any(place == 0 and name not in text for name, place in used.items())
    rows = [
        (number, cells)
        for number, cells in _rows(path, lines, line, delimiter)
        if cells != header and not (_is_comment(cells) and (number_first or len(cells) < width))
    ]
    for number, cells in rows:
        if len(cells) < width or len(_trimmed(cells)) > len(header):
            hint = "; is there a decimal comma?" if len(cells) > width and delimiter == "," else ""
            raise InputError(
                f"{path}: line {number}: has {len(cells)} cells, and the header has {width}{hint}"
            )
    if found.is_sparse:
        values = [place for name, place in used.items() if name != "t"]
        rows = [row for row in rows if any(row[1][place].strip() for place in values)]
    if not rows:
        raise InputError(f"{path}: has a header but no rows")
    table = _table(path, rows, places, delimiter, text, {*optional, *may_be_empty})
    for name in {*text} & {*_IDS} & {*used}:
        _check_spellings(table, name)
    order = np.argsort(table["t"], kind="stable") if "t" in places else np.arange(len(table))
    columns = {name: table[name][order] for name in places}
    return replace(table, columns=columns, lines=table.lines[order], header=found)


def read_numbers(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """A table without a header, such as MOT rows, in file order; it may have no rows.

    The names are those of its first columns. A title or a header above the rows is passed over.
    """
    lines = _lines(path)
    starts = (i for i, line in enumerate(lines) if re.match(r'[\s"]*[-+]?\.?\d', line))
    first = next(starts, len(lines))
    if first == len(lines) and sum(bool(line.strip()) for line in lines) > 1:
        raise InputError(f"{path}: expected rows of numbers: {', '.join(required)}")
    sample = "".join(lines[first : first + 1])
    delimiter = max(_DELIMITERS, key=lambda d: sum(map(is_number, _split(sample, d))))
    rows = [row for row in _rows(path, lines, first, delimiter) if not _is_comment(row[1])]
    if not rows:
        _log.warning("%s: has no rows", path)
    width = max(len(required), len(_trimmed(rows[0][1])) if rows else 0)
    for number, cells in rows:
        if len(cells) < width or len(_trimmed(cells)) > len(rows[0][1]):
            raise InputError(
                f"{path}: line {number}: has {len(cells)} cells; expected {width}, "
                f"starting with {', '.join(required)}"
            )
    names = (*required, *optional)
    places = {name: Column(p, None) if p < width else None for p, name in enumerate(names)}
    return _table(path, rows, places, delimiter, (), optional)


def write_table(path: Path, names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """NaN and None become empty cells. An empty `names` writes no header."""
    with atomic_file(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        file.writelines(map(to_line, chain([names] if names else [], rows)))


def to_line(row: Sequence[object]) -> str:
    return ",".join(map(to_cell, row)) + "\n"


def _lines(path: Path) -> list[str]:
    lines = io.StringIO(decode(path), newline="").readlines()
    return [line.lstrip("\ufeff") for line in lines]  # joined files have a mark each


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(_reader([line], delimiter), [])
    except csv.Error:
        return []


def _reader(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _rows(path: Path, lines: list[str], skip: int, delimiter: str) -> Iterator[_Row]:
    """Without empty rows."""
    taken = skip

    def source() -> Iterator[str]:
        nonlocal taken
        for line in lines[skip:]:
            taken += 1
            yield line
        taken += 1
        yield "\n"  # ends up inside a quoted cell that was never closed

    line = skip + 1
    try:
        for cells in _reader(source(), delimiter):
            if cells and taken > len(lines):
                raise csv.Error
            if "".join(cells).strip():
                yield line, cells
            line = taken + 1
    except csv.Error:
        raise InputError(f"{path}: line {line}: a quotation mark is not closed") from None


def _is_comment(cells: list[str]) -> bool:
    """A spreadsheet's errors, such as #DIV/0!, only look like comments."""
    first = cells[0].strip()
    is_error = len(cells) > 1 and re.fullmatch(r"#N/A|#\S+[!?]|###+", first)
    return first.startswith(("#", "```")) and not is_error


def _check_spellings(table: Table, name: str) -> None:
    spellings: dict[str, str] = {}
    for each in np.unique(table[name]).tolist():
        if (other := spellings.setdefault(plain(each).rstrip("."), each)) != each:
            _log.warning("%s: %s '%s' and '%s' count as two", table.path, name, other, each)
            return


def _trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def _find_header(
    path: Path, lines: list[str], required: Sequence[str], renamed: Renamed
) -> tuple[int, str, Header]:
    """The line and delimiter that give the most of the required names; the last, if several do."""
    best, found = (0, False, False), None
    for number, line in enumerate(lines[:_TITLE_LINES], 1):
        if best[0] == len(required) and re.search(r'(^|[,;\t| ])"?[-+]?\.?\d', line):
            break
        for delimiter in _DELIMITERS:
            header = Header(_split(line.lstrip("#% "), delimiter), renamed)
            several = len(header.cells) > 1  # a whole line may end as a field's name does
            score = (sum(bool(header.find(name)) for name in required), several, delimiter != " ")
            if score[0] and (score > best or (score == best and found and found[0] < number)):
                best, found = score, (number, delimiter, header)
    if found:
        return found
    first = next((line.strip() for line in lines if line.strip()), None)
    seen = f"it starts with {first[:60]!r}" if first else "it is empty"
    hint = "; --column NAME=THEIRS maps other names" if first else ""
    names = ",".join(required)
    raise InputError(f"{path}: expected a header with the columns {names}; {seen}{hint}")


def _table(
    path: Path,
    rows: list[_Row],
    places: dict[str, Column | None],
    delimiter: str,
    text: Collection[str],
    may_be_empty: Collection[str],
) -> Table:
    cells = {
        name: [row[column.place] for _, row in rows] if column else [""] * len(rows)
        for name, column in places.items()
    }

    def fault(name: str, row: int, cause: object) -> InputError:
        cell = cells[name][row].strip()
        shown = f" {cell[:40]!r}" if cell else ""
        return InputError(f"{path}: line {rows[row][0]}: {name}{shown} {cause}")

    numeric = [name for name in places if name not in text]
    try:
        mark = decimal_mark([cell for name in numeric for cell in cells[name]], delimiter)
    except CellError as error:
        raise fault(numeric[error.row // len(rows)], error.row % len(rows), error) from None
    columns = {}
    for name, column in cells.items():
        try:
            columns[name] = (
                np.array(_checked_texts(column, name in may_be_empty), str)
                if name in text
                else _measures(name, column, mark, name in may_be_empty, places[name])
            )
        except CellError as error:
            raise fault(name, error.row, error) from None
    absent = frozenset(name for name, place in places.items() if place is None)
    return Table(path, columns, np.array([line for line, _ in rows], int), absent)


def _measures(
    name: str, cells: list[str], mark: str, may_be_empty: bool, column: Column | None
) -> Array:
    if name == "t" and are_moments(cells):
        return seconds_of_moments(cells)
    numbers = np.array(to_numbers(cells, mark, may_be_empty), float)
    scale = column.scale if column else None
    return seconds_of_numbers(numbers, cells, scale) if name == "t" else numbers * (scale or 1.0)


def _checked_texts(cells: list[str], may_be_empty: bool) -> list[str]:
    texts = to_texts(cells)
    for row, text in enumerate(texts):
        if UNREADABLE in text:
            raise CellError(row, NOT_UTF8)
        if not text and not may_be_empty:
            raise CellError(row, "has no value")
        if len(text) > MAX_TEXT:
            raise CellError(row, f"is longer than {MAX_TEXT} characters")
    return texts
