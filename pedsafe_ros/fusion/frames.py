"""Brings reports into one frame that stays with the ground, and the result out of it."""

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


class Frames:
    """The fusion works in the odometer's frame. Only if no source needs that does it use map."""

    def __init__(self) -> None:
        self.in_map = True  # the result's frame, or else base_link
        self._odometer = Odometer()
        self._in_map = EgoHistory()
        self._uses_odometer = False

    def add(self, ego: EgoState) -> None:
        self._odometer.add(ego)
        self._in_map.add(ego)

    def choose(self, t: float, reports: Sequence[SourceReport]) -> bool:
        """Choose the frames for this step. Tells whether the fusion's own has changed."""
        placed = self._odom_from_map(t) is not None
        on_vehicle = any(not report.in_map and np.isfinite(report.t) for report in reports)
        before, self._uses_odometer = self._uses_odometer, placed or on_vehicle
        self.in_map = placed or not on_vehicle
        return before != self._uses_odometer

    def ego(self, t: float) -> EgoState | None:
        """In the fusion's frame."""
        if not self._uses_odometer:
            return self._in_map.at(t)
        state = self._odometer.at(t)
        return state and replace(state, covariance=np.zeros((5, 5)))

    def inward(self, t: float, report: SourceReport) -> SourceReport:
        """In the fusion's frame, with errors relative to the vehicle."""
        if not report.in_map:
            pose, looked_from = map(self._odometer.pose_at, (report.t, report.status.evidence))
        elif (found := self._from_map(t)) is not None:
            pose = looked_from = found
            report = self._with_own_error(t, report)
        else:
            matters = bool(report.tracks) and (self._odometer.moving or not self._odometer.started)
            fault = report.status.fault or _UNPLACED * matters
            return replace(
                report, status=replace(report.status, fault=fault, coverage=()), tracks=()
            )
        status = moved(report.status, looked_from)
        return replace(report, status=status, tracks=transformed(report.tracks, pose))

    def outward(self, t: float) -> Pose2D:
        """The result's frame from the fusion's."""
        return (self._from_map(t) or self._odometer.pose_at(t)).inverse()

    def published(self, t: float, people: Sequence[Track]) -> list[Track]:
        """In the result's frame, with the covariances that hold there."""
        ego = self._in_map.at(t) if self.in_map and self._uses_odometer else None
        return with_own_error(transformed(people, self.outward(t)), ego)

    def to_base_link(self, t: float) -> Pose2D | None:
        """From the fusion's frame; None if that is map and the vehicle has no pose in it."""
        return self._odometer.pose_at(t).inverse() if self._uses_odometer else None

    def _from_map(self, t: float) -> Pose2D | None:
        return self._odom_from_map(t) if self._uses_odometer else Pose2D()

    def _odom_from_map(self, t: float) -> Pose2D | None:
        ego = self._in_map.at(t)
        if ego is None or not ego.heading_known:
            return None
        return self._odometer.pose_at(t) @ ego.pose.inverse()

    def _with_own_error(self, t: float, report: SourceReport) -> SourceReport:
        """The error of the vehicle's pose moves it, and not what others have placed."""
        ego = self._in_map.at(t)
        if report.error_group == VEHICLE:
            return report
        return replace(report, tracks=with_own_error(report.tracks, ego))


def moved(status: SourceStatus, parent_from_child: Pose2D) -> SourceStatus:
    return replace(status, coverage=[parent_from_child.apply(area) for area in status.coverage])
