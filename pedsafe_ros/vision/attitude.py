"""How the camera sits over the ground now: the ground's plane, and the camera's shake on top."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, Camera
from pedsafe_ros.vision.ground import ALONG_X, RISE, Elevations, GroundPlane
from pedsafe_ros.vision.motion import Ground
from pedsafe_ros.vision.particles import SIZE, Particles, Z
from pedsafe_ros.vision.road_flow import RoadFlow
from pedsafe_ros.vision.shake import Shake

MOUNT_CORRECTION = "mount correction"  # its key on /diagnostics

_MOST_DOUBT = 0.007  # rad, of the plane, in placing people: a stated mount is mostly right
_PITCH_TOLERANCE, _HEIGHT_TOLERANCE = math.radians(0.8), 0.1  # m; a load changes a car by less
# People's boxes may be loose, so against them the stated height is held firmly. Against the road it
# may be off by this much.
_MISSTATED_HEIGHT = 0.15  # m
_FLOW_SIGMAS = (0.01, 0.07)  # of one fit's slope, and of its height as a share: errors last


class MountCorrection(NamedTuple):
    """What is to be added to the stated mount."""

    pitch: float  # rad, downward
    height: float  # m
    pitch_sigma: float
    height_sigma: float

    def __str__(self) -> str:
        pitch, sigma = math.degrees(self.pitch), math.degrees(self.pitch_sigma)
        return (
            f"pitch {pitch:+.1f} ± {sigma:.1f} degrees (down is positive), "
            f"height {self.height:+.2f} ± {self.height_sigma:.2f} m"
        )

    @property
    def note(self) -> str:
        """In words that do not change from frame to frame; empty while the mount may be right."""
        if abs(self.pitch) > _PITCH_TOLERANCE + self.pitch_sigma:
            fault = f"points further {'down' if self.pitch > 0 else 'up'}"
        elif abs(self.height) > _HEIGHT_TOLERANCE + self.height_sigma:
            fault = f"is {'higher' if self.height > 0 else 'lower'}"
        else:
            return ""
        return f"it {fault} than its mount says, which is corrected"


class Attitude:
    def __init__(self, camera: Camera, ground: Ground) -> None:
        self._camera, self.stated_ground = camera, ground
        self.ground = ground  # with the doubt of the plane
        self.forward = camera.forward
        self.shake = Shake()
        self.flow = RoadFlow(camera)
        self._estimate = GroundPlane(camera.position[2], ground, self.forward)
        self._plane = np.zeros(3)  # the one in `view`, which people's Z is measured from
        self._height_measured = False
        self.view = self._view()  # see `particles`

    @property
    def correction(self) -> MountCorrection:
        """A camera that looks down more than stated sees the road rise before it."""
        mount, covariance = self._estimate.mount
        axes = np.array([[*self.forward, 0], [0, 0, -1]])
        sigmas = np.sqrt((axes @ covariance @ axes.T).diagonal())
        return MountCorrection(*(axes @ mount).tolist(), *sigmas.tolist())

    def predict(self, dt: float, distance: float, people: Sequence[Hashable]) -> None:
        self._estimate.predict(dt, distance, people)
        doubt = min(self._estimate.slope_sigma, _MOST_DOUBT)
        self.ground = replace(self.stated_ground, slope=math.hypot(self.stated_ground.slope, doubt))

    def follow_shake(self, innovations: Array, covariances: Array, dt: float) -> float:
        """Take in the matched figures. Returns the angle by which the camera panned left."""
        pan = self.shake.follow(innovations, covariances, dt)
        self.view = self._view()
        return pan

    def see_road(self, image: Array, ego: EgoState) -> None:
        slope, height = self.flow.add(image, ego)
        if math.isfinite(slope):
            self._estimate.measure(ALONG_X, slope, _FLOW_SIGMAS[0])
        if math.isfinite(height):
            stated = self._camera.position[2]
            if not self._height_measured:
                self._estimate.doubt_height(_MISSTATED_HEIGHT)
            self._height_measured = True
            self._estimate.measure(RISE, stated - height, _FLOW_SIGMAS[1] * stated)

    def see_people(
        self,
        people: Sequence[Hashable],
        figures: Array,
        variances: Array,
        expected: Array,
        dt: float,
    ) -> None:
        """Take in the figures of people who are in plain view from head to foot."""
        found = []
        for person, figure, variance, wanted in zip(
            people, figures, variances, expected, strict=True
        ):
            rays = np.array([[figure[COLUMN], figure[edge], 1] for edge in (TOP, BOTTOM)])
            rays = rays @ self._camera.ground_from_optical[:3, :3].T
            head, feet = rays / np.hypot(rays[:, :1], rays[:, 1:2]).clip(min=1e-3)
            scale = (head[2] - feet[2]) / (figure[BOTTOM] - figure[TOP])
            errors, size = (
                scale**2 * variance[[TOP, BOTTOM]],
                scale * (wanted[BOTTOM] - wanted[TOP]),
            )
            found.append(Elevations(person, feet[:2], head[2], feet[2], errors[0], errors[1], size))
        self._estimate.see(found, dt)

    def settle(self, people: Sequence[tuple[Particles, Array]], pan: float, dt: float) -> None:
        """Take up the newest plane, and move the particles of people at these places with it."""
        plane = self._estimate.plane
        change, self._plane = plane - self._plane, plane
        slopes = change[:RISE] + self.shake.spring_back(dt) * self.forward
        self.view = self._view()
        transition, offset, no_noise = np.eye(SIZE), np.zeros(SIZE), np.zeros((SIZE, SIZE))
        transition[:2, :2] = transition[2:4, 2:4] = rotation(-pan)
        transition[Z, :2] = -slopes
        pivot = self._camera.position[:2]
        offset[:2], offset[Z] = pivot - transition[:2, :2] @ pivot, slopes @ pivot - change[RISE]
        for particles, place in people:
            rise = change[:RISE] @ (place - pivot) + change[RISE]
            particles.shift_ground(rise, self.ground.sigma(math.dist(place, pivot)))
            particles.move(transition, offset, no_noise)

    def _view(self) -> Array:
        x, y = self._plane[:RISE] + self.shake.pitch * self.forward
        tilt = np.array([[1, 0, -x], [0, 1, -y], [x, y, 1]])
        position = self._camera.position - (0, 0, self._plane[RISE])
        return np.vstack([self._camera.ground_from_optical[:3, :3].T @ tilt, position])
