"""A table's times as seconds: from dates, times of day, and counts since 1970 in any unit."""

import re
from collections.abc import Sequence
from datetime import datetime, timezone

import numpy as np

from pedsafe_ros.formats.cells import CellError
from pedsafe_ros.geometry import Array

_DAY = 86400.0
_MOMENT = re.compile(
    r"(?:(?P<year>\d{4})[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)[T _]\s*)?"
    r"(?P<hour>\d\d?):(?P<minute>\d\d):(?P<second>\d\d(?:[.,]\d+)?)"
    r"\s*(?P<zone>Z|UTC|(?P<sign>[-+])(?P<hours>\d\d)(?::?(?P<minutes>\d\d))?)?",
    re.ASCII | re.IGNORECASE,
)
_EXPECTED = "is not a time; write seconds, or a date and time as 2024-05-01T10:00:00.1"
_RECENT = (1e9, 1e10)  # s since 1970: the years 2001 to 2286
_ROUNDED = re.compile(r"\s*\d([.,]\d{0,8})?e\+?\d+\s*", re.IGNORECASE)


def are_moments(cells: Sequence[str]) -> bool:
    return ":" in cells[0]


def seconds_of_moments(cells: Sequence[str]) -> Array:
    """Since 1970, with UTC for no zone; or since the first midnight if there is no date."""
    found = [_MOMENT.fullmatch(cell.strip()) for cell in cells]
    seconds, first = [], found[0]
    for row, moment in enumerate(found):
        if moment is None or first is None:
            raise CellError(row, _EXPECTED)
        if any(bool(moment[part]) != bool(first[part]) for part in ("year", "zone")):
            raise CellError(row, "differs from the first row in whether it has a date or a zone")
        try:
            seconds.append(_seconds(moment))
        except ValueError:
            raise CellError(row, "is not a real date and time") from None
    return np.array(seconds) if first and first["year"] else np.unwrap(seconds, period=_DAY)


def seconds_of_numbers(numbers: Array, cells: Sequence[str], scale: float | None) -> Array:
    """Without a stated unit, a count since 1970 shows its unit by its size."""
    for unit in (1.0, 1e-3, 1e-6, 1e-9) if scale is None else (scale,):
        if _RECENT[0] <= numbers.min() * unit and numbers.max() * unit < _RECENT[1]:
            if len(set(numbers.tolist())) < len(cells) and all(map(_ROUNDED.fullmatch, cells)):
                raise CellError(0, "has lost its last digits, as in a spreadsheet; export it anew")
            scale = unit
    return numbers if scale in (None, 1.0) else np.asarray(numbers * scale).round(6)


def _seconds(moment: re.Match[str]) -> float:
    date = [int(moment[part]) for part in ("year", "month", "day") if moment[part]] or [1970, 1, 1]
    year, month, day, hour, minute = *date, int(moment["hour"]), int(moment["minute"])
    start = datetime(year, month, day, hour, minute, tzinfo=timezone.utc).timestamp()
    second = float(moment["second"].replace(",", "."))
    if second >= 61:
        raise ValueError
    ahead = 3600 * int(moment["hours"] or 0) + 60 * int(moment["minutes"] or 0)
    return start + second - (-ahead if moment["sign"] == "-" else ahead)
