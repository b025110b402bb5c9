"""The size of the vehicle."""

from pedsafe_ros.parameters import Parameters, parameter


class VehicleParameters(Parameters):
    vehicle_width: float = parameter(1.8, "The vehicle's width", "m", ge=0.2, le=5)
    vehicle_front: float = parameter(3.6, "From base_link to the front bumper", "m", ge=0, le=20)
    vehicle_rear: float = parameter(0.9, "From base_link to the rear bumper", "m", ge=0, le=20)
