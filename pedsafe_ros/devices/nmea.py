"""NMEA 0183 sentences as measurements."""

import math
import re
from collections.abc import Iterator
from datetime import datetime, timezone

import numpy as np
import pynmea2

from pedsafe_ros.ego.measurements import (
    MAX_SPEED,
    Fix,
    GroundVelocity,
    Heading,
    Measurement,
    is_position,
)
from pedsafe_ros.ego.parameters import EgoParameters
from pedsafe_ros.errors import BadMessage

DAY = 86400.0
_KNOT = 1852 / 3600
_QUALITY_AGE = 2.5  # s for which GGA and GST describe later fixes

# Anything may come first on a line: a logger's time, or a binary protocol on the same port.
_SENTENCE = re.compile(r"\$[A-OQ-Z][A-Z](GGA|GNS|RMC|GLL|VTG|GST|HDT|THS),[^$*]*(\*\w\w)?")
_TIME_OF_DAY = re.compile(r"([01]\d|2[0-3])([0-5]\d)([0-6]\d(?:\.\d*)?)")
_TIME_FIELD = {"GGA": 0, "GNS": 0, "RMC": 0, "GST": 0, "GLL": 4}

# GGA's quality and the other sentences' mode letters
_UNMEASURED = "78MS"  # entered by hand, or simulated
_MODE_FIELD = {"GGA": 5, "GNS": 5, "RMC": 11, "GLL": 6, "VTG": 8, "THS": 1}
_RTK_SIGMA = {"4": 0.03, "R": 0.03, "5": 0.5, "F": 0.5}  # m
_SIGMA_FACTOR = {"2": 0.5, "D": 0.5, "6": 4.0, "E": 4.0}  # of a plain fix's error


def time_of_day(line: str) -> float | None:
    """Seconds since midnight, UTC, if the line is a sentence with a time."""
    found = _SENTENCE.search(line)
    return _time_in(found[1], found[0].partition("*")[0].split(",")[1:]) if found else None


def _time_in(kind: str, fields: list[str]) -> float | None:
    index = _TIME_FIELD.get(kind, len(fields))
    found = _TIME_OF_DAY.fullmatch(fields[index]) if index < len(fields) else None
    return int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3]) if found else None


