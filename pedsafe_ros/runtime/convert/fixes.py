"""NavSatFix and gps_msgs' GPSFix as measurements."""

import math

import numpy as np

from pedsafe_ros.ego.covariance import with_least_variance
from pedsafe_ros.ego.measurements import MAX_SPEED, Fix, GroundVelocity, is_position
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import CHI2_95, Array
from pedsafe_ros.runtime.messages import Message

_NO_FIX = -1
_RTK = (2, 19, 20)  # what drivers call it in NavSatStatus, and GPSStatus's own two
_UNKNOWN, _APPROXIMATED = 0, 1  # position_covariance_type
_LEAST_SIGMA, _USELESS_SIGMA = 0.02, 1000.0  # m


def fix_from_message(
    message: Message, t: float, lever_arm: tuple[float, float], usual_sigma: float
) -> Fix:
    if message.status.status == _NO_FIX:
        raise BadMessage("the receiver has no fix")
    if not is_position(message.latitude, message.longitude):
        raise BadMessage("the latitude and longitude are zero, NaN or out of range")
    return Fix(t, message.latitude, message.longitude, _covariance(message, usual_sigma), lever_arm)


def velocity_from_gps_fix(message: Message, fix: Fix) -> GroundVelocity | None:
    """Drivers leave the track or the speed at zero where they have none."""
    if not (0 < message.speed < MAX_SPEED and 0 < abs(message.track) <= 360):
        return None
    track = math.radians(message.track)  # clockwise from north
    east, north = message.speed * math.sin(track), message.speed * math.cos(track)
    return GroundVelocity(fix.t, east, north, fix.lever_arm)


def _covariance(message: Message, usual_sigma: float) -> Array:
    stated = message.position_covariance.reshape(3, 3)[:2, :2]
    kind = message.position_covariance_type
    (east, shared), (mirrored, north) = stated.tolist()
    sizes = (abs(east), abs(shared), abs(mirrored), abs(north))
    largest = max(sizes)
    if kind == _UNKNOWN or not all(map(math.isfinite, sizes)) or min(east, north) <= 0:
        radius = getattr(message, "err_horz", 0.0)  # GPSFix's, which holds 95%
        if not 0 < radius < math.inf:
            return usual_sigma**2 * np.eye(2)
        largest = min(radius, 1e6) ** 2 / CHI2_95
        stated, kind = largest * np.eye(2), _APPROXIMATED
    if largest > _USELESS_SIGMA**2:
        raise BadMessage(f"the fix's stated error is over {_USELESS_SIGMA:.0f} m")
    only_dilution = kind == _APPROXIMATED and message.status.status not in _RTK
    least = usual_sigma if only_dilution else _LEAST_SIGMA
    return with_least_variance(stated, least**2)
