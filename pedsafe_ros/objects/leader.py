"""Which of the vehicles around is the one ahead in the lane."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import rotation
from pedsafe_ros.track import Track

_HALF_LANE = 1.5  # m between the vehicle's course and a leader's middle
_HALF_WIDTH = 0.9  # m, the same for one that stands: cars are parked close to the lane
_FARTHEST_STANDING = 30.0  # m; beyond it a bend cannot be told from the kerb
_STANDING = 1.0  # m/s
_LARGEST_TURN = 0.8  # rad along the course
_STEERING_SPEED = 2.0  # m/s; below it, the yaw rate says little of the course


class Leader(NamedTuple):
    range: float  # m from the front bumper to its rear; infinite if there is none
    rate: float = math.nan  # m/s
    rate_sigma: float = math.nan


def find_leader(vehicles: Iterable[tuple[Track, float]], ego: EgoState, front: float) -> Leader:
    """Each vehicle is a track in base_link and its length. The course is the present arc."""
    curvature = ego.yaw_rate / ego.speed if ego.speed > _STEERING_SPEED else 0.0
    found = [Leader(math.inf)]
    for track, length in vehicles:
        x, y = track.state[:2].tolist()
        turn = math.atan2(curvature * x, 1 - curvature * y)
        along = turn / curvature if abs(curvature) > 1e-6 else x
        aside = (y - along * np.sinc(turn / 2 / math.pi) * math.sin(turn / 2)) / math.cos(turn)
        forward, sideways = rotation(-turn) @ track.state[2:]
        gap = along - front - length / 2
        if math.hypot(forward, sideways) < _STANDING:
            in_lane = abs(aside) < _HALF_WIDTH and gap < _FARTHEST_STANDING
        else:
            in_lane = abs(aside) < _HALF_LANE and forward > abs(sideways)
        if in_lane and gap > 0 and abs(turn) < _LARGEST_TURN and track.velocity_measured:
            found.append(Leader(gap, forward - ego.speed, math.sqrt(track.covariance[2, 2])))
    return min(found, key=lambda leader: leader.range)
