"""The units that a column's header may state, and what each is in SI."""

import math

_FOOT, _MILE, _DEGREE = 0.3048, 1609.344, math.pi / 180


def _spelled(sizes: dict[str, float]) -> dict[str, float]:
    return {word: size for words, size in sizes.items() for word in words.split()}


TIME = _spelled(
    {
        "s sec secs second seconds": 1.0,
        "ms msec milliseconds": 1e-3,
        "us μs usec microseconds": 1e-6,
        "ns nsec nanoseconds": 1e-9,
        "min minutes": 60.0,
    }
)
_LENGTH = _spelled(
    {"m metres meters": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft feet": _FOOT}
)
_SPEED = _spelled(
    {
        "m/s mps": 1.0,
        "km/h kmh kph kmph": 1 / 3.6,
        "mph": _MILE / 3600,
        "kn kt knots": 1852 / 3600,
        "ft/s": _FOOT,
        "cm/s": 0.01,
    }
)
ANGLE = _spelled({"rad radians": 1.0, "deg degree degrees °": _DEGREE})
_TURN_RATE = _spelled({"rad/s": 1.0, "deg/s dps °/s": _DEGREE})

UNITS: dict[str, dict[str, float]] = {
    name: units
    for names, units in (
        ("t age remaining wait", TIME),
        ("x y z position spacing length sigma", _LENGTH),
        ("range range_sigma position_sigma lateral_sigma", _LENGTH),
        ("speed leader_speed", _SPEED),
        ("heading bearing bearing_sigma", ANGLE),
        ("yaw_rate", _TURN_RATE),
        ("rssi", {"dbm": 1.0}),
    )
    for name in names.split()
}
NO_CONVERSION = {"", "-", "s", "sec", "seconds", "m", "m/s", "rad", "dbm", "px"}
