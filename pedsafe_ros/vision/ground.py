"""The ground plane under the camera: the mount's error, and the road's own slope.

Wherever somebody walks, their feet lie a fixed ratio of their box's height below the horizon: the
camera's height over theirs. So anybody whom the vehicle approaches shows where the horizon is, and
an adult's usual stature shows it roughly at once. That is linear, so one Kalman filter holds the
plane and each person's ratio, and a person who is seen a hundred times counts as one.
"""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from filterpy.kalman import update
from scipy.linalg import block_diag

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.motion import Ground
from pedsafe_ros.vision.statures import HEIGHT_SIGMAS, HEIGHTS, SHARES

# A plane is its slopes along x and y, and its rise under the camera in metres.
ALONG_X, ALONG_Y, RISE = range(3)
_MOUNT, _ROAD, _PEOPLE = slice(0, 3), slice(3, 6), 6  # the state's parts
_ROAD_LENGTH = 60.0  # m of driving over which the road's own plane changes
_CREEP = 0.2  # m/s; the plane may change while the vehicle stands, as if it drove at this speed
_SETTLING = 1e-5  # of the mount's prior variance for each metre: loads and tyres change
_ANY_RATIO = 0.5  # its sigma at first, as a share of an adult's
_RATIO_WANDER = 0.015  # per root second: people step on to kerbs, and stoop
_SHAKE = 0.002  # rad, common to all boxes of a frame
_ERROR_LIFE = 0.6  # s; frames closer together than this repeat each other's errors
_LIKELY_ADULT = 0.7
# Among fewer people, only somebody who seems a giant shows that the plane is wrong. A lone child
# would otherwise tilt the ground to pass for a far adult.
_CROWD, _GIANT = 3, 1.9  # m
_MOST_PEOPLE = 24
_MAX_SLOPE, _MAX_RISE = 0.15, 0.5  # rad, and as a share of the camera's height
_TAILS = 4.0  # degrees of freedom of Student's t


class Elevations(NamedTuple):
    """The slopes of the rays to one person's head and feet, at the mount as it is stated."""

    person: Hashable
    direction: Array  # a unit vector along the ground
    head: float
    feet: float
    head_variance: float
    feet_variance: float
    size: float  # head less feet, as the tracker expected it, and so without this box's error


