"""The path of somebody who goes on as they are going, whatever the map and the signal suggest."""

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.result import PredictedPath
from pedsafe_ros.track import IN_SIGHT, Track

STEP = 0.5  # s
TREND_TIME = 0.3  # s over which a change of speed is judged
STARTING, STOPPING = 0.3, 1.0  # s for which it is carried on; a stop is usually completed
_VELOCITY_FLOOR = 0.1**2 * np.eye(2)
_WANDER = 0.05  # m^2/s^3, the density of a steady walker's white acceleration
_TIMES = np.arange(13)[:, None] * STEP


class ConstantVelocity:
    """A tracker's velocity trails a start or a stop, so its trend is carried on a little."""

    def __init__(self) -> None:
        self._t = -np.inf
        self._smoothed: dict[int, Array] = {}
        self._velocities: dict[int, Array] = {}

    def update(self, t: float, tracks: list[Track]) -> None:
        """The same time again changes nothing."""
        if t <= self._t:
            return
        kept, self._t = TREND_TIME / (TREND_TIME + t - self._t), t
        smoothed, self._smoothed, self._velocities = self._smoothed, {}, {}
        for track in tracks:
            if track.sources & IN_SIGHT:  # a beacon's trend is noise
                velocity = track.state[2:]
                gain = kept * (velocity - smoothed.get(track.id, velocity))
                self._smoothed[track.id] = velocity - gain
                self._velocities[track.id] = _carried_on(track, gain / TREND_TIME)

    def path(self, track: Track, probability: float) -> PredictedPath:
        velocity = self._velocities.get(track.id, track.state[2:])
        c, t = track.covariance, _TIMES[:, None]
        spread = c[:2, :2] + t * (c[:2, 2:] + c[2:, :2]) + t**2 * c[2:, 2:]
        spread += _WANDER * t**3 / 3 * np.eye(2)
        return PredictedPath(probability, "", STEP, track.state[:2] + _TIMES * velocity, spread)


def _carried_on(track: Track, acceleration: Array) -> Array:
    velocity = track.state[2:]
    # Weighted, since a camera measures motion across its view far better than along it.
    weighted = np.linalg.solve(track.covariance[2:, 2:] + _VELOCITY_FLOOR, velocity)
    rate = acceleration @ weighted / (abs(velocity @ weighted) + 1)
    return velocity * max(1 + rate * (STARTING if rate > 0 else STOPPING), 0.0)
