"""How the camera sits over the ground now: the ground's plane, and the camera's shake on top."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, Camera
from pedsafe_ros.vision.detections import Detections
from pedsafe_ros.vision.ground import ALONG_X, ALONG_Y, RISE, Elevations, GroundPlane
from pedsafe_ros.vision.kalman import FACTOR, adding, turning
from pedsafe_ros.vision.motion import Ground
from pedsafe_ros.vision.projection import ORIGIN
from pedsafe_ros.vision.road_flow import RoadFlow
from pedsafe_ros.vision.shake import Shake
from pedsafe_ros.vision.state import POSITION, SIZE, VX, VY, X, Y, Z
from pedsafe_ros.vision.target import Target

MOUNT_CORRECTION = "mount correction"  # its key on /diagnostics

_MOST_DOUBT = 0.007  # rad, of the plane, in placing people: a stated mount is mostly right
_PITCH_TOLERANCE, _HEIGHT_TOLERANCE = math.radians(0.8), 0.1  # m; a load changes a car by less
# People's boxes may be loose, so against them the stated height is held firmly. Against the road it
# may be off by this much.
_MISSTATED_HEIGHT = 0.15  # m
# Of one fit's slope, and of its height as a share. They are wide because errors last.
_FLOW_SLOPE_SIGMA, _FLOW_HEIGHT_SIGMA = 0.01, 0.07
_CUT_VARIANCE = 100.0  # times the usual, for an edge at the picture's border
_NO_NOISE, _IDENTITY = np.zeros((SIZE, SIZE)), np.eye(4)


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
        self._estimate = GroundPlane(camera.height, ground, self.forward)
        self._plane = np.zeros(3)  # the one in `view`, which people's Z is measured from
        self._height_measured = False
        self.view = self._view()  # see `projection`

    @property
    def correction(self) -> MountCorrection:
        """A camera that looks down more than stated sees the road rise before it."""
        mount, covariance = self._estimate.mount
        slopes, rise = mount[:RISE], float(mount[RISE])
        pitch_sigma = math.sqrt(self.forward @ covariance[:RISE, :RISE] @ self.forward)
        pitch, height_sigma = float(self.forward @ slopes), math.sqrt(covariance[RISE, RISE])
        return MountCorrection(pitch, 0.0 - rise, pitch_sigma, height_sigma)

    def predict(self, dt: float, distance: float, people: Sequence[Hashable]) -> None:
        self._estimate.predict(dt, distance, people)
        doubt = min(self._estimate.slope_sigma, _MOST_DOUBT)
        self.ground = replace(self.stated_ground, slope=math.hypot(self.stated_ground.slope, doubt))

    def see_road(self, image: Array, ego: EgoState) -> None:
        slope, height = self.flow.add(image, ego)
        if math.isfinite(slope):
            self._estimate.measure(ALONG_X, slope, _FLOW_SLOPE_SIGMA)
        if math.isfinite(height):
            stated = self._camera.height
            if not self._height_measured:
                self._estimate.doubt_height(_MISSTATED_HEIGHT)
            self._height_measured = True
            self._estimate.measure(RISE, stated - height, _FLOW_HEIGHT_SIGMA * stated)

    def see_people(
        self,
        people: Sequence[Target],
        seen: Detections,
        expected: Array,
        covariances: Array,
        dt: float,
    ) -> float:
        """Learn from people and their detections. Returns the angle by which the camera panned."""
        innovations = seen.figures - expected
        innovations[innovations * seen.cut < 0] = 0.0
        variances = np.where(seen.cut, _CUT_VARIANCE * seen.variances, seen.variances)
        pan = self.shake.follow(innovations, covariances + variances[:, None] * _IDENTITY, dt)
        if self.ground.known:
            rows = (seen.clear & ~seen.cut.any(axis=1)).nonzero()[0]
            whole = [people[row] for row in rows.tolist()]
            self._see_whole(whole, seen.figures[rows], variances[rows], expected[rows], dt)
        return pan

    def realign(self, people: Sequence[Target], pan: float, dt: float) -> None:
        """Take up the newest plane and shake, and move people's particles with them."""
        plane = self._estimate.plane
        change, self._plane = plane - self._plane, plane
        slopes = change[:RISE] + self.shake.spring_back(dt) * self.forward
        self.view = self._view()
        if not people:
            return
        factors = [adding(Z, X, -slopes[ALONG_X]), adding(Z, Y, -slopes[ALONG_Y])]
        transition = np.array([*factors, turning(X, Y, -pan), turning(VX, VY, -pan)], FACTOR)
        pivot, offset = self._camera.position[:2], np.zeros(SIZE)
        offset[POSITION], offset[Z] = pivot - rotation(-pan) @ pivot, slopes @ pivot - change[RISE]
        places = np.array([person.mean[POSITION] for person in people]) - pivot
        rises = places @ change[:RISE] + change[RISE]
        for person, place, rise in zip(people, places.tolist(), rises.tolist(), strict=True):
            person.particles.shift_ground(rise, self.ground.sigma(math.hypot(*place)))
            person.particles.move(transition, offset, _NO_NOISE)

    def _see_whole(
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
            people, figures.tolist(), variances.tolist(), expected.tolist(), strict=True
        ):
            head = self._camera.ray(figure[COLUMN], figure[TOP])
            feet = self._camera.ray(figure[COLUMN], figure[BOTTOM])
            scale = (head.slope - feet.slope) / (figure[BOTTOM] - figure[TOP])
            errors = (scale**2 * variance[TOP], scale**2 * variance[BOTTOM])
            size = scale * (wanted[BOTTOM] - wanted[TOP])
            found.append(
                Elevations(person, (feet.x, feet.y), head.slope, feet.slope, *errors, size)
            )
        self._estimate.see(found, dt)

    def _view(self) -> Array:
        x, y = (self._plane[:RISE] + self.shake.pitch * self.forward).tolist()
        tilt = np.array([[1.0, 0.0, -x], [0.0, 1.0, -y], [x, y, 1.0]])
        view = np.empty((4, 3))
        view[:ORIGIN] = self._camera.ground_from_optical[:3, :3].T @ tilt
        view[ORIGIN] = self._camera.position
        view[ORIGIN, 2] -= self._plane[RISE]
        return view