class GroundPlane:
    def __init__(self, height: float, ground: Ground, forward: Array) -> None:
        """`height` is the camera's, as stated, and `forward` the way that it looks."""
        self._height, self._ground, self._forward = height, ground, forward
        pitch, roll, rise = np.square(ground.mount_sigmas)
        mount = block_diag(roll * np.eye(2) + (pitch - roll) * np.outer(forward, forward), rise)
        self._settling = _SETTLING * mount.diagonal()
        self._state = np.zeros(_PEOPLE)
        self._covariance = block_diag(mount, np.diag(ground.road_sigmas) ** 2)
        self._people: list[Hashable] = []
        self._adults: set[Hashable] = set()  # whose usual stature has been taken in
        self._ratios = height / HEIGHTS  # of each kind of person
        self._ratio_variances = ((self._ratios * HEIGHT_SIGMAS) ** 2 + ground.step**2) / HEIGHTS**2

    @property
    def plane(self) -> Array:
        limits = np.array([_MAX_SLOPE, _MAX_SLOPE, _MAX_RISE * self._height])
        return np.asarray((self._state[_MOUNT] + self._state[_ROAD]).clip(-limits, limits))

    @property
    def slope_sigma(self) -> float:
        """Of the plane, in the direction that the camera looks."""
        row = np.r_[self._forward, 0, self._forward, 0]
        return math.sqrt(max(row @ self._covariance[:_PEOPLE, :_PEOPLE] @ row, 0))

    @property
    def mount(self) -> tuple[Array, Array]:
        """The part of the plane that lasts, and its covariance."""
        return self._state[_MOUNT], self._covariance[_MOUNT, _MOUNT]

    def predict(self, dt: float, distance: float, people: Sequence[Hashable]) -> None:
        """`people` are those who are still tracked."""
        rows = [row for row, person in enumerate(self._people) if person in people]
        self._people = [self._people[row] for row in rows]
        self._adults &= set(self._people)
        kept = np.array([*range(_PEOPLE), *(_PEOPLE + row for row in rows)])
        distance += _CREEP * dt
        decay, noise = np.ones(len(kept)), np.full(len(kept), _RATIO_WANDER**2 * dt)
        decay[_ROAD] = math.exp(-distance / _ROAD_LENGTH)
        noise[_ROAD] = (1 - decay[_ROAD] ** 2) * np.square(self._ground.road_sigmas)
        noise[_MOUNT] = distance * self._settling
        self._state = decay * self._state[kept]
        self._covariance = np.outer(decay, decay) * self._covariance[kept][:, kept] + np.diag(noise)

    def doubt_height(self, sigma: float) -> None:
        """Add to the doubt of the mount's height."""
        self._covariance[RISE, RISE] += sigma**2

    def measure(self, part: int, value: float, sigma: float) -> None:
        """Take in a measurement of one part of the state, such as the mount's `RISE`."""
        rows = np.eye(len(self._state))[[part]]
        self._update(rows, value - self._state[[part]], np.array([sigma**2]))

    def see(self, people: Sequence[Elevations], dt: float) -> None:
        """`dt` after the last frame with detections."""
        for seen in people:
            if seen.person not in self._people and len(self._people) < _MOST_PEOPLE:
                self._admit(seen)
        if known := [seen for seen in people if seen.person in self._people]:
            rows, innovations, variances = map(np.array, zip(*map(self._fit, known), strict=True))
            self._update(rows, innovations, variances, _SHAKE**2, max(_ERROR_LIFE / dt, 1.0))
        for person in (seen.person for seen in known if seen.person not in self._adults):
            part = _PEOPLE + self._people.index(person)
            if self._is_adult(part):
                self._adults.add(person)
                self.measure(part, self._ratios[0], math.sqrt(self._ratio_variances[0]))

    def _admit(self, seen: Elevations) -> None:
        """At the ratio that the present plane implies, so that the plane stays as it is."""
        self._people.append(seen.person)
        plane = self.plane
        ratio = (seen.direction @ plane[:RISE] - seen.feet) / (seen.head - seen.feet)
        self._state = np.append(self._state, ratio + plane[RISE] / HEIGHTS[0])
        self._covariance = block_diag(self._covariance, (_ANY_RATIO * self._ratios[0]) ** 2)

    def _is_adult(self, part: int) -> bool:
        ratio, spreads = self._state[part], self._covariance[part, part] + self._ratio_variances
        if ratio > self._height / _GIANT and len(self._people) < _CROWD:
            return False
        odds = SHARES * np.exp(-((ratio - self._ratios) ** 2) / spreads / 2) / np.sqrt(spreads)
        return bool(odds[0] > _LIKELY_ADULT * odds.sum())

    def _fit(self, seen: Elevations) -> tuple[Array, float, float]:
        """Its row of the measurement matrix, its innovation and its variance."""
        part = _PEOPLE + self._people.index(seen.person)
        row = np.zeros(len(self._state))
        row[_MOUNT] = row[_ROAD] = (*seen.direction, seen.size / HEIGHTS[0])
        row[part] = -seen.size
        plane = self._state[_MOUNT] + self._state[_ROAD]
        ratio = self._state[part] - plane[RISE] / HEIGHTS[0]
        innovation = seen.feet + ratio * (seen.head - seen.feet) - seen.direction @ plane[:RISE]
        variance = (1 - ratio) ** 2 * seen.feet_variance + ratio**2 * seen.head_variance
        return row, innovation, variance

    def _update(
        self,
        rows: Array,
        innovations: Array,
        variances: Array,
        common: float = 0,
        repeats: float = 1,
    ) -> None:
        """A surprising measurement counts for less, as under Student's t."""
        spreads = np.einsum("ka,ab,kb->k", rows, self._covariance, rows) + variances + common
        doubt = np.maximum((_TAILS + innovations**2 / spreads) / (_TAILS + 1), 1.0)
        noise = repeats * (np.diag(variances + (doubt - 1) * spreads) + common)
        measured = rows @ self._state + innovations
        self._state, self._covariance = update(self._state, self._covariance, measured, noise, rows)
