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

# The entries of ROS's flat 6 x 6 covariances that hold on a plane, and their places in ours
_ROS, _OURS = np.arange(36).reshape(6, 6), np.arange(25).reshape(5, 5)
_ROS_POSE, _OUR_POSE = _ROS[np.ix_([0, 1, 5], [0, 1, 5])].ravel(), _OURS[:3, :3].ravel()
_ROS_TWIST, _OUR_TWIST = _ROS[np.ix_([0, 5], [0, 5])].ravel(), _OURS[3:, 3:].ravel()


def yaw_to_quaternion(yaw: float) -> Message:
    return new("geometry_msgs/Quaternion", x=0.0, y=0.0, z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def yaw_of(q: Message) -> float:
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


def ego_to_message(state: EgoState) -> Message:
    flat, pose_covariance, twist_covariance = state.covariance.ravel(), np.zeros(36), np.zeros(36)
    pose_covariance[_ROS_POSE], twist_covariance[_ROS_TWIST] = flat[_OUR_POSE], flat[_OUR_TWIST]
    pose = new(
        "geometry_msgs/Pose",
        position=new("geometry_msgs/Point", x=state.x, y=state.y, z=state.z),
        orientation=yaw_to_quaternion(state.heading),
    )
    twist = new(
        "geometry_msgs/Twist",
        linear=new("geometry_msgs/Vector3", x=state.speed, y=0.0, z=0.0),
        angular=new("geometry_msgs/Vector3", x=0.0, y=0.0, z=state.yaw_rate),
    )
    return new(
        "nav_msgs/Odometry",
        header=header(state.t),
        child_frame_id=BASE_LINK,
        pose=new("geometry_msgs/PoseWithCovariance", pose=pose, covariance=pose_covariance),
        twist=new("geometry_msgs/TwistWithCovariance", twist=twist, covariance=twist_covariance),
    )


def ego_from_message(message: Message) -> EgoState:
    pose, twist = message.pose.pose, message.twist.twist
    x, y, heading = pose.position.x, pose.position.y, yaw_of(pose.orientation)
    flat = np.zeros(25)
    flat[_OUR_POSE] = message.pose.covariance[_ROS_POSE]
    flat[_OUR_TWIST] = message.twist.covariance[_ROS_TWIST]
    values = (x, y, heading, twist.linear.x, twist.angular.z)
    require_finite("the pose, twist or covariance", math.hypot(*values, *flat.tolist()))
    height = pose.position.z if abs(pose.position.z) < HIGHEST_ROAD else 0.0
    return EgoState(time_of(message), *values, flat.reshape(5, 5), height)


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
