"""Which of a table's columns hold the wanted ones, and in which units."""

import logging
import re
import unicodedata
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.units import ANGLE, NO_CONVERSION, UNITS

Renamed = Mapping[str, str]  # our name for a column, and the table's

_PLOTJUGGLER_TIME = "_time"  # as `name_and_unit` gives __time
_TIMES = ("time", "timestamp", "time_stamp", "stamp", "datetime", "date_time", _PLOTJUGGLER_TIME)
# How a message's field ends in the exports of rostopic and PlotJuggler
_FIELDS = {
    "speed": ("twist.linear.x", "longitudinal_velocity"),
    "yaw_rate": ("twist.angular.z", "angular_velocity.z", "heading_rate"),
    "x": ("position.x",),
    "y": ("position.y",),
}
_OF_OTHER_COMMANDS = ("id", "motion", "decision", "frame")  # never mistaken for a wanted one
_MOST_NAMED = 12

_log = logging.getLogger(__name__)


class Column(NamedTuple):
    place: int
    scale: float | None  # to SI; None if no unit is stated


def plain(text: str) -> str:
    """Without letter case, and with one form of each accent, bracket and letter."""
    return unicodedata.normalize("NFKC", text).casefold()


def name_and_unit(cell: str) -> tuple[str, str]:
    """'Position Sigma (m)' as ('position_sigma', 'm')."""
    name, _, unit = re.sub(r"[(\[](?!\d)", "\0", plain(cell), count=1).partition("\0")
    return re.sub(r"[\s_-]+", "_", name.strip("#%'").strip()), unit.strip().strip(")] ")


class Header:
    def __init__(self, cells: list[str], renamed: Renamed) -> None:
        self.cells = cells
        self._names = [name_and_unit(cell)[0] for cell in cells]
        self._renamed = renamed
        self._unused: list[str] = []

    @property
    def is_sparse(self) -> bool:
        """PlotJuggler gives each message a row, and leaves the other topics' cells empty."""
        return _PLOTJUGGLER_TIME in self._names

    def find(self, name: str) -> list[tuple[int, str]]:
        """The places that fit the name best, each with the unit that is stated for it."""
        theirs, unit = name_and_unit(self._renamed.get(name, ""))
        if theirs and theirs in self._names:
            return [(p, unit or self._unit_at(p)) for p in self._places_of(theirs)]
        taken = {name_and_unit(each)[0] for each in self._renamed.values()} - {theirs}
        for spelling in (name.casefold(), *_TIMES * (name == "t")):
            for suffix in ("", *UNITS.get(name, ())):
                whole = f"{spelling}_{suffix}" if suffix else spelling
                if whole in self._names and whole not in taken:
                    return [(p, self._unit_at(p) or suffix) for p in self._places_of(whole)]
        endings = (*_FIELDS.get(name, ()), *[name] * (len(name) > 1))
        paths = enumerate(each.replace("/", ".") for each in self._names)
        return [(p, self._unit_at(p)) for p, path in paths if path.endswith(_dotted(endings))]

    def columns(
        self, where: str, required: Sequence[str], optional: Sequence[str]
    ) -> dict[str, Column | None]:
        """`where` starts each message. What is doubtful is logged."""
        found = {name: self.find(name) for name in (*required, *optional)}
        used = {places[0][0] for places in found.values() if len(places) == 1}
        self._unused = [cell.strip() for p, cell in enumerate(self.cells) if p not in used]
        columns: dict[str, Column | None] = {}
        for name, places in found.items():
            needed = name in required or name in self._renamed
            repeated = len({self._names[place] for place, _ in places}) < len(places)
            if repeated:
                raise InputError(f"{where}: there are two columns '{self._names[places[0][0]]}'")
            if len(places) != 1 and needed:
                raise InputError(f"{where}: {self.lacking([name])}")
            columns[name] = self._column(where, name, *places[0]) if len(places) == 1 else None
        absent = [name for name, column in columns.items() if column is None]
        foreign = {name_and_unit(cell)[0] for cell in self._unused} - {"", *_OF_OTHER_COMMANDS}
        if absent and foreign:
            _log.warning("%s: %s", where, self.lacking(absent))
        return columns

    def lacking(self, names: Sequence[str]) -> str:
        """Says that these are absent, which columns are unused, and how to map one."""
        unused = list(filter(None, self._unused))
        asked = [f" ('{self._renamed[n]}')" if n in self._renamed else "" for n in names]
        text = "no column " + ", ".join(f"'{n}'{a}" for n, a in zip(names, asked, strict=True))
        if not unused:
            return f"{text} among {', '.join(filter(None, self._names))}"
        name, theirs = self._guess(names, unused)
        hint = f"is '{theirs}' meant? " if theirs else ""
        more = f" and {len(unused) - _MOST_NAMED} more" if unused[_MOST_NAMED:] else ""
        text += f"; unused: {', '.join(unused[:_MOST_NAMED])}{more}"
        return f"{text}; {hint}--column {name}={theirs or 'THEIRS'} reads one as '{name}'"

    def _guess(self, names: Sequence[str], unused: list[str]) -> tuple[str, str]:
        cells = {name_and_unit(cell)[0]: cell for cell in unused}
        for name in names:
            if several := self.find(name):
                return name, self.cells[several[0][0]].strip()
            if close := get_close_matches(name, cells, n=1, cutoff=0.8):
                return name, cells[close[0]]
        return (names[0] if len(names) == 1 else "NAME"), ""

    def _column(self, where: str, name: str, place: int, unit: str) -> Column:
        cell, units = self.cells[place].strip(), UNITS.get(name, {})
        if unit not in units and unit not in NO_CONVERSION:
            known = f"one of {', '.join(units)}" if units else "no unit"
            raise InputError(f"{where}: '{cell}': the unit '{unit}' is not known; expected {known}")
        if units and unit not in ("", "-", *units):
            _log.warning("%s: '%s': '%s' is no unit of %s, and is ignored", where, cell, unit, name)
        theirs, scale = name_and_unit(self._renamed.get(name, ""))[0], units.get(unit)
        if theirs and theirs != self._names[place]:
            _log.warning("%s: no column '%s', so '%s' is read as %s", where, theirs, cell, name)
        elif not theirs and not self._names[place].startswith(name.casefold()):
            _log.info("%s: '%s' is read as %s", where, cell, name)
        if units is ANGLE and scale not in (None, 1.0) and not name.endswith("sigma"):
            _log.warning("%s: '%s' is taken as counter-clockwise, not as a compass's", where, cell)
        return Column(place, scale)

    def _places_of(self, name: str) -> list[int]:
        return [place for place, each in enumerate(self._names) if each == name]

    def _unit_at(self, place: int) -> str:
        """rostopic writes its times in nanoseconds, and does not say so."""
        is_rostopic = any(name.startswith("field.") for name in self._names)
        is_time = self._names[place] == "time" or self._names[place].endswith(".stamp")
        return name_and_unit(self.cells[place])[1] or ("ns" if is_rostopic and is_time else "")


def _dotted(endings: Sequence[str]) -> tuple[str, ...]:
    return tuple(f".{ending}" for ending in endings)
