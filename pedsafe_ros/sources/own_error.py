"""Between covariances that are relative to the vehicle and those that hold in map."""

from collections.abc import Sequence

import numpy as np

from pedsafe_ros.ego.motion import HEADING
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.sources.offsets import levers
from pedsafe_ros.track import Track, stacked, with_estimates


def with_own_error(tracks: Sequence[Track], ego: EgoState | None) -> Sequence[Track]:
    """Tracks in map, widened by the error of the vehicle's pose."""
    if ego is None or not tracks:
        return tracks
    states, covariances = stacked(tracks)
    design = np.zeros((len(tracks), 4, 3))
    design[:, :2] = levers(states[:, :2], np.array([ego.x, ego.y]))[:, :2]
    _, _, vx, vy = states.T
    design[:, 2:, HEADING] = np.array([-vy, vx]).T
    design[:, :, HEADING] *= ego.heading_known
    errors = design @ ego.pose_covariance @ design.swapaxes(1, 2)
    return with_estimates(tracks, states, covariances + errors)
