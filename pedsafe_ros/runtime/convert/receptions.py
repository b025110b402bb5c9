"""`antenna/detections`."""

import math

from pedsafe_ros.beacons.antenna import Mount, Reception
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.convert.observations import MAX_OBSERVATIONS
from pedsafe_ros.runtime.messages import Message, from_stamp, time_of


def receptions_from_message(message: Message) -> list[Reception]:
    """Unchecked: the observations made from them are."""
    if len(message.detections) > MAX_OBSERVATIONS:
        raise BadMessage(f"{len(message.detections)} detections; the limit is {MAX_OBSERVATIONS}")
    return [
        Reception(
            from_stamp(entry.stamp) or time_of(message),
            entry.beacon,
            entry.azimuth,
            entry.azimuth_sigma or math.nan,
            entry.range or math.nan,
            entry.range_sigma_ratio or math.nan,
            entry.rssi or math.nan,
        )
        for entry in message.detections
    ]


def mount_from_transform(base_from_antenna: Array) -> Mount:
    """The antenna's x axis is its boresight."""
    (forward_x, _, _, x), (forward_y, _, _, y), (_, _, up, z), _ = base_from_antenna.tolist()
    return Mount(x, y, math.atan2(forward_y, forward_x), up < 0, z)
