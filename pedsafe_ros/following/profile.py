"""All that is learned of a driver."""

from dataclasses import dataclass, replace

import numpy as np

from pedsafe_ros.following.model import NewellModel
from pedsafe_ros.geometry import Array

STEP = 0.5  # s
HORIZONS = STEP * np.arange(1, 11)
REPORTED_SECONDS = (1, 3, 5)  # the horizons of tables
REPORTED = np.searchsorted(HORIZONS, REPORTED_SECONDS)


@dataclass(frozen=True)
class DriverProfile:
    model: NewellModel
    gains: Array  # [stimulus, horizon]: what each adds to the speed that the model predicts
    spreads: Array  # [doubt, horizon]: what each adds to the sigma of that speed

    def with_table_1(self) -> "DriverProfile":
        """With the means that Miyata and Miyagi found."""
        return replace(self, model=replace(self.model, tau=1.955, relaxation=1.092, d=6.4571))
