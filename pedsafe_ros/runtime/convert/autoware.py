"""Intents as Autoware's PredictedObjects."""

import math
from collections.abc import Iterable

import numpy as np

from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.intent.paths import PredictedPath
from pedsafe_ros.intent.result import Intent
from pedsafe_ros.runtime.convert.ego import yaw_to_quaternion
from pedsafe_ros.runtime.messages import Message, Types, new, to_stamp

_PACKAGE = "autoware_perception_msgs"
_PEDESTRIAN, _CYLINDER = 7, 1
_DIAMETER, _USUAL_HEIGHT = 0.5, 1.7  # m
_UUID_PREFIX = b"pedsafe_ros\0"  # the pedestrian's id makes up the 16 bytes
_STILL = 0.01  # m; a shorter step has no direction


def predicted_objects(
    types: Types, header: Message, intents: Iterable[Intent], ground: float
) -> Message:
    """`ground` is the road's z. Autoware's planners ignore objects that are far below it."""
    objects = [_object(types, intent, ground) for intent in intents]
    return types.new(f"{_PACKAGE}/PredictedObjects", header=header, objects=objects)


def _object(types: Types, intent: Intent, ground: float) -> Message:
    track = intent.pedestrian
    height = track.height if track.height > 0 else _USUAL_HEIGHT
    z, heading = ground + height / 2, math.atan2(track.state[3], track.state[2])
    found = types.new(f"{_PACKAGE}/PredictedObject", existence_probability=track.existence)
    found.object_id.uuid[:] = list(_UUID_PREFIX + track.id.to_bytes(4, "big"))
    found.classification = [
        types.new(f"{_PACKAGE}/ObjectClassification", label=_PEDESTRIAN, probability=1.0)
    ]
    found.shape.type = _CYLINDER
    found.shape.dimensions = new("geometry_msgs/Vector3", x=_DIAMETER, y=_DIAMETER, z=height)
    pose = found.kinematics.initial_pose_with_covariance
    pose.pose = _pose(track.state[:2], z, heading)
    pose.covariance.reshape(6, 6)[:2, :2] = track.covariance[:2, :2]
    # Autoware gives the twist in the object's own frame.
    twist, turn = found.kinematics.initial_twist_with_covariance, rotation(-heading)
    twist.twist.linear.x = math.hypot(*track.state[2:])
    twist.covariance.reshape(6, 6)[:2, :2] = turn @ track.covariance[2:, 2:] @ turn.T
    found.kinematics.predicted_paths = [_path(types, p, z, heading) for p in intent.paths]
    return found


def _path(types: Types, path: PredictedPath, z: float, heading: float) -> Message:
    poses = []
    steps = np.diff(path.positions, axis=0, append=path.positions[-1:])
    for position, (east, north) in zip(path.positions, steps, strict=True):
        if math.hypot(east, north) > _STILL:
            heading = math.atan2(north, east)
        poses.append(_pose(position, z, heading))
    step = to_stamp(path.step)
    return types.new(
        f"{_PACKAGE}/PredictedPath",
        path=poses,
        time_step=new("builtin_interfaces/Duration", sec=step.sec, nanosec=step.nanosec),
        confidence=path.probability,
    )


def _pose(position: Array, z: float, heading: float) -> Message:
    x, y = position.tolist()
    centre = new("geometry_msgs/Point", x=x, y=y, z=z)
    return new("geometry_msgs/Pose", position=centre, orientation=yaw_to_quaternion(heading))
