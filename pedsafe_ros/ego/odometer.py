"""A frame that stays with the ground and never jumps."""

from dataclasses import replace

from pedsafe_ros.ego.state import EgoHistory, EgoState
from pedsafe_ros.geometry import Pose2D

_LONGEST_STEP = 1.5  # s; what the vehicle did in a longer gap is not known


class Odometer:
    """Dead reckoning from speed and yaw rate, as REP 105's `odom`.

    It needs no heading, and a satellite fix that corrects the pose gives nobody a speed in it.
    """

    def __init__(self) -> None:
        self._history = EgoHistory()

    @property
    def started(self) -> bool:
        return self._history.latest is not None

    @property
    def moving(self) -> bool:
        return self._history.latest is not None and self._history.latest.moving

    def add(self, state: EgoState) -> None:
        """States must come in the order of their times."""
        reached = last = self._history.latest or replace(state, x=0.0, y=0.0, heading=0.0)
        if state.t - last.t <= _LONGEST_STEP:
            speed, yaw_rate = (last.speed + state.speed) / 2, (last.yaw_rate + state.yaw_rate) / 2
            reached = replace(last, speed=speed, yaw_rate=yaw_rate).moved_to(state.t)
        self._history.add(replace(state, x=reached.x, y=reached.y, heading=reached.heading))

    def at(self, t: float) -> EgoState | None:
        """The state in this frame; None if none is known near `t`."""
        return self._history.at(t)

    def pose_at(self, t: float) -> Pose2D:
        """odom_from_base_link. Where the motion is not known, the vehicle is taken to stand."""
        state = self._history.at(t) or self._history.latest
        return state.pose if state else Pose2D()
