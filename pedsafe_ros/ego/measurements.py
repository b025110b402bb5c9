"""What the vehicle's sensors measure, whichever message or sentence brought it."""

from dataclasses import dataclass

import numpy as np

from pedsafe_ros.geometry import Array, Pose2D

MAX_SPEED = 150.0  # m/s; no road vehicle exceeds these
MAX_YAW_RATE = 10.0  # rad/s
ODOMETRY_COVARIANCE = np.diag([0.05, 0.05, 0.01]) ** 2  # of a pose in a frame that drifts with it


@dataclass(frozen=True)
class Fix:
    t: float
    latitude: float
    longitude: float
    covariance: Array  # east, north
    lever_arm: tuple[float, float] = (0.0, 0.0)  # the antenna in base_link


@dataclass(frozen=True)
class GroundVelocity:
    """A GNSS receiver's Doppler velocity."""

    t: float
    east: float
    north: float
    lever_arm: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class Heading:
    t: float
    heading: float  # counter-clockwise from east
    sigma: float


@dataclass(frozen=True)
class Gyro:
    t: float
    yaw_rate: float


@dataclass(frozen=True)
class Wheels:
    t: float
    speed: float  # forward; negative when reversing
    speed_sigma: float
    yaw_rate: float | None


@dataclass(frozen=True)
class Pose:
    """base_link in the odometry's own frame."""

    t: float
    pose: Pose2D
    covariance: Array
    z: float = 0.0  # if that frame is map


Measurement = Fix | GroundVelocity | Heading | Gyro | Wheels | Pose


def is_position(latitude: float, longitude: float) -> bool:
    """False for NaN, and for the zeros and the pole that receivers send while they search."""
    return abs(latitude) < 90 and abs(longitude) <= 180 and abs(latitude) + abs(longitude) > 1e-6
