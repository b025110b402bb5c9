"""One reception of a beacon, with the pose that the receiving antenna had then."""

import math
from dataclasses import dataclass, fields
from operator import attrgetter

MAX_NAME = 64  # characters of a beacon's or receiver's id
MAX_COORDINATE = 1e8  # m; room for UTM
MAX_DISTANCE = 1e4  # m, of a range or a position's error
OWN = "@"  # ends the names of this vehicle's receivers, once the localiser has them
_LEAST_RANGE_SIGMA = 0.01  # m


@dataclass(slots=True)
class Observation:
    """Fields and units are those of BeaconObservation.msg.

    Nothing changes one that it did not make. A frozen one would take five times as long to make.
    """

    t: float
    beacon: str
    receiver: str
    x: float
    y: float
    heading: float
    position_sigma: float  # along the heading
    lateral_sigma: float  # across the heading
    bearing: float  # counter-clockwise from the heading; NaN for a range alone
    bearing_sigma: float  # without a bearing, the heading's
    range: float = math.nan
    range_sigma_ratio: float = math.nan
    rssi: float = math.nan

    @property
    def has_range(self) -> bool:
        return not math.isnan(self.range)

    @property
    def has_bearing(self) -> bool:
        return not math.isnan(self.bearing)

    @property
    def stated_range_sigma(self) -> float:
        return max(abs(self.range) * self.range_sigma_ratio, _LEAST_RANGE_SIGMA)

    @property
    def vehicle(self) -> str:
        """What carries the receiver, by its name: NAME@VEHICLE from the link, or VEHICLE/NAME."""
        if "@" in self.receiver:
            return self.receiver.rpartition("@")[2] or OWN
        return self.receiver.rpartition("/")[0] or self.receiver

    def copy(self) -> "Observation":
        """`dataclasses.replace` is too slow for thousands a second."""
        return Observation(*_values(self))

    def fault(self) -> str:
        """Why it cannot be used; empty if it can."""
        if not (0 < len(self.beacon) <= MAX_NAME and 0 < len(self.receiver) <= MAX_NAME):
            return f"beacon and receiver must have 1 to {MAX_NAME} characters"
        if not abs(self.t) < 1e11:
            return "t is not a time in seconds"
        if not (abs(self.x) < MAX_COORDINATE and abs(self.y) < MAX_COORDINATE):
            return "x and y are not a position in metres"
        has_bearing, has_range = self.has_bearing, self.has_range
        if not (has_bearing or has_range):
            return "there is neither a bearing nor a range"
        if not abs(self.heading) < 1e3 or abs(self.bearing) >= 1e3:
            return "heading and bearing are not angles in radians"
        along, across = self.position_sigma, self.lateral_sigma
        if not (0 <= along <= MAX_DISTANCE and 0 <= across <= MAX_DISTANCE):
            return f"position_sigma and lateral_sigma must be from 0 to {MAX_DISTANCE:.0f} m"
        if not has_bearing and (self.bearing_sigma < 0 or self.bearing_sigma > math.pi):
            return "without a bearing, bearing_sigma is the heading's, from 0 to pi radians"
        if has_bearing and not 0 < self.bearing_sigma <= math.pi:
            return "bearing_sigma must be above 0 and at most pi radians"
        if has_range and not abs(self.range) <= MAX_DISTANCE:  # noise can make it negative
            return f"range must be at most {MAX_DISTANCE:.0f} m"
        if has_range and not 0 < self.range_sigma_ratio <= 100:
            return "a range needs a range_sigma_ratio above 0 and at most 100"
        return ""


_values = attrgetter(*(field.name for field in fields(Observation)))
