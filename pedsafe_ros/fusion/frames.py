"""Brings reports into one frame that stays with the ground, and the result out of it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pedsafe_ros.ego.odometer import Odometer
from pedsafe_ros.ego.state import EgoHistory, EgoState
from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.sources.own_error import with_own_error
from pedsafe_ros.sources.report import VEHICLE, SourceReport, SourceStatus
from pedsafe_ros.track import Track, transformed

_UNPLACED = "its people are in map, and cannot be placed until the vehicle's heading is known"
_EXACT = np.zeros((5, 5))


class Frames:
    """The fusion works in the odometer's frame. Only if no source needs that does it use map."""

    def __init__(self) -> None:
        self.in_map = True  # the result's frame, or else base_link
        self.outward = Pose2D()  # the result's frame from the fusion's
        self.to_base_link: Pose2D | None = None  # None if the vehicle has no pose in the fusion's
        self.ego: EgoState | None = None  # in the fusion's frame
        self._odometer = Odometer()
        self._history = EgoHistory()
        self._uses_odometer = False
        self._ego_in_map: EgoState | None = None
        self._from_map: Pose2D | None = None

    def add(self, ego: EgoState) -> None:
        self._odometer.add(ego)
        self._history.add(ego)

    def choose(self, t: float, reports: Sequence[SourceReport]) -> bool:
        """Choose the frames for the step at `t`. Tells whether the fusion's own has changed."""
        ego = self._ego_in_map = self._history.at(t)
        pose = self._odometer.pose_at(t)
        from_map = pose @ ego.pose.inverse() if ego and ego.heading_known else None
        on_vehicle = any(not report.in_map and math.isfinite(report.t) for report in reports)
        before, self._uses_odometer = self._uses_odometer, bool(from_map or on_vehicle)
        self.in_map = bool(from_map or not on_vehicle)
        if self._uses_odometer:
            state = self._odometer.at(t)
            self.ego = state and replace(state, covariance=_EXACT)
            self._from_map, self.to_base_link = from_map, pose.inverse()
        else:
            self.ego, self._from_map, self.to_base_link = ego, Pose2D(), None
        self.outward = (self._from_map or pose).inverse()
        return before != self._uses_odometer

    def inward(self, report: SourceReport) -> SourceReport:
        """In the fusion's frame, with errors relative to the vehicle."""
        tracks = report.tracks
        if not report.in_map:
            pose, looked_from = map(self._odometer.pose_at, (report.t, report.status.evidence))
        elif self._from_map:
            pose = looked_from = self._from_map
            # The error of the vehicle's pose moves it, and not what others have placed.
            if report.error_group != VEHICLE:
                tracks = with_own_error(tracks, self._ego_in_map)
        else:
            matters = bool(tracks) and (self._odometer.moving or not self._odometer.started)
            fault = report.status.fault or _UNPLACED * matters
            return replace(
                report, status=replace(report.status, fault=fault, coverage=()), tracks=()
            )
        status = moved(report.status, looked_from)
        return replace(report, status=status, tracks=transformed(tracks, pose))

    def published(self, people: Sequence[Track]) -> Sequence[Track]:
        """In the result's frame, with the covariances that hold there."""
        ego = self._ego_in_map if self.in_map and self._uses_odometer else None
        return with_own_error(transformed(people, self.outward), ego)


def moved(status: SourceStatus, parent_from_child: Pose2D) -> SourceStatus:
    return replace(status, coverage=[parent_from_child.apply(area) for area in status.coverage])
