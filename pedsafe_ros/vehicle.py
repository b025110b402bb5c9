"""The size of the vehicle."""

from typing import NamedTuple

from pedsafe_ros.parameters import Parameters, parameter

BODY_RADIUS = 0.25  # m, of a person


class Outline(NamedTuple):
    """Where a person's centre is touched, in metres from base_link."""

    front: float
    rear: float
    half_width: float


class VehicleParameters(Parameters):
    vehicle_width: float = parameter(1.8, "The vehicle's width", "m", ge=0.2, le=5)
    vehicle_front: float = parameter(3.6, "From base_link to the front bumper", "m", ge=0, le=20)
    vehicle_rear: float = parameter(0.9, "From base_link to the rear bumper", "m", ge=0, le=20)

    @property
    def outline(self) -> Outline:
        sides = self.vehicle_front, self.vehicle_rear, self.vehicle_width / 2
        return Outline(*(side + BODY_RADIUS for side in sides))
