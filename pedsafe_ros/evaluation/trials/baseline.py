"""The baseline: the camera's tracks at constant velocity, against a time-to-collision threshold."""

from collections.abc import Iterable, Sequence

import numpy as np

from pedsafe_ros.ego.state import EgoHistory, EgoState
from pedsafe_ros.evaluation.sim.world import BODY_RADIUS, EPOCH
from pedsafe_ros.evaluation.trials.staging import FRONT, HALF_WIDTH, LENGTH
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.tracks import ground_tracks_from_message
from pedsafe_ros.runtime.messages import MAP, Record, time_of
from pedsafe_ros.track import Track

MARGINS = (0.0, 0.25, 0.5, 1.0)  # m added to each side of the vehicle; the best is taken
_TIMES = np.arange(0, 5, 0.02)
_MIN_SPEED = 0.5  # m/s


def times_to_collision(ego: EgoState, tracks: Sequence[Track]) -> Array:
    """One for each margin, at the vehicle's present speed and yaw rate; infinite for a miss."""
    if not tracks or ego.speed < _MIN_SPEED:
        return np.full(len(MARGINS), np.inf)
    turn = ego.yaw_rate * _TIMES
    chord = ego.speed * _TIMES * np.sinc(turn / (2 * np.pi))
    vehicle = complex(ego.x, ego.y) + chord * np.exp(1j * (ego.heading + turn / 2))
    x, y, vx, vy = np.array([track.state for track in tracks]).T[:, :, None]
    relative = (x + vx * _TIMES + 1j * (y + vy * _TIMES) - vehicle) * np.exp(
        -1j * (ego.heading + turn)
    )
    abreast = np.abs(relative.real - (FRONT - LENGTH / 2)) <= LENGTH / 2 + BODY_RADIUS
    gap = np.where(abreast, np.abs(relative.imag) - HALF_WIDTH - BODY_RADIUS, np.inf).min(axis=0)
    return np.array([_TIMES[gap <= margin].min(initial=np.inf) for margin in MARGINS])


def baseline_series(records: Iterable[Record]) -> Array:
    """A row a camera frame: the scenario's time, then the time to collision for each margin."""
    history, rows = EgoHistory(), []
    for time, topic, message in records:
        if topic == topics.EGO_STATE.name:
            history.add(ego_from_message(message))
        elif topic == topics.CAMERA_TRACKS.name and message.header.frame_id == MAP:
            ego = history.at(time_of(message))
            if ego:
                ahead = times_to_collision(ego, ground_tracks_from_message(message))
                rows.append([time - EPOCH, *(ahead - (time - ego.t))])
    return np.array(rows).reshape(-1, 1 + len(MARGINS))
