"""The baseline: a constant-velocity Kalman filter, with a box's range from a height of 1.75 m."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np
from filterpy.kalman import predict, update
from scipy.optimize import linear_sum_assignment

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.track import Source, Track
from pedsafe_ros.vision.boxes import BOX, SCORE
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, Camera
from pedsafe_ros.vision.motion import Drive
from pedsafe_ros.vision.tracker import Frame

STATURE = 1.75  # m
_OBSERVED = np.eye(2, 4)
_VELOCITY_HITS = 3  # detections, from which the velocity counts as measured


@dataclass(frozen=True)
class BaselineSettings:
    """The defaults are what `./run benchmark drives folds` finds on all of KITTI's drives."""

    wander: float = 0.05  # m/s per root second
    range_sigma: float = 0.09  # as a share of the range
    lateral_sigma: float = 0.05  # m
    speed_sigma: float = 1.0  # m/s, of somebody new
    gate: float = 20.0  # chi-square
    min_score: float = 0.6
    hits: int = 3  # from which a track is reported
    coast: float = 0.7  # s for which it is reported without a detection
    memory: float = 2.0  # s for which it is kept


@dataclass
class _Track:
    id: int
    state: Array
    covariance: Array
    last_seen: float
    hits: int = 1


class BaselineTracker:
    def __init__(self, settings: BaselineSettings, camera: Camera) -> None:
        self._settings, self._camera = settings, camera
        self._tracks: list[_Track] = []
        self._ids = count(1)
        self._t = -math.inf
        self._ego: EgoState | None = None

    def step(self, frame: Frame) -> list[Track]:
        """Take in a later frame. Tracks are in the frame of the camera's pose."""
        settings, self._camera = self._settings, frame.camera or self._camera
        self._predict(frame)
        if frame.detections is not None:
            boxes = frame.detections[frame.detections[:, SCORE] >= settings.min_score, BOX]
            self._update(*self._places(boxes))
        return [
            Track(
                each.id,
                Source.CAMERA,
                each.last_seen,
                each.state,
                each.covariance,
                velocity_measured=each.hits >= _VELOCITY_HITS,
            )
            for each in self._tracks
            if each.hits >= settings.hits and frame.t - each.last_seen <= settings.coast
        ]

    def _predict(self, frame: Frame) -> None:
        dt, memory = min(frame.t - self._t, self._settings.memory), self._settings.memory
        drive = Drive.between(self._ego, frame.ego, dt)
        self._t, self._ego = frame.t, frame.ego
        self._tracks = [each for each in self._tracks if frame.t - each.last_seen <= memory]
        back = rotation(-drive.turn)
        transition = np.kron([[1, dt], [0, 1]], back)
        noise = self._settings.wander**2 * np.kron(
            [[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]], np.eye(2)
        )
        for each in self._tracks:
            each.state, each.covariance = predict(each.state, each.covariance, transition, noise)
            each.state[:2] -= back @ drive.shift

    def _places(self, boxes: Array) -> tuple[Array, Array]:
        """On the ground, with their covariances."""
        figures = self._camera.lens.figures(boxes)
        depths = STATURE / np.maximum(figures[:, BOTTOM] - figures[:, TOP], 1e-3)
        middles = (figures[:, TOP] + figures[:, BOTTOM]) / 2
        optical = depths[:, None] * np.column_stack(
            [figures[:, COLUMN], middles, np.ones(len(boxes))]
        )
        rays = optical @ self._camera.ground_from_optical[:2, :3].T
        along = self._settings.range_sigma**2 * rays[:, :, None] * rays[:, None]
        return rays + self._camera.position[:2], along + self._settings.lateral_sigma**2 * np.eye(2)

    def _update(self, places: Array, noises: Array) -> None:
        settings, tracks = self._settings, self._tracks
        innovations = places - np.reshape([each.state[:2] for each in tracks], (-1, 1, 2))
        spreads = noises + np.reshape([each.covariance[:2, :2] for each in tracks], (-1, 1, 2, 2))
        squared = (innovations * np.linalg.solve(spreads, innovations[..., None])[..., 0]).sum(2)
        costs = np.where(squared < settings.gate, squared + np.linalg.slogdet(spreads)[1], 1e6)
        taken = set()
        for row, column in zip(*linear_sum_assignment(costs), strict=True):
            if squared[row, column] < settings.gate:
                each = tracks[row]
                each.state, each.covariance = update(
                    each.state, each.covariance, places[column], noises[column], _OBSERVED
                )
                each.last_seen, each.hits = self._t, each.hits + 1
                taken.add(column)
        for column in sorted(set(range(len(places))) - taken):
            covariance = settings.speed_sigma**2 * np.eye(4)
            covariance[:2, :2] = noises[column]
            tracks.append(_Track(next(self._ids), np.r_[places[column], 0, 0], covariance, self._t))
