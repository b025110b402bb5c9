"""The messages of GNSS receivers, IMUs and odometry as measurements."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import itemgetter, mul

import numpy as np

from pedsafe_ros.devices.device_clock import DeviceClock
from pedsafe_ros.devices.nmea import NmeaReader
from pedsafe_ros.ego.measurements import (
    MAX_SPEED,
    MAX_YAW_RATE,
    ODOMETRY_COVARIANCE,
    GroundVelocity,
    Gyro,
    Heading,
    Measurement,
    Pose,
    Wheels,
)
from pedsafe_ros.ego.parameters import EgoParameters
from pedsafe_ros.ego.twist_axes import TwistAxes
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Pose2D, wrap_angle
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.checks import require_finite
from pedsafe_ros.runtime.convert.ego import HIGHEST_ROAD, yaw_of
from pedsafe_ros.runtime.convert.fixes import fix_from_message, velocity_from_gps_fix
from pedsafe_ros.runtime.convert.frames import rotation_of
from pedsafe_ros.runtime.convert.mounts import Mounts
from pedsafe_ros.runtime.messages import BASE_LINK, MAP, Message

_LEAST_HEADING_SIGMA = 0.005  # rad
_WHEEL_SIGMA = 0.05  # m/s
_UNMEASURED = 100.0  # a variance by which drivers say that they do not fill a field
_OFTEN = 10  # impossible turn rates that would be possible as degrees
_GRAVITY_SAMPLES = 3000  # averaged, so that braking and cornering do not tilt "up"

# On the diagonals of ROS's flat covariances
_pose_variances = itemgetter(0, 7, 35)  # x, y and yaw
_twist_variances = itemgetter(0, 35)  # speed and yaw rate
_YAW_VARIANCE = 8  # of an IMU's orientation

_Vector = Sequence[float]


class SensorMessages:
    def __init__(self, settings: EgoParameters, base: str = BASE_LINK) -> None:
        self.mounts = Mounts(base)
        self.nmea = NmeaReader(settings)
        self._nmea_clock = DeviceClock()
        self._readers: dict[str, Callable[[Message, float], list[Measurement]]] = {
            topics.FIX.type: self._fix,
            topics.GPS_FIX.type: self._fix,
            topics.NMEA.type: lambda message, t: self.sentence(message.sentence, t),
            topics.HEADING.type: self._gnss_heading,
            topics.IMU.type: self._imu,
            topics.ODOMETRY.type: self._odometry,
            topics.TWIST.type: self._twist,
            topics.TWIST_WITH_COVARIANCE.type: self._twist,
            topics.VELOCITY_REPORT.type: self._velocity_report,
        }
        self._settings = settings
        self._gravity = [0.0, 0.0, 0.0]
        self._gravity_samples = 0
        # Drivers leave what they do not measure at zero for ever, which must not read as a value.
        self._gyro_filled = False
        self._yaw_rate_filled = False
        self._speed_filled = False
        self._last_pose: Pose | None = None
        self._axes = TwistAxes()
        self._too_fast = 0  # turn rates

    @property
    def doubts(self) -> dict[str, str]:
        """What is odd about the messages, by its kind; empty where nothing is."""
        return {
            "axes": "odom's velocity is in the world's axes, and is turned into the vehicle's"
            * self._axes.world,
            "rates": "imu's turn rates are often too large; for degrees set gyro_scale: 0.01745"
            * (self._too_fast >= _OFTEN),
            "unmeasured": "NMEA: the positions are manual or simulated, and are not used"
            * self.nmea.unmeasured,
        }

    def read(self, message: Message, t: float) -> list[Measurement]:
        """Raises `BadMessage` for an unusable message."""
        return self._readers[message.__msgtype__](message, t)

    def sentence(self, line: str, arrival: float) -> list[Measurement]:
        """The receiver's own times space the fixes, since a serial line delays each differently."""
        found = self.nmea.read(line)
        own_time = found and not isinstance(found[0], Heading)
        t = self._nmea_clock.to_host(found[0].t, arrival) if own_time else arrival
        return [replace(measurement, t=t) for measurement in found]

    def _fix(self, message: Message, t: float) -> list[Measurement]:
        lever_arm = self._settings.gnss_lever_arm
        mount = self.mounts.of(message)
        if mount is not None and not any(lever_arm):
            lever_arm = (mount.item(0, 3), mount.item(1, 3))
        fix = fix_from_message(message, t, lever_arm, self._settings.gnss_sigma)
        velocity = velocity_from_gps_fix(message, fix) if hasattr(message, "track") else None
        return [fix, velocity] if velocity else [fix]

    def _gnss_heading(self, message: Message, t: float) -> list[Measurement]:
        if self._settings.heading_source != "gnss":
            return []
        return [self._heading(t, yaw_of(_checked(message.quaternion)), 0.0)]

    def _heading(self, t: float, yaw: float, variance: float) -> Heading:
        settings = self._settings
        heading = math.pi / 2 - yaw if settings.heading_convention == "compass" else yaw
        sigma = math.sqrt(variance) if 0 < variance < _UNMEASURED else settings.heading_sigma
        return Heading(t, heading + settings.heading_offset, max(sigma, _LEAST_HEADING_SIGMA))

    def _imu(self, message: Message, t: float) -> list[Measurement]:
        """A covariance that starts with -1 marks a field that the IMU does not measure."""
        found: list[Measurement] = []
        mount = self.mounts.of(message)
        if self._settings.heading_source == "imu":
            if message.orientation_covariance[0] == -1:
                raise BadMessage("heading_source is imu, but this IMU gives no orientation")
            turn = rotation_of(_checked(message.orientation))
            forward = np.eye(3)[0] if mount is None else mount[0, :3]
            east, north, _ = turn @ forward
            variance = message.orientation_covariance[_YAW_VARIANCE]
            found.append(self._heading(t, math.atan2(north, east), variance))
        rates = _vector(message.angular_velocity, self._settings.gyro_scale)
        self._gyro_filled |= any(rates)
        if self._gyro_filled and message.angular_velocity_covariance[0] != -1:
            if not _within(rates, MAX_YAW_RATE):
                self._too_fast += _within(rates, math.degrees(MAX_YAW_RATE))
                raise BadMessage(
                    "the angular velocity is NaN or impossible (is it in rad/s? see gyro_scale)"
                )
            up = self._up(message) if mount is None else mount[2, :3].tolist()
            found.insert(0, Gyro(t, sum(map(mul, rates, up))))
        return found

    def _up(self, message: Message) -> _Vector:
        """The vertical in an IMU of unknown mounting: where its accelerometer feels the ground."""
        felt = _vector(message.linear_acceleration)
        if message.linear_acceleration_covariance[0] != -1 and _within(felt, 50):
            self._gravity_samples = min(self._gravity_samples + 1, _GRAVITY_SAMPLES)
            pairs = zip(self._gravity, felt, strict=True)
            self._gravity = [mean + (new - mean) / self._gravity_samples for mean, new in pairs]
        strength = math.hypot(*self._gravity)
        return [part / strength for part in self._gravity] if 8.5 < strength < 13 else (0, 0, 1)

    def _odometry(self, message: Message, t: float) -> list[Measurement]:
        twist, variances = message.twist.twist, _twist_variances(message.twist.covariance.tolist())
        pose = self._pose(message, t)
        speed, yaw_rate = twist.linear.x, twist.angular.z
        velocity = complex(twist.linear.x, twist.linear.y)
        if pose and self._last_pose:
            self._axes.add(self._last_pose, pose, velocity)
        if pose and self._axes.world:
            speed = (velocity * cmath.rect(1.0, -pose.pose.heading)).real
        elif pose and self._last_pose and not (speed or self._speed_filled):
            speed, yaw_rate = _motion_between(self._last_pose, pose)
        elif not pose and _moves_sideways(twist.linear):
            raise BadMessage("it moves sideways; is its velocity in the world's axes?")
        wheels = self._wheels(t, speed, yaw_rate, *variances)
        self._speed_filled |= bool(twist.linear.x)
        self._last_pose = pose
        return [*wheels, pose] if pose else wheels

    def _pose(self, message: Message, t: float) -> Pose | None:
        """None where the driver leaves it blank, or fills it badly: the twist still serves."""
        position, q = message.pose.pose.position, message.pose.pose.orientation
        pose = Pose2D(position.x, position.y, yaw_of(q))
        external = self._settings.position_source == "odometry"
        if external:
            require_finite("the pose", *pose)
        elif not (any(pose) and _within(pose, 1e8)):
            return None
        stated = _pose_variances(message.pose.covariance)
        in_map = external or message.header.frame_id.lstrip("/") == MAP
        z = position.z if in_map and abs(position.z) < HIGHEST_ROAD else 0.0
        if in_map and _within(stated, 1e8):
            return Pose(t, pose, np.maximum(np.diag(stated), ODOMETRY_COVARIANCE), z)
        return Pose(t, pose, ODOMETRY_COVARIANCE, z)

    def _twist(self, message: Message, t: float) -> list[Measurement]:
        stated = hasattr(message.twist, "covariance")
        twist = message.twist.twist if stated else message.twist
        linear = twist.linear
        if self._settings.twist_frame == "enu":
            _check_speed(math.hypot(linear.x, linear.y))
            return [GroundVelocity(t, linear.x, linear.y, self._settings.gnss_lever_arm)]
        if _moves_sideways(linear):
            raise BadMessage("it moves sideways; for east and north velocity set twist_frame: enu")
        variances = _twist_variances(message.twist.covariance.tolist()) if stated else (0.0, 0.0)
        return self._wheels(t, linear.x, twist.angular.z, *variances)

    def _velocity_report(self, message: Message, t: float) -> list[Measurement]:
        return self._wheels(t, message.longitudinal_velocity, message.heading_rate, 0.0, 0.0)

    def _wheels(
        self, t: float, speed: float, yaw_rate: float, variance: float, yaw_variance: float
    ) -> list[Measurement]:
        _check_speed(speed)
        if not abs(yaw_rate) < MAX_YAW_RATE:
            raise BadMessage("the yaw rate is NaN or impossible (is it in rad/s?)")
        if variance >= _UNMEASURED:
            return []
        self._yaw_rate_filled |= bool(yaw_rate)
        turns = self._yaw_rate_filled and not yaw_variance >= _UNMEASURED
        sigma = math.sqrt(variance) if variance > _WHEEL_SIGMA**2 else _WHEEL_SIGMA
        return [Wheels(t, speed, sigma, yaw_rate if turns else None)]


