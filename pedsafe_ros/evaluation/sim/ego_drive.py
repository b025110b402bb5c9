"""A town drive with stops, turns and reversing, as a vehicle's own sensors would measure it.

Unlike the filter's model, the GNSS error is a sum of slow waves with sudden steps, and the gyro has
a scale error.
"""

import math
from collections.abc import Collection

import numpy as np

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.measurements import Fix, GroundVelocity, Gyro, Heading, Measurement, Wheels
from pedsafe_ros.geometry import Array, rotation

ORIGIN = (35.0, 137.0)
LEVER_ARM = (1.2, 0.4)
STEP = 0.02  # s

# (seconds, speed at their end in m/s, curvature in 1/m)
_LEGS = (
    *((5, 0, 0), (6, 12, 0), (10, 12, 0.003), (4, 4, 0), (4, 4, 0.1), (5, 14, 0), (6, 14, -0.01)),
    *((2, 0, 0), (30, 0, 0), (2, -1.5, 0), (4, -1.5, 0.12), (1, 0, 0), (2, 0, 0), (4, 5, -0.08)),
    *((5, 11, 0), (10, 11, 0), (4, 3, 0), (5, 3, -0.1), (5, 12, 0), (6, 12, 0.005)),
)
LONG_STOP = (45.0, 71.0)  # s; well within it


class EgoDrive:
    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        seconds, speeds, curvatures = np.array(_LEGS).T
        ends = np.cumsum(seconds)
        self.t = np.arange(0, ends[-1], STEP)
        self.speed = np.interp(self.t, ends, speeds)
        steering = curvatures[np.searchsorted(ends, self.t)]
        self.yaw_rate = self.speed * np.convolve(steering, np.full(50, 1 / 50), "same")
        self.heading = self._rng.uniform(-np.pi, np.pi) + np.cumsum(self.yaw_rate) * STEP
        forward = np.column_stack([np.cos(self.heading), np.sin(self.heading)])
        self.position = np.cumsum(self.speed[:, None] * forward, axis=0) * STEP

    def truth(self, t: float) -> Array:
        """x, y, heading and speed."""
        i = min(round(t / STEP), len(self.t) - 1)
        return np.array([*self.position[i], self.heading[i], self.speed[i]])

    def measurements(
        self, sensors: Collection[str], rate: float = 5.0, sigma: float = 2.0, white: float = 0.1
    ) -> list[Measurement]:
        """Of the `sensors` among fix, doppler, compass, gyro and wheels.

        `white` is the share of `sigma` that is new in each fix.
        """
        rng, frame = self._rng, LocalFrame(*ORIGIN)
        error = sigma * math.sqrt(1 - white**2) * self._lasting_error()
        wheel_scale, gyro_scale = 1 + rng.normal(0, 0.02, 2)
        gyro_bias, compass_bias = rng.normal(0, (0.005, 0.02))
        found: list[Measurement] = []
        for i, t in enumerate(self.t.tolist()):
            speed, yaw_rate, heading = self.speed[i], self.yaw_rate[i], self.heading[i]
            if "gyro" in sensors:
                found.append(Gyro(t, gyro_scale * yaw_rate + gyro_bias + rng.normal(0, 0.005)))
            if "wheels" in sensors and i % 5 == 0:
                noise = rng.normal(0, 0.03) if speed else 0.0
                found.append(Wheels(t, wheel_scale * speed + noise, 0.05, None))
            if i % round(1 / rate / STEP):
                continue
            turn = rotation(heading)
            if "fix" in sensors:
                place = self.position[i] + turn @ LEVER_ARM + rng.normal(error[i], white * sigma)
                found.append(Fix(t, *frame.to_geodetic(*place), sigma**2 * np.eye(2), LEVER_ARM))
            if "doppler" in sensors:
                velocity = turn @ (speed - yaw_rate * LEVER_ARM[1], yaw_rate * LEVER_ARM[0])
                east, north = rng.normal(velocity, 0.1)
                found.append(GroundVelocity(t, east, north, LEVER_ARM))
            if "compass" in sensors:
                found.append(Heading(t, heading + compass_bias + rng.normal(0, 0.01), 0.03))
        return found

    def _lasting_error(self) -> Array:
        """Of unit variance: waves of 20 to 2000 s, and a step every half minute or so."""
        rng = self._rng
        periods = np.geomspace(20, 2000, 12)
        phases = 2 * np.pi * (self.t[:, None] / periods + rng.random((2, 1, 12)))
        weights = periods**0.25 / math.sqrt(np.sum(periods**0.5) / 2)
        stretch = np.cumsum(rng.random(len(self.t)) < STEP / 30)
        steps = rng.standard_normal((stretch[-1] + 1, 2))[stretch]
        return np.asarray(math.sqrt(0.85) * (np.sin(phases) @ weights).T + math.sqrt(0.15) * steps)
