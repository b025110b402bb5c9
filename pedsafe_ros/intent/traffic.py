"""The vehicles that people may give way to."""

from dataclasses import dataclass, field

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.edges import VEHICLE
from pedsafe_ros.vehicle import VehicleParameters

_FRESH = 0.25  # s


@dataclass(frozen=True)
class Traffic:
    """A row for each vehicle at each time, in time order."""

    t: Array = field(default_factory=lambda: np.zeros(0))
    vehicles: Array = field(default_factory=lambda: np.zeros(0, VEHICLE))

    @classmethod
    def of(cls, ego: EgoState, size: VehicleParameters) -> "Traffic":
        front, rear = size.vehicle_front, size.vehicle_rear
        x, y = ego.pose.apply(np.array([(front - rear) / 2, 0.0]))
        speed, heading = abs(ego.speed), ego.heading + np.pi * (ego.speed < 0)
        curvature = ego.yaw_rate / max(speed, 1.0)
        row = (x, y, heading, speed, curvature, (front + rear) / 2, size.vehicle_width / 2)
        return cls(np.array([ego.t]), np.array([row], VEHICLE))

    def at(self, t: float) -> Array:
        """The rows of the last moment before `t`; a vehicle may have several."""
        first, last = self.t.searchsorted((t - _FRESH, t + 1e-6))
        return self.vehicles[first:last]
