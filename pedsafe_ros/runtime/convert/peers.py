"""`v2v/sight`, and the peers' offsets."""

import math
from collections.abc import Iterable

import numpy as np

from pedsafe_ros.beacons.observation import MAX_NAME
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.peers.sight import Sight, fault_of, stated_pose
from pedsafe_ros.runtime.convert import sources
from pedsafe_ros.runtime.convert.checks import require_covariance, require_finite
from pedsafe_ros.runtime.messages import BASE_LINK, Message, header, new, time_of
from pedsafe_ros.sources.offsets import Offset

_MOST_OFFSETS = 256


def sight_to_message(sight: Sight, frame: LocalFrame) -> Message:
    pose = sight.pose
    latitude, longitude = frame.to_geodetic(pose.x, pose.y)
    return new(
        "pedsafe_ros/PeerSight",
        header=header(pose.t, BASE_LINK),
        peer=sight.peer,
        latitude=latitude,
        longitude=longitude,
        heading=pose.heading - frame.convergence(latitude, longitude),
        speed=pose.speed,
        yaw_rate=pose.yaw_rate,
        pose_covariance=np.array(pose.covariance[:3, :3], np.float64).ravel(),
        coverage=sources.areas_to_messages(sight.coverage),
        objects=sources.objects_to_messages(sight.tracks),
    )


def sight_from_message(message: Message, frame: LocalFrame) -> Sight:
    if not 0 < len(message.peer) <= MAX_NAME:
        raise BadMessage(f"a peer's name must have 1 to {MAX_NAME} characters")
    place, covariance = (message.latitude, message.longitude), message.pose_covariance.reshape(3, 3)
    require_covariance("the pose's covariance", covariance)
    motion = message.heading, message.speed, message.yaw_rate
    sight = Sight(
        message.peer,
        stated_pose(frame, time_of(message), place, motion, covariance),
        sources.objects_from_messages(message.objects),
        sources.areas_from_messages(message.coverage),
    )
    if fault := fault_of(sight):
        raise BadMessage(fault)
    return sight


def own_sight(message: Message, ego: EgoState | None) -> Sight | None:
    """From the topic `sight` and the state at its time. None while the pose is unknown."""
    report = sources.report_from_message(message)
    if report.in_map:
        raise BadMessage(f"its frame must be {BASE_LINK}")
    if ego is None or not (ego.heading_known and math.isfinite(report.t)):
        return None
    return Sight("", ego, report.tracks, report.status.coverage)


def offsets_to_message(t: float, offsets: Iterable[Offset]) -> Message:
    entries = [_offset_to_message(offset) for offset in offsets]
    return new("pedsafe_ros/PeerOffsetArray", header=header(t), offsets=entries)


def _offset_to_message(offset: Offset) -> Message:
    (centre_x, centre_y), (x, y, heading) = offset.centre.tolist(), offset.mean.tolist()
    return new(
        "pedsafe_ros/PeerOffset",
        peer=offset.peer,
        centre_x=centre_x,
        centre_y=centre_y,
        x=x,
        y=y,
        heading=heading,
        covariance=np.array(offset.covariance, np.float64).ravel(),
    )


def offsets_from_message(message: Message) -> list[Offset]:
    if len(message.offsets) > _MOST_OFFSETS:
        raise BadMessage(f"{len(message.offsets)} offsets; the limit is {_MOST_OFFSETS}")
    entries = message.offsets
    centres = np.array([(each.centre_x, each.centre_y) for each in entries])
    means = np.array([(each.x, each.y, each.heading) for each in entries])
    covariances = np.array([each.covariance for each in entries]).reshape(len(entries), 3, 3)
    require_finite("an offset", centres, means)
    require_covariance("an offset's covariance", covariances)
    return list(map(Offset, (each.peer for each in entries), centres, means, covariances))
