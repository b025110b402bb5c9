"""Whether odometry gives its velocity in the vehicle's axes, as it should, or in the world's."""

import cmath

from pedsafe_ros.ego.measurements import Pose

_DISTINCT = 0.3  # m/s between the two readings, for a message to tell them apart
_CLEARLY = 0.5  # the better reading's error, over the other's
_NEEDED, _MOST = 3, 20  # votes
_LONGEST_STEP = 1.5  # s


class TwistAxes:
    """Each pair of poses shows the true velocity, and votes for the reading that is nearer."""

    def __init__(self) -> None:
        self.world = False
        self._votes = 0

    def add(self, earlier: Pose, later: Pose, velocity: complex) -> None:
        dt = later.t - earlier.t
        turned = velocity * cmath.rect(1.0, later.pose.heading)
        if not 0 < dt < _LONGEST_STEP or abs(turned - velocity) < _DISTINCT:
            return
        true = complex(later.pose.x - earlier.pose.x, later.pose.y - earlier.pose.y) / dt
        as_world, as_vehicle = abs(true - velocity), abs(true - turned)
        vote = (as_world < _CLEARLY * as_vehicle) - (as_vehicle < _CLEARLY * as_world)
        self._votes = min(max(self._votes + vote, -_MOST), _MOST)
        if abs(self._votes) >= _NEEDED:
            self.world = self._votes > 0
