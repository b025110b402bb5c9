"""What the warning has learned from real drives."""

from dataclasses import dataclass, field

from pedsafe_ros.risk.calibration import Calibration
from pedsafe_ros.risk.driver import DriverModel


@dataclass(frozen=True)
class WarningModel:
    """With no arguments, the priors."""

    driver: DriverModel = field(default_factory=DriverModel)
    calibration: Calibration = field(default_factory=Calibration)
