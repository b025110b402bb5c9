"""`beacon_observations` and `v2v/observations`."""

import math
from collections.abc import Iterable
from dataclasses import fields, replace
from operator import attrgetter

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.runtime.convert.ego import frame_at
from pedsafe_ros.runtime.messages import Message, from_stamp, header, new, to_stamp

MAX_OBSERVATIONS = 5000  # in one message

_SHARED_FIELDS = [field.name for field in fields(Observation) if field.name != "t"]
_shared_values = attrgetter(*_SHARED_FIELDS)


def observations_to_message(
    t: float, observations: Iterable[Observation], frame: LocalFrame | None = None
) -> Message:
    """`frame` is the one that the observations are in, if its origin is known."""
    latitude, longitude = frame.origin if frame else (math.nan, math.nan)
    return new(
        "pedsafe_ros/BeaconObservationArray",
        header=header(t),
        origin_latitude=latitude,
        origin_longitude=longitude,
        observations=[
            new(
                "pedsafe_ros/BeaconObservation",
                stamp=to_stamp(observation.t),
                **{name: getattr(observation, name) for name in _SHARED_FIELDS},
            )
            for observation in observations
        ],
    )


def observations_from_message(
    message: Message, frame: LocalFrame | None = None
) -> list[Observation]:
    """The usable observations, in `frame` if both origins are known.

    One vehicle's bad entry does not cost the others theirs: it is left out, and the message is
    bad only if nothing else is in it.
    """
    if len(message.observations) > MAX_OBSERVATIONS:
        raise BadMessage(
            f"{len(message.observations)} observations; the limit is {MAX_OBSERVATIONS}"
        )
    given = [
        Observation(from_stamp(entry.stamp), *_shared_values(entry))
        for entry in message.observations
    ]
    usable = [observation for observation in given if not observation.fault()]
    if given and not usable:
        raise BadMessage(given[0].fault())
    origin = (message.origin_latitude, message.origin_longitude)
    if frame is None or origin == frame.origin or all(map(math.isnan, origin)):
        return usable
    source = frame_at(*origin)
    return [_moved(observation, source, frame) for observation in usable]


def _moved(observation: Observation, source: LocalFrame, target: LocalFrame) -> Observation:
    """A point one metre ahead carries the heading, since the two norths differ a little."""
    x, y = target.to_local(*source.to_geodetic(observation.x, observation.y))
    ahead = (
        observation.x + math.cos(observation.heading),
        observation.y + math.sin(observation.heading),
    )
    ahead_x, ahead_y = target.to_local(*source.to_geodetic(*ahead))
    return replace(observation, x=x, y=y, heading=math.atan2(ahead_y - y, ahead_x - x))
