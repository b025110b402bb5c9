"""How people and the vehicle move from one frame to the next. Particles live in base_link."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.vision.camera import Camera
from pedsafe_ros.vision.detections import USUAL_ASPECT
from pedsafe_ros.vision.kalman import FACTOR, adding, scaling, turning
from pedsafe_ros.vision.particles import Particles
from pedsafe_ros.vision.state import ASPECT, ENTRY, POSITION, SIZE, VX, VY, VZ, X, Y, Z

ASPECT_SIGMA = 0.07
_ASPECT_TIME = 1.0  # s over which a stride or a turn changes the box's shape
_GROUND_TIME = 6.0  # s over which the ground under someone changes
_SWAY = 0.05  # m per root second
_SWERVE = 1.0  # m/s
_HALT = 0.15  # the share of the speed that is left
_LASTING = np.array([0.3, 1.0, 1.0, 0.35])  # of `error_life`, for each part of a figure
_OVERSAMPLED_RATE = 1.1  # per second: how often a particle tries a swerve or a halt
_CLIMB = 0.08  # m/s per root second, where the ground is unknown
_ODOMETRY_ERROR = 0.02  # as a share of the distance driven


class Agility(NamedTuple):
    """How people's velocities change. Wandering is per root second, and rates are per second."""

    wander: float  # m/s
    pace_wander: float  # as a share of the speed
    heading_wander: float  # rad
    swerve_rate: float  # sudden starts and turns
    halt_rate: float


@dataclass(frozen=True)
class Ground:
    """What is known of the ground and the camera's place on it."""

    step: float  # m by which feet may be off the plane: kerbs and bumps
    slope: float  # and m more for each metre of range
    agility: Agility
    range_error: float = 0.0  # that lasts, as a share of the range
    error_life: float = 0.0  # s for which the errors of a box's top and bottom last
    mount_sigmas: tuple[float, float, float] = (0.0, 0.0, 0.0)  # of its pitch, roll and height
    road_sigmas: tuple[float, float, float] = (0.0, 0.0, 0.0)  # of the plane, from place to place
    known: bool = True
    driven: bool = False  # whether the camera is on a vehicle

    def sigma(self, distance: float) -> float:
        return math.hypot(self.step, self.slope * distance)

    def repeats(self, dt: float) -> Array:
        """For each part of a figure, how many frames that are `dt` apart tell as much as one."""
        return np.maximum(2 * self.error_life * _LASTING / dt, 1.0)


_ON_A_SQUARE = Agility(0.25, 0.0, 0.0, 0.25, 0.12)
_IN_A_STREET = Agility(0.04, 0.04, 0.18, 0.07, 0.04)
SURVEYED_GROUND = Ground(0.03, 0.0012, _ON_A_SQUARE, 0.008, mount_sigmas=(0.001, 0.001, 0.01))
ROAD = Ground(
    0.06, 0.002, _IN_A_STREET, 0.04, 0.3, (0.02, 0.01, 0.05), (0.005, 0.015, 0.02), driven=True
)
UNKNOWN_GROUND = Ground(2.0, 0.3, _ON_A_SQUARE, known=False)


@dataclass(frozen=True)
class Drive:
    """The vehicle's new pose in its old base_link."""

    shift: Array
    turn: float

    @classmethod
    def between(cls, old: EgoState | None, new: EgoState | None, dt: float) -> "Drive":
        """From speed and yaw rate: a pose jumps whenever a satellite fix corrects it."""
        states = [state for state in (old, new) if state]
        if not states:
            return cls(np.zeros(2), 0.0)
        distance = dt * sum(state.speed for state in states) / len(states)
        turn = dt * sum(state.yaw_rate for state in states) / len(states)
        return cls(distance * np.array([math.cos(turn / 2), math.sin(turn / 2)]), turn)


class _Terrain(NamedTuple):
    camera_x: float
    camera_y: float
    step: float
    slope: float
    kept: float  # the share of Z that outlasts one time step


