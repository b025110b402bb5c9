"""A whole recording through the navigator."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby

from pedsafe_ros.ego.measurements import Fix, Gyro, Measurement
from pedsafe_ros.ego.navigator import MAX_LAG, Navigator
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.errors import BadMessage


def in_time_order(measurements: Iterable[Measurement]) -> Iterator[Measurement]:
    """Undo the sensors' different delays, so that no estimate uses anything later than itself."""
    held: list[tuple[float, int, Measurement]] = []
    for order, measurement in enumerate(measurements):
        heapq.heappush(held, (measurement.t, order, measurement))
        while held[0][0] < measurement.t - 2 * MAX_LAG:
            yield heapq.heappop(held)[2]
    yield from (measurement for _, _, measurement in sorted(held))


def estimate_path(
    navigator: Navigator, measurements: Iterable[Measurement], refused: Counter[str]
) -> Iterator[tuple[Fix | None, EgoState]]:
    """The state at each fix, and before the first one at each step of the odometry.

    `refused` counts the outliers by kind. Where time jumps back, the estimate starts again.
    """
    last = -math.inf
    for t, together in groupby(measurements, key=lambda measurement: measurement.t):
        if t < last - MAX_LAG:
            navigator.restart()
        last, fix, moved = t, None, False
        for measurement in together:
            fix = measurement if isinstance(measurement, Fix) else fix
            moved |= not isinstance(measurement, Gyro)
            try:
                navigator.add(measurement)
            except BadMessage:
                refused[type(measurement).__name__] += 1
        if (fix or (moved and not navigator.has_fix)) and (state := navigator.state(t)):
            yield fix, state
