"""One pedestrian, with one lasting id, from the camera's and the beacons' tracks."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from pedsafe_ros.fusion.association import Association
from pedsafe_ros.fusion.estimates import advanced, compare, intersect
from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import Parameters, parameter
from pedsafe_ros.track import Source, Track

SUPPORT = {Source.CAMERA: 0.5, Source.BEACON: 1.5}  # s for which a measurement supports a track
_RETURN_GATE = 13.3  # chi-square with 4 degrees of freedom, 99%
_RETURN_SLACK = np.diag([0.2, 0.2, 0.5, 0.5]) ** 2


class FusionParameters(Parameters):
    occlusion_time: float = parameter(
        3.0, "How long somebody whom the camera has lost keeps their id", "s", ge=0.0, le=10.0
    )


class Fusion:
    def __init__(self, parameters: FusionParameters) -> None:
        self._occlusion_time = parameters.occlusion_time
        self._association = Association()
        self._t = -math.inf
        self._seen: dict[int, Track] = {}  # camera tracks, the lately lost among them, at `_t`
        self._lost_at: dict[int, float] = {}
        self._heard: dict[str, Track] = {}
        self._ids: dict[int | str, int] = {}  # by camera track or beacon
        self._new_ids = count(1)

    def step(
        self, t: float, camera: Sequence[Track], beacons: Sequence[Track], own_error: Array
    ) -> list[Track]:
        """Everyone at time `t`, from each sensor's tracks at that time.

        `own_error` is the covariance of the vehicle's position. The camera's tracks share that
        error with the vehicle and the beacons' do not, so it is added to the beacons'.
        """
        dt, self._t = min(t - self._t, 1e3), t
        self._follow_camera(dt, camera)
        widening = np.zeros((4, 4))
        widening[:2, :2] = own_error
        self._heard = {b.beacon: replace(b, covariance=b.covariance + widening) for b in beacons}
        self._hand_over()
        self._association.update(dt, list(self._heard.values()), list(self._seen.values()))
        return sorted(self._pedestrians(), key=lambda track: track.id)

    def forget_places(self) -> None:
        """The tracks come in another frame from now on."""
        self._seen, self._lost_at = {}, {}

    def _follow_camera(self, dt: float, camera: Sequence[Track]) -> None:
        """Remember those who left the camera's tracks, and know them when they return."""
        present = {track.id: track for track in camera}
        fresh = [track for track in camera if track.id not in self._seen]
        lost_at = {key: self._lost_at.get(key, self._t) for key in self._seen if key not in present}
        self._lost_at = {k: t for k, t in lost_at.items() if self._t - t < self._occlusion_time}
        lost = [advanced(self._seen[key], dt) for key in self._lost_at]
        self._seen = present | {track.id: track for track in lost}
        if not (lost and fresh):
            return
        squared, _ = compare(lost, fresh, _RETURN_SLACK)
        for row, column in zip(*linear_sum_assignment(squared.clip(0, _RETURN_GATE)), strict=True):
            if squared[row, column] < _RETURN_GATE:
                old, new = lost[row].id, fresh[column].id
                del self._seen[old], self._lost_at[old]
                self._association.rename(old, new)
                if old in self._ids:
                    self._ids[new] = self._ids.pop(old)

    def _hand_over(self) -> None:
        """When one half of a pair ends, the other carries on under the pair's id."""
        for beacon, camera_id in self._association.pairs.items():
            survivors = [key for key in (beacon, camera_id) if self._alive(key)]
            if len(survivors) == 1:
                self._ids[survivors[0]] = self._id_of(beacon, camera_id)
        self._ids = {key: value for key, value in self._ids.items() if self._alive(key)}

    def _alive(self, key: int | str) -> bool:
        return key in self._seen or key in self._heard

    def _id_of(self, *keys: int | str) -> int:
        """The oldest id among a person's tracks. The others keep theirs, should the pair part."""
        known = [self._ids[key] for key in keys if key in self._ids]
        if known:
            return min(known)
        self._ids[keys[0]] = next(self._new_ids)
        return self._ids[keys[0]]

    def _pedestrians(self) -> list[Track]:
        pairs = self._association.pairs
        people = [
            self._combined(self._seen[pairs[name]], beacon)
            if name in pairs
            else replace(beacon, id=self._id_of(name), sources=self._support(beacon, Source.BEACON))
            for name, beacon in self._heard.items()
        ]
        taken = {*pairs.values(), *self._lost_at}
        return people + [
            replace(
                track,
                id=self._id_of(key),
                sources=self._support(track, Source.CAMERA),
                camera_id=key,
            )
            for key, track in self._seen.items()
            if key not in taken
        ]

    def _combined(self, seen: Track, heard: Track) -> Track:
        state, covariance = intersect(seen, heard)
        in_view = seen.id not in self._lost_at
        sources = self._support(seen, Source.CAMERA) if in_view else Source.NONE
        return Track(
            id=self._id_of(seen.id, heard.beacon),
            sources=sources | self._support(heard, Source.BEACON),
            last_seen=max(seen.last_seen, heard.last_seen),
            state=state,
            covariance=covariance,
            beacon=heard.beacon,
            camera_id=seen.id if in_view else 0,
            height=seen.height,
            box=seen.box if in_view else None,
        )

    def _support(self, track: Track, sensor: Source) -> Source:
        return sensor if self._t - track.last_seen <= SUPPORT[sensor] else Source.NONE
