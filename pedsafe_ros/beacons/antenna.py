"""From what an antenna heard to an observation in `map`."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import field_validator

from pedsafe_ros.beacons.observation import MAX_DISTANCE, Observation
from pedsafe_ros.beacons.path_loss import PathLossParameters, range_from_rssi
from pedsafe_ros.beacons.ranging import RangingParameters, on_the_ground
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import rotation, wrap_angle
from pedsafe_ros.parameters import parameter


class AntennaParameters(PathLossParameters, RangingParameters):
    antenna_pose: tuple[float, float, float] = parameter(
        (0.0, 0.0, 0.0),
        "x, y and the boresight's yaw in base_link; if zero, tf_static is asked",
        "m, m, rad",
    )
    azimuth_sign: int = parameter(
        1,
        "1: detections count counter-clockwise and u-blox lines clockwise; "
        "-1: the reverse, as on an antenna mounted upside down",
    )
    field_of_view: float = parameter(
        6.2832, "Full width about the boresight; azimuths outside are dropped", "rad", gt=0, le=6.3
    )
    bearing_offset: float = parameter(
        0.0, "Added counter-clockwise to every bearing", "rad", ge=-6.3, le=6.3
    )
    bearing_sigma: float = parameter(
        0.26, "Error of an azimuth that states none", "rad", gt=0, le=math.pi
    )
    range_sigma_ratio: float = parameter(
        0.5, "Error over true range, of a range that states none", gt=0, le=100
    )

    @field_validator("azimuth_sign")
    @classmethod
    def _check_sign(cls, sign: int) -> int:
        if abs(sign) != 1:
            raise ValueError("expected 1 or -1")
        return sign


@dataclass(frozen=True)
class Reception:
    """Fields and units are those of BeaconDetection.msg, with NaN for what is not measured."""

    t: float
    beacon: str
    azimuth: float
    azimuth_sigma: float = math.nan
    range: float = math.nan
    range_sigma_ratio: float = math.nan
    rssi: float = math.nan

    @property
    def is_range_alone(self) -> bool:
        return math.isnan(self.azimuth) and not math.isnan(self.range)


class Mount(NamedTuple):
    x: float
    y: float
    yaw: float
    upside_down: bool = False
    z: float = math.nan  # if it is not known, the anchor is taken to be level with the tag


def in_view(reception: Reception, settings: AntennaParameters) -> bool:
    return abs(wrap_angle(reception.azimuth)) <= settings.field_of_view / 2


def observe(
    reception: Reception, ego: EgoState, mount: Mount, receiver: str, settings: AntennaParameters
) -> Observation | None:
    """`ego` is the state at the reception's time. None if it has neither heading nor range."""
    distance, ratio, rssi = _range(reception, settings)
    if math.isnan(distance) and not ego.heading_known:
        return None
    heading_variance = max(ego.covariance[2, 2], 0.0)
    map_from_base = rotation(ego.heading)
    x, y = ((ego.x, ego.y) + map_from_base @ (mount.x, mount.y)).tolist()
    along, across = (map_from_base.T @ ego.covariance[:2, :2] @ map_from_base).diagonal().tolist()
    sign = -settings.azimuth_sign if mount.upside_down else settings.azimuth_sign
    sigma = math.sqrt(heading_variance)
    if reception.is_range_alone:
        range_sigma = _or(reception.range_sigma_ratio * distance, settings.range_sigma)
        rise = _or(mount.z - settings.tag_height, 0.0)
        distance, ratio = on_the_ground(distance, range_sigma, rise)
    else:
        along += heading_variance * mount.y**2
        across += heading_variance * mount.x**2
        sigma = math.hypot(sigma, _or(reception.azimuth_sigma, settings.bearing_sigma))
    return Observation(
        t=reception.t,
        beacon=reception.beacon,
        receiver=receiver,
        x=x,
        y=y,
        heading=ego.heading,
        position_sigma=min(math.sqrt(max(along, 0.0)), MAX_DISTANCE),
        lateral_sigma=min(math.sqrt(max(across, 0.0)), MAX_DISTANCE),
        bearing=wrap_angle(mount.yaw + sign * reception.azimuth + settings.bearing_offset),
        bearing_sigma=min(sigma, math.pi) if ego.heading_known else math.pi,
        range=distance,
        range_sigma_ratio=ratio,
        rssi=rssi,
    )


def _range(reception: Reception, settings: AntennaParameters) -> tuple[float, float, float]:
    """An RSSI stays beside a range only if the range came from it, which makes it log-normal."""
    if math.isnan(reception.range):
        return *range_from_rssi(reception.rssi, settings), reception.rssi
    return reception.range, _or(reception.range_sigma_ratio, settings.range_sigma_ratio), math.nan


def _or(value: float, default: float) -> float:
    return default if math.isnan(value) else value
