"""What one vehicle's own sensors see, as it is passed on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pedsafe_ros.ego.clearance import clearances
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.fusion.estimates import advanced
from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track, stacked, transformed

MAX_AREAS, MAX_CORNERS = 4, 16  # that are sent of a coverage
FARTHEST = 300.0  # m; nobody further from the vehicle is sent
_MOST_PEOPLE = 255
_FASTEST = 100.0  # m/s
_LIMIT = 1e4  # m, of any distance or sigma within a sight
_STATE_LIMITS = np.array([_LIMIT, _LIMIT, _FASTEST, _FASTEST])


@dataclass(frozen=True)
class Sight:
    peer: str  # empty for this vehicle
    pose: EgoState  # as it states it; its time is that of the tracks
    tracks: Sequence[Track] = ()  # in its base_link, with errors relative to it
    coverage: Sequence[Array] = ()
    partial: bool = False  # whoever is missing may be in the next message

    def placed(self) -> "Sight":
        """With the tracks and the coverage in map."""
        pose = self.pose.pose
        areas = [pose.apply(area) for area in self.coverage]
        return Sight(self.peer, self.pose, transformed(self.tracks, pose), areas, self.partial)

    def tracks_at(self, t: float) -> Sequence[Track]:
        return advanced(self.tracks, t - self.pose.t)

    @property
    def position(self) -> tuple[float, float]:
        return self.pose.x, self.pose.y

    def to_send(self, vehicles: Sequence[EgoState]) -> "Sight":
        """With those first whom it or any of these vehicles could hit soonest, and few corners."""
        tracks = [track for track in self.tracks if np.hypot(*track.state[:2]) < FARTHEST]
        places = self.pose.pose.apply(np.reshape([track.state[:2] for track in tracks], (-1, 2)))
        moving = [each for each in (self.pose, *vehicles) if each.moving] or [self.pose]
        margins = np.min([clearances(places, vehicle) for vehicle in moving], axis=0)
        return replace(
            self,
            tracks=[tracks[row] for row in np.argsort(margins, kind="stable")],
            coverage=[_simplified(a).clip(-FARTHEST, FARTHEST) for a in self.coverage[:MAX_AREAS]],
        )


def stated_pose(
    frame: LocalFrame,
    t: float,
    place: tuple[float, float],
    motion: tuple[float, float, float],
    covariance: Array,
) -> EgoState:
    """From latitude and longitude, and heading from true east, speed and yaw rate."""
    heading, speed, yaw_rate = motion
    on_earth = abs(place[0]) < 90 and abs(place[1]) <= 180
    x, y = frame.to_local(*place) if on_earth else (math.nan, math.nan)
    heading += frame.convergence(*place) if on_earth else 0.0
    with_motion = np.zeros((5, 5))
    with_motion[:3, :3] = covariance
    return EgoState(t, x, y, heading, speed, yaw_rate, with_motion)


def fault_of(sight: Sight) -> str:
    """Why a received sight cannot be used; empty if it can."""
    pose, tracks = sight.pose, sight.tracks
    if not all(map(math.isfinite, (pose.x, pose.y, pose.heading, pose.speed, pose.yaw_rate))):
        return "its pose is not a place on earth with a heading and a speed"
    if not (pose.heading_known and pose.covariance.max() < _LIMIT):
        return "its pose is too vague to place anybody"
    if len(tracks) > _MOST_PEOPLE or len({track.id for track in tracks}) < len(tracks):
        return f"it has over {_MOST_PEOPLE} people, or two with one id"
    states, covariances = stacked(tracks)
    sizes = [states / _STATE_LIMITS, covariances / _LIMIT**2, *(a / _LIMIT for a in sight.coverage)]
    if not np.abs(np.concatenate(sizes, axis=None)).max(initial=0.0) < 1:
        return "a person or an area is impossibly far, fast or vague"
    return ""


def _simplified(polygon: Array) -> Array:
    """By dropping the corners that change its area least (Visvalingam and Whyatt 1993)."""
    corners = polygon[:: len(polygon) // 100 + 1] @ (1, 1j)
    while len(corners) > MAX_CORNERS:
        before, after = np.roll(corners, 1) - corners, np.roll(corners, -1) - corners
        corners = np.delete(corners, np.abs((before * after.conj()).imag).argmin())
    return np.column_stack([corners.real, corners.imag])
