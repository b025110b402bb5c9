"""How people and the vehicle move from one frame to the next. Particles live in base_link."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.vision.detections import USUAL_ASPECT
from pedsafe_ros.vision.particles import ASPECT, SIZE, VX, VY, VZ, Particles, X, Y, Z

ASPECT_SIGMA = 0.07
_ASPECT_TIME = 1.0  # s over which a stride or a turn changes the box's shape
_GROUND_TIME = 3.0  # s over which the ground under someone changes
_SWAY = 0.04  # m per root second
_SWERVE_RATE = 0.25  # sudden starts and turns per second
_SWERVE = 1.0  # m/s
_HALT_RATE = 0.12  # per second
_HALT = 0.15  # the share of the speed that is left
_OVERSAMPLING = 3.0
_CLIMB = 0.08  # m/s per root second, where the ground is unknown
_ODOMETRY_ERROR = 0.015  # as a share of the distance driven


@dataclass(frozen=True)
class Ground:
    """What is known of the ground and the camera's place on it."""

    step: float  # m by which feet may be off the plane z = 0: kerbs and bumps
    slope: float  # and m more for each metre of range
    leak: float  # how strongly the calibration holds the plane against the people on it
    wander: float  # of people's velocities, in m/s per root second
    range_error: float  # that lasts, as a share of the range
    known: bool = True

    def sigma(self, distance: float) -> float:
        return math.hypot(self.step, self.slope * distance)


SURVEYED_GROUND = Ground(0.03, 0.0012, leak=4.0, wander=0.25, range_error=0.008)
# A vehicle must notice a step off the kerb early, even at some cost in smoothness.
ROAD = Ground(0.08, 0.007, leak=0.07, wander=0.5, range_error=0.06)
UNKNOWN_GROUND = Ground(2.0, 0.3, leak=0.0, wander=0.25, range_error=0.0, known=False)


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


class Step:
    """One time step of equation (1), apart from the walking model's choices."""

    def __init__(self, dt: float, drive: Drive, ground: Ground, diffuse: bool) -> None:
        """Unless `diffuse`, nothing but those choices makes particles differ, as in the paper."""
        self._dt, self._ground, self._diffuse = dt, ground, diffuse
        back = rotation(-drive.turn)
        self._transition, self._offset = np.eye(SIZE), np.zeros(SIZE)
        self._transition[:2, :2] = self._transition[2:4, 2:4] = back
        self._transition[:2, 2:4] = back * dt
        self._offset[:2] = -back @ drive.shift
        self._noise = np.zeros((SIZE, SIZE))
        if not diffuse:
            return
        integrated = np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
        sway = _SWAY**2 * dt + _ODOMETRY_ERROR**2 * float(drive.shift @ drive.shift)
        for position, velocity in ((X, VX), (Y, VY)):
            pair = slice(position, velocity + 1, 2)
            self._noise[pair, pair] = ground.wander**2 * integrated
            self._noise[position, position] += sway
        kept = math.exp(-dt / _ASPECT_TIME)
        self._transition[ASPECT, ASPECT], self._offset[ASPECT] = kept, (1 - kept) * USUAL_ASPECT
        self._noise[ASPECT, ASPECT] = (1 - kept**2) * ASPECT_SIGMA**2
        if not ground.known:
            self._transition[Z, VZ] = dt
            self._noise[Z : VZ + 1, Z : VZ + 1] = _CLIMB**2 * integrated
            self._noise[Z, Z] += sway

    def apply(self, particles: Particles, camera: Array, uniforms: Array) -> None:
        """`camera` is its position, and `uniforms` has a number for each particle."""
        states, covariances, ground = particles.states, particles.covariances, self._ground
        if self._diffuse:
            chances = np.array([_SWERVE_RATE, _HALT_RATE]) * min(self._dt, 0.5)
            particles.weigh(_jump(states, covariances, chances, uniforms))
        before = states[:, :2] - camera[:2]
        particles.move(self._transition, self._offset, self._noise)
        if self._diffuse and ground.known:
            after, kept = states[:, :2] - camera[:2], math.exp(-self._dt / _GROUND_TIME)
            _tread(states, covariances, before, after, ground.step, ground.slope, kept)


@njit(cache=True, error_model="numpy")
def _tread(
    states: Array,
    covariances: Array,
    before: Array,
    after: Array,
    step: float,
    slope: float,
    kept: float,
) -> None:
    """Z keeps to `Ground.sigma` at each particle's own range, so it shrinks on approach."""
    for i in range(len(states)):
        old = step**2 + slope**2 * (before[i, 0] ** 2 + before[i, 1] ** 2)
        new = step**2 + slope**2 * (after[i, 0] ** 2 + after[i, 1] ** 2)
        _scale(states[i], covariances[i], Z, kept * math.sqrt(new / old))
        covariances[i, Z, Z] += (1 - kept**2) * new


@njit(cache=True, error_model="numpy")
def _scale(state: Array, covariance: Array, axis: int, factor: float) -> None:
    state[axis] *= factor
    for other in range(SIZE):
        covariance[axis, other] *= factor
        covariance[other, axis] *= factor


@njit(cache=True, error_model="numpy")
def _jump(states: Array, covariances: Array, chances: Array, uniforms: Array) -> Array:
    """Some particles swerve and some halt. Returns log weights, as more do so than would."""
    corrections = np.empty(len(states))
    more = max(1.0, min(_OVERSAMPLING, 0.3 / (chances[0] + chances[1])))
    swerves, jumps = more * chances[0], more * (chances[0] + chances[1])
    jumped, kept = -math.log(more), math.log((1 - jumps / more) / (1 - jumps))
    for i in range(len(states)):
        corrections[i] = jumped if uniforms[i] < jumps else kept
        for axis in (VX, VY):
            if uniforms[i] < swerves:
                covariances[i, axis, axis] += _SWERVE**2
            elif uniforms[i] < jumps:
                _scale(states[i], covariances[i], axis, _HALT)
    return corrections
