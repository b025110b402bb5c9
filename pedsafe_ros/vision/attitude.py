"""The camera's pitch and the ground's tilt, learned from the people in view.

Shake moves everyone in the picture at once, so it is the common part of their innovations.
Lasting tilt shows as people who seem to float or sink, the more the farther they are.
"""

import math

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import Camera
from pedsafe_ros.vision.motion import Ground

_SHAKE = np.array([0.006, 0.006])  # rad per root second, of pan and pitch, until it is learned
_MIN_SHAKE = 0.001
_MEASURED_PAN = 0.002
_SHAKE_MEMORY = 1.0  # s
_TILT_TIME = 1.0  # s in which the plane follows the people on it
_NEAR = 5.0  # m; nearer people say more of kerbs than of tilt
_VAGUE = 0.005  # rad; someone whose feet are less sure than this counts for less
_STIFFNESS = np.diag([0.15, 0.25])  # as so many people on level ground, ahead and to the side
_SHIFTS = np.array([[1.0, 0], [0, 1], [0, 1], [0, 0]])  # a figure's, by pan and by pitch
_MAX_TILT = 0.15  # rad


class Attitude:
    def __init__(self, camera: Camera) -> None:
        self._camera = camera
        optical_right = camera.ground_from_optical[:2, 0]
        self.right = optical_right / np.linalg.norm(optical_right)
        self.forward = np.array([-self.right[1], self.right[0]])
        self.slopes = np.zeros(2)  # of the ground as the camera sees it: forward, and to the right
        self._shake = _SHAKE**2
        self.view = self._view()  # see `particles`

    def _view(self) -> Array:
        rise = self.slopes[0] * self.forward + self.slopes[1] * self.right
        tilt = np.array([[1, 0, -rise[0]], [0, 1, -rise[1]], [rise[0], rise[1], 1]])
        return np.vstack([self._camera.ground_from_optical[:3, :3].T @ tilt, self._camera.position])

    def steady(self) -> None:
        """The vehicle's turns are measured, so little pan is left to find."""
        self._shake[0] = min(self._shake[0], _MEASURED_PAN**2)

    def shake_covariance(self, dt: float) -> Array:
        """What the shake since the last frame adds to the covariance of a figure."""
        return _SHIFTS @ np.diag(self._shake * dt) @ _SHIFTS.T

    def follow_shake(self, innovations: Array, covariances: Array, dt: float) -> float:
        """Take in the matched figures. Returns the angle by which the camera panned left."""
        if len(innovations) < 2:  # one person's step cannot be told from a shake
            return 0.0
        shift, prior = np.zeros(2), np.diag(1 / (self._shake * dt))
        informations = np.linalg.inv(covariances)
        pulls = _SHIFTS.T @ informations
        for _ in range(2):  # reweighted, so that one wrong match cannot turn the camera
            left = innovations - _SHIFTS @ shift
            trust = np.minimum(1, 6 / (2 + np.einsum("ka,kab,kb->k", left, informations, left)))
            spread = np.linalg.inv(prior + np.einsum("k,kab->ab", trust, pulls) @ _SHIFTS)
            shift = spread @ np.einsum("k,kab,kb->a", trust, pulls, innovations)
        seen = (shift**2 + spread.diagonal()) / dt
        self._shake += -math.expm1(-dt / _SHAKE_MEMORY) * (seen - self._shake)
        self._shake = self._shake.clip(min=_MIN_SHAKE**2)
        self.slopes[0] -= shift[1]
        self.view = self._view()
        return float(shift[0])

    def follow_tilt(self, feet: Array, dt: float, ground: Ground) -> Array:
        """Move the plane toward people's `feet`. Returns its rise under them, along x and y."""
        rate = -math.expm1(-dt / _TILT_TIME)
        change = -rate * self.slopes
        if ground.known:
            axes = np.array([self.forward, self.right])
            offsets = (feet[:, :2] - self._camera.position[:2]) @ axes.T
            weighted = offsets.T / (
                _NEAR**2 + (offsets**2).sum(axis=1) + (feet[:, 3] / _VAGUE) ** 2
            )
            fitted = np.linalg.solve(weighted @ offsets + _STIFFNESS, weighted @ feet[:, 2])
            # Alone, a child would tilt the ground until it passed for an adult farther off.
            change = rate * fitted * (len(feet) > 1)
            self.slopes *= math.exp(-ground.leak * dt / _TILT_TIME)
        self.slopes = (self.slopes + change).clip(-_MAX_TILT, _MAX_TILT)
        self.view = self._view()
        return change[0] * self.forward + change[1] * self.right
