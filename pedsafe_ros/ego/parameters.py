"""What a user says about the vehicle's sensors."""

from typing import Literal

from pydantic import field_validator

from pedsafe_ros.ego.measurements import is_position
from pedsafe_ros.parameters import Parameters, parameter, time_offset


class EgoParameters(Parameters):
    origin: tuple[float, ...] = parameter(
        (), "Latitude and longitude of map's origin; else the site's, else the first fix", "degrees"
    )
    position_source: Literal["gnss", "odometry"] = parameter(
        "gnss",
        "gnss: fixes, and the odometry's frame until the first one; "
        "odometry: its pose is already in map, and fixes are ignored",
    )
    fixed_pose: tuple[float, ...] = parameter(
        (), "x, y and heading in map of a unit that never moves; needs no sensor", "m, m, rad"
    )
    gnss_lever_arm: tuple[float, float] = parameter(
        (0.0, 0.0), "The GNSS antenna's x and y in base_link; if zero, tf_static is asked", "m"
    )
    gnss_sigma: float = parameter(
        2.5, "Error along each axis of a fix that states none, or only a DOP", "m", gt=0, le=1000
    )
    gnss_correlation_time: float = parameter(30.0, "How long a GNSS error lasts", "s", ge=1)
    heading_source: Literal["course", "imu", "gnss"] = parameter(
        "course",
        "Where heading comes from besides the direction of travel and NMEA HDT or THS: "
        "nowhere, the orientation on imu, or gnss/heading",
    )
    heading_convention: Literal["enu", "compass"] = parameter(
        "enu",
        "The yaw of heading_source: counter-clockwise from east, "
        "or clockwise from north as nmea_navsat_driver sends it",
    )
    heading_offset: float = parameter(
        0.0, "Added counter-clockwise to a measured heading: mounting, declination", "rad"
    )
    heading_sigma: float = parameter(
        0.03, "Error of a measured heading that states none", "rad", gt=0, le=0.4
    )
    twist_frame: Literal["base_link", "enu"] = parameter(
        "base_link", "The axes of twist; nmea_navsat_driver's vel is enu"
    )
    gyro_scale: float = parameter(
        1.0, "Multiplies imu's turn rate: -1 for a wrong sign, 0.01745 for degrees", ge=-10, le=10
    )
    gnss_time_offset: float = time_offset("fixes, NMEA and gnss/heading")
    imu_time_offset: float = time_offset("imu")
    odometry_time_offset: float = time_offset("odom and twist")
    standstill_speed: float = parameter(
        0.5, "Without wheel speed, the heading is held below this speed", "m/s", ge=0, le=5
    )
    sensor_timeout: float = parameter(
        3.0, "The estimate ends after this long with neither a fix nor a speed", "s", gt=0, le=60
    )

    @field_validator("origin")
    @classmethod
    def _check_origin(cls, origin: tuple[float, ...]) -> tuple[float, ...]:
        if origin and not (len(origin) == 2 and is_position(*origin)):
            raise ValueError("expected [latitude, longitude] in degrees, not both zero")
        return origin

    @field_validator("fixed_pose")
    @classmethod
    def _check_fixed_pose(cls, pose: tuple[float, ...]) -> tuple[float, ...]:
        if len(pose) not in (0, 3):
            raise ValueError("expected [x, y, heading]")
        return pose
