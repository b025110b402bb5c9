"""A receiver's log file."""

import logging
import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pedsafe_ros.devices.nmea import DAY, NmeaReader
from pedsafe_ros.ego.measurements import Fix, Heading, Measurement
from pedsafe_ros.ego.parameters import EgoParameters
from pedsafe_ros.errors import BadMessage, InputError

_UNMEASURED = "positions that are marked as manual or simulated are not used"

_log = logging.getLogger(__name__)


def read_nmea_log(path: Path, settings: EgoParameters) -> Iterator[Measurement]:
    """The measurements of a log, in its order. Damaged sentences are skipped and reported."""
    reader = NmeaReader(settings, _first_midnight(path, settings))
    damaged, first, fixes = 0, "", 0
    heading_time, unmeasured = math.nan, False
    for number, line in _sentences(path):
        try:
            measurements = reader.read(line)
        except BadMessage as error:
            damaged, first = damaged + 1, first or f"line {number}: {error}"
            continue
        unmeasured |= reader.unmeasured
        fixes += sum(isinstance(m, Fix) for m in measurements)
        for measurement in measurements:
            # A heading takes the time of the fix before it, so all but the first are from later.
            if isinstance(measurement, Heading):
                if measurement.t == heading_time:
                    continue
                heading_time = measurement.t
            if not math.isnan(measurement.t):
                yield measurement
    if not fixes:
        searched = "the receiver never had a fix" if reader.searching else ""
        searched = _UNMEASURED if unmeasured else searched
        cause = searched or first or "expected NMEA sentences (GGA, RMC, GNS or GLL), or a bag"
        raise InputError(f"{path}: no position in it; {cause}")
    if unmeasured:
        _log.warning("%s: %s", path, _UNMEASURED)
    if damaged:
        _log.warning("%s: skipped %d damaged sentences, the first at %s", path, damaged, first)


def _first_midnight(path: Path, settings: EgoParameters) -> float:
    """The date comes only with RMC, and fixes may come before it. Zero if there is none."""
    reader = NmeaReader(settings)
    for _, line in _sentences(path):
        undated = reader.t
        with suppress(BadMessage):
            reader.read(line)
        if reader.dated:
            days_run = 0 if math.isnan(undated) else round((undated - reader.t % DAY) / DAY)
            return (reader.t // DAY - days_run) * DAY
    return 0.0


def _sentences(path: Path) -> Iterator[tuple[int, str]]:
    """Logs hold binary between their sentences, so no decoding may fail."""
    with path.open(encoding="latin-1") as file:
        for number, line in enumerate(file, 1):
            sentences = line.replace("\0", "").split("$")[1:]  # which also reads UTF-16
            yield from ((number, "$" + sentence) for sentence in sentences)
