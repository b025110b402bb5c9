"""The angle-of-arrival events of u-blox anchors.

+UUDF:tag,rssi,azimuth,elevation,rssi2,channel,"anchor","user",ms[,sequence]

Firmwares disagree on the order of elevation and rssi2; neither is used.
"""

import math
import re

from pedsafe_ros.beacons.antenna import Reception
from pedsafe_ros.errors import BadMessage

_EVENT = "+UUDF:"
_FIELDS = re.compile(
    r"\+UUDF: ?(?P<tag>[0-9A-Fa-f]{12}),(?P<rssi>-?\d{1,3}),(?P<azimuth>-?\d{1,3}(?:\.\d{1,6})?),"
    r'(?:-?[\d.]{1,10},){3}"(?P<anchor>[^"]{0,64})","[^"]*",(?P<ms>\d{1,15})(?:,\d+)*\s*$',
    re.ASCII,
)


def read_antenna_line(line: str) -> tuple[str, Reception] | None:
    """The anchor's id, and a reception timed in seconds since it started. None for other lines."""
    if _EVENT not in line:
        return None
    found = _FIELDS.match(line, line.rindex(_EVENT))
    if not found:
        raise BadMessage("a +UUDF line is cut short or damaged")
    azimuth, rssi = float(found["azimuth"]), float(found["rssi"])
    if abs(azimuth) > 180 or not -128 <= rssi <= 20:
        raise BadMessage("a +UUDF line has an impossible azimuth or RSSI")
    counter_clockwise = -math.radians(azimuth)
    t, tag = int(found["ms"]) / 1000, found["tag"].upper()
    return found["anchor"].upper(), Reception(t, tag, counter_clockwise, rssi=rssi or math.nan)


def antenna_line_time(line: str) -> float | None:
    found = _FIELDS.search(line)
    return int(found["ms"]) / 1000 if found else None
