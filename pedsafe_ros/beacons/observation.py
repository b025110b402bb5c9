"""One reception of a beacon, with the pose that the receiving antenna had then."""

import math
from dataclasses import dataclass

MAX_NAME = 64  # characters of a beacon's or receiver's id
MAX_COORDINATE = 1e8  # m; room for UTM
MAX_DISTANCE = 1e4  # m, of a range or a position's error


@dataclass(frozen=True)
class Observation:
    """Fields and units are those of BeaconObservation.msg."""

    t: float
    beacon: str
    receiver: str
    x: float
    y: float
    heading: float
    position_sigma: float  # along the heading
    lateral_sigma: float  # across the heading
    bearing: float  # counter-clockwise from the heading
    bearing_sigma: float
    range: float = math.nan
    range_sigma_ratio: float = math.nan
    rssi: float = math.nan

    @property
    def has_range(self) -> bool:
        return not math.isnan(self.range)

    def fault(self) -> str:
        """Why it cannot be used; empty if it can. Every comparison here fails on NaN."""
        if not (0 < len(self.beacon) <= MAX_NAME and 0 < len(self.receiver) <= MAX_NAME):
            return f"beacon and receiver must have 1 to {MAX_NAME} characters"
        if not abs(self.t) < 1e11:
            return "t is not a time in seconds"
        if not (abs(self.x) < MAX_COORDINATE and abs(self.y) < MAX_COORDINATE):
            return "x and y are not a position in metres"
        if not (abs(self.heading) < 1e3 and abs(self.bearing) < 1e3):
            return "heading and bearing are not angles in radians"
        if not all(0 <= s <= MAX_DISTANCE for s in (self.position_sigma, self.lateral_sigma)):
            return f"position_sigma and lateral_sigma must be from 0 to {MAX_DISTANCE:.0f} m"
        if not 0 < self.bearing_sigma <= math.pi:
            return "bearing_sigma must be above 0 and at most pi radians"
        if self.has_range and not abs(self.range) <= MAX_DISTANCE:  # noise can make it negative
            return f"range must be at most {MAX_DISTANCE:.0f} m"
        if self.has_range and not 0 < self.range_sigma_ratio <= 100:
            return "a range needs a range_sigma_ratio above 0 and at most 100"
        return ""
