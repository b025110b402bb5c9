"""The intersection experiment of Kitani et al. 2014, with the errors that it leaves out.

The paper's figure of the layout was not available, so the starting places are a reconstruction.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.geometry import Array, wrap_angle

SLOT = 0.2  # s
SCORED_AT = 4.4  # s, the last slot before c34 is a stopping distance from the pedestrian
_LOSS = 0.04

# Name: x, y, heading and speed at the start.
CARS = {
    f"c{road}{i + 1}": start
    for i in range(4)
    for road, start in {
        3: (-36.0 - 15 * i, 3.0, 0.0, 12.0),
        5: (60.0 + 15 * i, -3.0, math.pi, 12.0),
        7: (3.0, 12.0 + 7 * i, -math.pi / 2, 0.0),
        9: (-3.0, -12.0 - 7 * i, math.pi / 2, 0.0),
    }.items()
}
_JOINING_ORDER = "c34 c51 c71 c91 c31 c52 c72 c92 c32 c53 c73 c93 c33 c54 c74 c94"
FLEETS = {size: _JOINING_ORDER.split()[:size] for size in (1, 2, 4, 8, 12, 16)}

Walk = Callable[[float], tuple[float, float]]


@dataclass(frozen=True)
class Errors:
    range_ratio: float  # NaN for bearings alone
    bearing: float  # degrees
    gnss: float  # m, along the heading
    gnss_memory: float = 0.0  # correlation from one slot to the next; 1 is a constant offset
    antenna_memory: float = 0.0  # the same, of bearing and range
    bearing_bias: float = 0.0  # degrees, standard deviation among cars; they do not report it
    outliers: float = 0.0  # share of measurements with a random bearing and range


GOOD, TYPICAL, POOR = Errors(0.3, 6, 5), Errors(0.5, 15, 10), Errors(0.8, 30, 15)


def papers_walk(t: float) -> tuple[float, float]:
    return -9.0 + t, 7.5


def observe(
    cars: Sequence[str],
    errors: Errors,
    seed: int,
    walk: Walk = papers_walk,
    duration: float = SCORED_AT,
) -> list[Observation]:
    """In order of time. A car has the same errors in whichever fleet it is."""
    times = SLOT * np.arange(round(duration / SLOT) + 1)
    person = np.array([walk(t) for t in times])
    observations = []
    for name in cars:
        random = np.random.default_rng([seed, int(name[1:])])
        x, y, heading, speed = CARS[name]
        ahead = np.array([math.cos(heading), math.sin(heading)])
        car = (x, y) + speed * times[:, None] * ahead
        gnss, turn, stretch = (
            _noise(random, len(times), memory)
            for memory in (errors.gnss_memory, errors.antenna_memory, errors.antenna_memory)
        )
        reported = car + errors.gnss * gnss[:, None] * ahead
        east, north = (person - car).T
        bias = errors.bearing_bias * random.normal()
        bearings = np.arctan2(north, east) - heading + np.radians(errors.bearing * turn + bias)
        ranges = np.hypot(east, north) * (1 + errors.range_ratio * stretch)
        received = random.random(len(times)) >= _LOSS
        outlier = random.random(len(times)) < errors.outliers
        bearings[outlier] = random.uniform(-math.pi, math.pi, outlier.sum())
        ranges[outlier] *= random.uniform(0.2, 4.0, outlier.sum())
        observations += [
            Observation(
                t=float(times[k]),
                beacon="p",
                receiver=name,
                x=float(reported[k, 0]),
                y=float(reported[k, 1]),
                heading=heading,
                position_sigma=errors.gnss,
                lateral_sigma=0.0,
                bearing=wrap_angle(float(bearings[k])),
                bearing_sigma=math.radians(errors.bearing),
                range=float(ranges[k]),
                range_sigma_ratio=errors.range_ratio,
            )
            for k in np.flatnonzero(received)
        ]
    return sorted(observations, key=lambda observation: observation.t)


def _noise(random: np.random.Generator, count: int, memory: float) -> Array:
    """Unit variance, with this correlation between neighbours."""
    noise = random.normal(size=count)
    for k in range(1, count):
        noise[k] = memory * noise[k - 1] + math.sqrt(1 - memory**2) * noise[k]
    return noise
