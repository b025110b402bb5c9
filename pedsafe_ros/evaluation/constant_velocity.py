"""The baseline's rule: people keep their velocity, and the vehicle its speed and turn rate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.risk.controls import MIN_SPEED
from pedsafe_ros.track import Track
from pedsafe_ros.vehicle import Outline

MARGINS = (0.0, 0.25, 0.5, 1.0, -0.25, -0.5, -0.75)  # m added to each side; the best is taken
THRESHOLDS = np.arange(1.0, 4.01, 0.05).round(2)  # s to the collision, likewise
_TIMES = np.arange(0, 5, 0.02)


class RuleSeries(NamedTuple):
    t: Array
    times_to_collision: Array  # [frame, margin]

    @classmethod
    def of(cls, times: Sequence[float], rows: Sequence[Array]) -> "RuleSeries":
        return cls(np.array(times), np.reshape(rows, (-1, len(MARGINS))))

    def at_margin(self, margin: float) -> Array:
        return self.times_to_collision[:, MARGINS.index(margin)]


def times_to_collision(ego: EgoState, tracks: Sequence[Track], outline: Outline) -> Array:
    """One for each margin; infinite for a miss."""
    if not tracks or abs(ego.speed) < MIN_SPEED:
        return np.full(len(MARGINS), np.inf)
    turn = ego.yaw_rate * _TIMES
    chord = ego.speed * _TIMES * np.sinc(turn / (2 * np.pi))
    vehicle = complex(ego.x, ego.y) + chord * np.exp(1j * (ego.heading + turn / 2))
    x, y, vx, vy = np.array([track.state for track in tracks]).T[:, :, None]
    relative = x + vx * _TIMES + 1j * (y + vy * _TIMES) - vehicle
    relative *= np.exp(-1j * (ego.heading + turn))
    abreast = (-outline.rear <= relative.real) & (relative.real <= outline.front)
    gap = np.where(abreast, np.abs(relative.imag) - outline.half_width, np.inf).min(axis=0)
    return np.array([_TIMES[gap <= margin].min(initial=np.inf) for margin in MARGINS])