class NmeaReader:
    """Times are UTC seconds since 1970, or since midnight while no sentence has given a date.

    A fix is given by the first sentence that reports it, so it waits for no other.
    """

    def __init__(self, settings: EgoParameters, midnight: float = 0.0) -> None:
        self.dated = False
        self.searching = False  # whether the receiver last said that it has no fix
        self.unmeasured = False  # whether its last position was manual or simulated
        self.t = math.nan  # of the newest sentence with a time
        self._settings = settings
        self._midnight = midnight
        self._has_rmc = self._has_quality = False
        self._given: dict[type, float] = {}
        self._stated: dict[str, tuple[float, tuple[float, float]]] = {}

    def read(self, line: str) -> list[Measurement]:
        """Other sentences and other text give nothing; a damaged sentence raises `BadMessage`."""
        found = _SENTENCE.search(line)
        if not found:
            return []
        try:
            fields = pynmea2.parse(found[0], check=True).data
        except pynmea2.SentenceTypeError:  # THS; its checksum has passed
            fields = found[0].partition("*")[0].split(",")[1:]
        except pynmea2.ParseError:
            raise BadMessage(f"a {found[1]} sentence has a wrong or no checksum") from None
        try:
            measurements = list(self._measurements(found[1], [*fields, *[""] * 14]))
        except ValueError:
            raise BadMessage(f"a {found[1]} sentence has an impossible field") from None
        new = [m for m in measurements if isinstance(m, Heading) or self._given.get(type(m)) != m.t]
        self._given |= {type(m): m.t for m in new}
        return new

    def _measurements(self, kind: str, fields: list[str]) -> Iterator[Measurement]:
        mode = fields[_MODE_FIELD[kind]].strip("0N")[:1] if kind in _MODE_FIELD else ""
        unmeasured = bool(mode) and mode in _UNMEASURED
        # GGA has the last word: some receivers call a position that was typed in valid in RMC.
        self._has_quality |= kind in ("GGA", "GNS")
        if kind in ("GGA", "GNS") or (kind in ("RMC", "GLL") and not self._has_quality):
            self.unmeasured = unmeasured
        if unmeasured or self.unmeasured:
            return
        if kind in _TIME_FIELD:
            seconds = _time_in(kind, fields)
            # Until its first fix a receiver's clock may say anything.
            if seconds is None or not _is_valid(kind, fields):
                self.searching |= kind != "GST"
                return
            self._set_time(seconds, fields[8] if kind == "RMC" else "")
        match kind:
            case "GGA" | "GNS":
                sigma = self._sigma(mode, _number(fields[7] or "1", 0, 1e4))
                self._stated["dilution"] = (self.t, (sigma, sigma))
                yield from self._fix(fields[1:5], "")
            case "RMC":
                self._has_rmc = True
                yield from self._fix(fields[2:6], fields[11])
                yield from self._velocity(fields[6], fields[7])
            case "GLL":
                yield from self._fix(fields[:4], fields[6])
            case "VTG" if fields[8] != "N" and not self._has_rmc:  # RMC's has its time with it
                yield from self._velocity(fields[4], fields[0])
            case "GST":
                north, east = (_number(field, 0, 1e7) for field in fields[5:7])
                if north and east:
                    self._stated["GST"] = (self.t, (east, north))
            case "HDT" | "THS" if fields[0] and fields[1] != "V":
                heading = _from_compass(fields[0]) + self._settings.heading_offset
                yield Heading(self.t, heading, self._settings.heading_sigma)

    def _set_time(self, seconds: float, date: str) -> None:
        if date:
            day = datetime.strptime(date, "%d%m%y").replace(tzinfo=timezone.utc)
            self._midnight, self.dated = day.timestamp(), True
        elif self._midnight + seconds < self.t - DAY / 2:
            self._midnight += DAY
        t = self._midnight + seconds
        if abs(math.remainder(t - self.t, DAY)) < 1e-3:  # the same epoch, now with its date
            self._given = {k: t for k, given in self._given.items() if given == self.t}
        self.t = t

    def _sigma(self, mode: str, dilution: float) -> float:
        plain = self._settings.gnss_sigma * max(dilution, 1.0)
        return _RTK_SIGMA.get(mode, plain * _SIGMA_FACTOR.get(mode, 1.0))

    def _fix(self, position: list[str], mode: str) -> Iterator[Fix]:
        self.searching = True
        if not all(position):
            return
        latitude = _degrees(position[0], position[1], "NS")
        longitude = _degrees(position[2], position[3], "EW")
        if not is_position(latitude, longitude):
            return
        self.searching = False
        stated = (self._stated[key] for key in ("GST", "dilution") if key in self._stated)
        recent = (sigmas for t, sigmas in stated if abs(self.t - t) < _QUALITY_AGE)
        sigmas = next(recent, (self._sigma(mode, 1.0),) * 2)
        covariance = np.diag(np.maximum(sigmas, 0.02) ** 2)
        yield Fix(self.t, latitude, longitude, covariance, self._settings.gnss_lever_arm)

    def _velocity(self, knots: str, course: str) -> Iterator[GroundVelocity]:
        if self.searching or math.isnan(self.t) or not knots:
            return
        speed = _number(knots, 0, MAX_SPEED / _KNOT) * _KNOT
        if course:
            east, north = (speed * f(_from_compass(course)) for f in (math.cos, math.sin))
            yield GroundVelocity(self.t, east, north, self._settings.gnss_lever_arm)
        elif speed < self._settings.standstill_speed:  # receivers give no course when they stand
            yield GroundVelocity(self.t, 0.0, 0.0, self._settings.gnss_lever_arm)


def _is_valid(kind: str, fields: list[str]) -> bool:
    match kind:
        case "GGA" | "GNS":
            return bool(fields[5].strip("0N"))
        case "RMC":  # field 12, NMEA 4.1's navigational status, is often V on a good fix
            return fields[1] == "A" and fields[11] != "N"
        case "GLL":
            return fields[5] == "A" and fields[6] != "N"
    return bool(fields[5] and fields[6])


def _number(text: str, least: float, most: float) -> float:
    if not least <= float(text) <= most:
        raise ValueError(text)
    return float(text)


def _from_compass(degrees: str) -> float:
    return math.radians(90 - _number(degrees, -180, 360))


def _degrees(text: str, side: str, sides: str) -> float:
    degrees, minutes = divmod(_number(text, 0, 18000), 100)
    if minutes > 60 or len(side) != 1:
        raise ValueError(text)
    return (degrees + minutes / 60) * (1, -1)[sides.index(side)]
