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
from scipy.linalg import block_diag

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.matrices import invert
from pedsafe_ros.vision.motion import Ground
from pedsafe_ros.vision.statures import ADULT, HEIGHT_SIGMAS, HEIGHTS, SHARES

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
    direction: tuple[float, float]  # a unit vector along the ground
    head: float
    feet: float
    head_variance: float
    feet_variance: float
    size: float  # head less feet, as the tracker expected it, and so without this box's error


class GroundPlane:
    def __init__(self, height: float, ground: Ground, forward: Array) -> None:
        """`height` is the camera's, as stated, and `forward` the way that it looks."""
        self._height = height
        self._ahead = np.array([*forward, 0, *forward, 0])  # the slope that way
        self._limits = np.array([_MAX_SLOPE, _MAX_SLOPE, _MAX_RISE * height])
        self._road_variances = np.square(ground.road_sigmas)
        pitch, roll, rise = np.square(ground.mount_sigmas)
        mount = block_diag(roll * np.eye(2) + (pitch - roll) * np.outer(forward, forward), rise)
        self._settling = _SETTLING * mount.diagonal()
        self._state = np.zeros(_PEOPLE)
        self._covariance = block_diag(mount, np.diag(ground.road_sigmas) ** 2)
        self._people: dict[Hashable, int] = {}  # with their ratios' places in the state
        self._adults: set[Hashable] = set()  # whose usual stature has been taken in
        self._ratios = height / HEIGHTS  # of each kind of person
        self._ratio_variances = ((self._ratios * HEIGHT_SIGMAS) ** 2 + ground.step**2) / HEIGHTS**2

    @property
    def plane(self) -> Array:
        plane = self._state[_MOUNT] + self._state[_ROAD]
        return np.asarray(np.minimum(np.maximum(plane, -self._limits), self._limits))

    @property
    def slope_sigma(self) -> float:
        """Of the plane, in the direction that the camera looks."""
        return math.sqrt(max(self._ahead @ self._covariance[:_PEOPLE, :_PEOPLE] @ self._ahead, 0))

    @property
    def mount(self) -> tuple[Array, Array]:
        """The part of the plane that lasts, and its covariance."""
        return self._state[_MOUNT], self._covariance[_MOUNT, _MOUNT]

    def predict(self, dt: float, distance: float, people: Sequence[Hashable]) -> None:
        """`people` are those who are still tracked."""
        if gone := self._people.keys() - people:
            self._forget(gone)
        distance += _CREEP * dt
        decay, size = math.exp(-distance / _ROAD_LENGTH), len(self._state)
        self._state[_ROAD] *= decay
        self._covariance[_ROAD] *= decay
        self._covariance[:, _ROAD] *= decay
        noise = np.full(size, _RATIO_WANDER**2 * dt)
        noise[_MOUNT], noise[_ROAD] = (
            distance * self._settling,
            (1 - decay**2) * self._road_variances,
        )
        self._covariance.flat[:: size + 1] += noise

    def doubt_height(self, sigma: float) -> None:
        """Add to the doubt of the mount's height."""
        self._covariance[RISE, RISE] += sigma**2

    def measure(self, part: int, value: float, sigma: float) -> None:
        """Take in a measurement of one part of the state, such as the mount's `RISE`."""
        rows = np.eye(1, len(self._state), part)
        self._update(rows, value - self._state[part : part + 1], np.array([sigma**2]))

    def see(self, people: Sequence[Elevations], dt: float) -> None:
        """`dt` after the last frame with detections."""
        for seen in people:
            if seen.person not in self._people and len(self._people) < _MOST_PEOPLE:
                self._admit(seen)
        if known := [seen for seen in people if seen.person in self._people]:
            self._update(*self._measurements(known), _SHAKE**2, max(_ERROR_LIFE / dt, 1.0))
        for person in (seen.person for seen in known if seen.person not in self._adults):
            part = self._people[person]
            if self._is_adult(part):
                self._adults.add(person)
                self.measure(part, self._ratios[ADULT], math.sqrt(self._ratio_variances[ADULT]))

    def _forget(self, gone: set[Hashable]) -> None:
        staying = [person for person in self._people if person not in gone]
        kept = [*range(_PEOPLE), *(self._people[person] for person in staying)]
        self._people = {person: part for part, person in enumerate(staying, _PEOPLE)}
        self._adults -= gone
        self._state = self._state[kept]
        self._covariance = self._covariance.take(kept, 0).take(kept, 1)

    def _admit(self, seen: Elevations) -> None:
        """At the ratio that the present plane implies, so that the plane stays as it is."""
        part = self._people[seen.person] = len(self._state)
        plane = self.plane
        ratio = (plane[:RISE] @ seen.direction - seen.feet) / (seen.head - seen.feet)
        self._state = np.append(self._state, ratio + plane[RISE] / HEIGHTS[ADULT])
        grown = np.zeros((part + 1, part + 1))
        grown[:part, :part] = self._covariance
        grown[part, part] = (_ANY_RATIO * self._ratios[ADULT]) ** 2
        self._covariance = grown

    def _is_adult(self, part: int) -> bool:
        ratio, spreads = self._state[part], self._covariance[part, part] + self._ratio_variances
        if ratio > self._height / _GIANT and len(self._people) < _CROWD:
            return False
        odds = SHARES * np.exp(-((ratio - self._ratios) ** 2) / spreads / 2) / np.sqrt(spreads)
        return bool(odds[ADULT] > _LIKELY_ADULT * odds.sum())

    def _measurements(self, people: Sequence[Elevations]) -> tuple[Array, Array, Array]:
        """The measurement matrix, the innovations and their variances."""
        rows, innovations, variances = np.zeros((len(people), len(self._state))), [], []
        along_x, along_y, rise = (self._state[_MOUNT] + self._state[_ROAD]).tolist()
        state, stature = self._state.tolist(), float(HEIGHTS[ADULT])
        for row, seen in enumerate(people):
            part, (x, y) = self._people[seen.person], seen.direction
            rows[row, :_PEOPLE] = (x, y, seen.size / stature) * 2  # the mount and the road alike
            rows[row, part] = -seen.size
            ratio = state[part] - rise / stature
            horizon = seen.feet + ratio * (seen.head - seen.feet)
            innovations.append(horizon - x * along_x - y * along_y)
            variances.append((1 - ratio) ** 2 * seen.feet_variance + ratio**2 * seen.head_variance)
        return rows, np.array(innovations), np.array(variances)

    def _update(
        self,
        rows: Array,
        innovations: Array,
        variances: Array,
        common: float = 0,
        repeats: float = 1,
    ) -> None:
        """A surprising measurement counts for less, as under Student's t."""
        cross = rows @ self._covariance
        spread = cross @ rows.T
        spreads = spread.diagonal() + variances + common
        excess = np.maximum(innovations**2 - spreads, 0) / (_TAILS + 1)
        spread += repeats * common
        spread.flat[:: len(rows) + 1] += repeats * (variances + excess)
        invert(spread)
        gains = cross.T @ spread
        self._state += gains @ innovations
        covariance = self._covariance - gains @ cross
        self._covariance = (covariance + covariance.T) / 2