class Step:
    """One time step of equation (1), apart from the walking model's choices."""

    def __init__(
        self, dt: float, drive: Drive, ground: Ground, camera: Camera, diffuse: bool
    ) -> None:
        """Unless `diffuse`, nothing but those choices makes particles differ, as in the paper."""
        self._dt, self._ground, self._diffuse = float(dt), ground, diffuse
        x, y, _ = camera.position.tolist()
        self._terrain = _Terrain(x, y, ground.step, ground.slope, math.exp(-dt / _GROUND_TIME))
        factors = [adding(X, VX, dt), adding(Y, VY, dt)]
        factors += [turning(X, Y, -drive.turn), turning(VX, VY, -drive.turn)]
        self._offset, self._noise = np.zeros(SIZE), np.zeros((SIZE, SIZE))
        self._offset[POSITION] = rotation(-drive.turn) @ -drive.shift
        if diffuse:
            sway = _SWAY**2 * dt + (_ODOMETRY_ERROR * math.hypot(*drive.shift)) ** 2
            self._wander(X, VX, ground.agility.wander, sway)
            self._wander(Y, VY, ground.agility.wander, sway)
            kept = math.exp(-dt / _ASPECT_TIME)
            factors.append(scaling(ASPECT, kept))
            self._offset[ASPECT] = (1 - kept) * USUAL_ASPECT
            self._noise[ASPECT, ASPECT] = (1 - kept**2) * ASPECT_SIGMA**2
            if not ground.known:
                factors.append(adding(Z, VZ, dt))
                self._wander(Z, VZ, _CLIMB, sway)
        self._factors = np.array(factors, FACTOR)

    def apply(self, particles: Particles, uniforms: Array) -> None:
        """`uniforms` has a number for each particle."""
        states, covariances, ground = particles.states, particles.covariances, self._ground
        if self._diffuse:
            particles.weigh(_jump(states, covariances, ground.agility, self._dt, uniforms))
        before = states[POSITION].copy()
        particles.move(self._factors, self._offset, self._noise)
        if self._diffuse and ground.known:
            _follow_ground(states, covariances, before, self._terrain)

    def _wander(self, position: int, velocity: int, rate: float, sway: float) -> None:
        """Add the noise of a white acceleration, and the variance `sway` of the position alone."""
        dt, noise = self._dt, self._noise
        noise[position, position] = rate**2 * dt**3 / 3 + sway
        noise[position, velocity] = noise[velocity, position] = rate**2 * dt**2 / 2
        noise[velocity, velocity] = rate**2 * dt


@kernel
def _follow_ground(states: Array, covariances: Array, before: Array, terrain: _Terrain) -> None:
    """Z keeps to `Ground.sigma` at each particle's own range, so it shrinks on approach."""
    x, y, step, slope, kept = terrain
    for i in range(states.shape[1]):
        old = step**2 + slope**2 * ((before[X, i] - x) ** 2 + (before[Y, i] - y) ** 2)
        new = step**2 + slope**2 * ((states[X, i] - x) ** 2 + (states[Y, i] - y) ** 2)
        factor = kept * math.sqrt(new / old)
        states[Z, i] *= factor
        for other in range(SIZE):
            covariances[ENTRY[Z, other], i] *= factor * factor if other == Z else factor
        covariances[ENTRY[Z, Z], i] += (1 - kept**2) * new


@kernel
def _jump(states: Array, covariances: Array, agility: Agility, dt: float, uniforms: Array) -> Array:
    """All wander, some swerve and some halt. Returns log weights, as more do so than would."""
    corrections = np.zeros(len(uniforms))
    swerves, halts = agility.swerve_rate * min(dt, 0.5), agility.halt_rate * min(dt, 0.5)
    more = max(1.0, min(_OVERSAMPLED_RATE * dt, 0.3) / (swerves + halts))
    swerves, jumps = more * swerves, more * (swerves + halts)
    jumped, kept = -math.log(more), math.log((1 - jumps / more) / (1 - jumps))
    along, across = agility.pace_wander**2 * dt, agility.heading_wander**2 * dt
    for i in range(len(uniforms)):
        vx, vy = states[VX, i], states[VY, i]
        swerve = _SWERVE**2 if uniforms[i] < swerves else 0.0
        covariances[ENTRY[VX, VX], i] += along * vx**2 + across * vy**2 + swerve
        covariances[ENTRY[VY, VY], i] += along * vy**2 + across * vx**2 + swerve
        covariances[ENTRY[VX, VY], i] += (along - across) * vx * vy
        corrections[i] = jumped if uniforms[i] < jumps else kept
        if swerves <= uniforms[i] < jumps:
            for axis in range(VX, VY + 1):
                states[axis, i] *= _HALT
                for other in range(SIZE):
                    covariances[ENTRY[axis, other], i] *= _HALT**2 if other == axis else _HALT
    return corrections
