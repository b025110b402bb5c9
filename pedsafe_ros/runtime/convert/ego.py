"""`ego/state` and `ego/origin`."""

import math
from functools import lru_cache

import numpy as np

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.runtime.convert.checks import require_finite
from pedsafe_ros.runtime.messages import BASE_LINK, Message, header, new, time_of

HIGHEST_ROAD = 1e5  # m of z in map; more is no height
POSE_AXES = np.ix_([0, 1, 5], [0, 1, 5])  # x, y and yaw in a ROS 6 x 6 covariance
_TWIST_AXES = np.ix_([0, 5], [0, 5])
_FLAT_POSE_AXES, _FLAT_TWIST_AXES = (
    np.arange(36).reshape(6, 6)[a] for a in (POSE_AXES, _TWIST_AXES)
)


def yaw_to_quaternion(yaw: float) -> Message:
    return new("geometry_msgs/Quaternion", z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def yaw_of(q: Message) -> float:
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


def ego_to_message(state: EgoState) -> Message:
    message = new("nav_msgs/Odometry", header=header(state.t), child_frame_id=BASE_LINK)
    pose, twist = message.pose.pose, message.twist.twist
    pose.position.x, pose.position.y, pose.position.z = state.x, state.y, state.z
    pose.orientation = yaw_to_quaternion(state.heading)
    twist.linear.x, twist.angular.z = state.speed, state.yaw_rate
    message.pose.covariance.reshape(6, 6)[POSE_AXES] = state.covariance[:3, :3]
    message.twist.covariance.reshape(6, 6)[_TWIST_AXES] = state.covariance[3:, 3:]
    return message


def ego_from_message(message: Message) -> EgoState:
    pose, twist = message.pose.pose, message.twist.twist
    x, y, heading = pose.position.x, pose.position.y, yaw_of(pose.orientation)
    covariance = np.zeros((5, 5))
    covariance[:3, :3] = message.pose.covariance[_FLAT_POSE_AXES]
    covariance[3:, 3:] = message.twist.covariance[_FLAT_TWIST_AXES]
    values = (x, y, heading, twist.linear.x, twist.angular.z)
    require_finite("the pose, twist or covariance", *values, covariance)
    height = pose.position.z if abs(pose.position.z) < HIGHEST_ROAD else 0.0
    return EgoState(time_of(message), *values, covariance, height)


def origin_to_message(frame: LocalFrame, t: float) -> Message:
    latitude, longitude = frame.origin
    return new("sensor_msgs/NavSatFix", header=header(t), latitude=latitude, longitude=longitude)


def origin_from_message(message: Message) -> LocalFrame:
    return frame_at(message.latitude, message.longitude)


@lru_cache(maxsize=64)
def frame_at(latitude: float, longitude: float) -> LocalFrame:
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise BadMessage("the origin is not a latitude and longitude")
    return LocalFrame(latitude, longitude)