def _vector(vector: Message, scale: float = 1.0) -> _Vector:
    return vector.x * scale, vector.y * scale, vector.z * scale


def _within(vector: _Vector, limit: float) -> bool:
    """False for NaN."""
    x, y, z = vector
    return bool(abs(x) < limit and abs(y) < limit and abs(z) < limit)


def _moves_sideways(linear: Message) -> bool:
    return bool(abs(linear.y) > 1 + 0.3 * abs(linear.x))


def _check_speed(speed: float) -> None:
    if not abs(speed) < MAX_SPEED:
        raise BadMessage("the speed is NaN or impossible")


def _checked(q: Message) -> Message:
    if not 0.9 < math.hypot(q.x, q.y, q.z, q.w) < 1.1:
        raise BadMessage("the orientation is not a unit quaternion")
    return q


def _motion_between(earlier: Pose, later: Pose) -> tuple[float, float]:
    """Speed and yaw rate, for odometry that gives only poses."""
    dt = max(later.t - earlier.t, 1e-3)
    dx, dy, turn = (b - a for a, b in zip(earlier.pose, later.pose, strict=True))
    heading = earlier.pose.heading + wrap_angle(turn) / 2
    return (dx * math.cos(heading) + dy * math.sin(heading)) / dt, wrap_angle(turn) / dt
