"""Moving, comparing and combining tracks' Gaussian estimates."""

from dataclasses import replace

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track

WANDER = 0.4  # m^2/s^3, the density of a pedestrian's white acceleration
_FLOOR = np.eye(4) * 1e-6  # keeps a covariance of zero invertible
_WEIGHTS = np.linspace(0, 1, 21)[:, None, None]


def advanced(track: Track, dt: float) -> Track:
    """The track `dt` later (or earlier) at constant velocity."""
    if dt == 0:
        return track
    transition = np.eye(4)
    transition[0, 2] = transition[1, 3] = dt
    noise = WANDER * abs(dt) * np.eye(4)
    noise[0, 0] = noise[1, 1] = WANDER * abs(dt) ** 3 / 3
    noise[0, 2] = noise[2, 0] = noise[1, 3] = noise[3, 1] = WANDER * dt * abs(dt) / 2
    covariance = transition @ track.covariance @ transition.T + noise
    return replace(track, state=transition @ track.state, covariance=covariance)


def compare(first: list[Track], second: list[Track], slack: Array) -> tuple[Array, Array]:
    """[first, second]: the squared Mahalanobis distance, and its covariance's log determinant.

    `slack` is added to the covariance of the difference.
    """
    states, covariances = (
        [
            np.array([getattr(t, field) for t in tracks]).reshape(-1, *shape)
            for tracks in (first, second)
        ]
        for field, shape in (("state", (4,)), ("covariance", (4, 4)))
    )
    difference = states[0][:, None] - states[1]
    covariance = covariances[0][:, None] + covariances[1] + slack
    solved = np.linalg.solve(covariance, difference[..., None])[..., 0]
    squared = (difference * solved).sum(axis=-1)
    return squared, np.linalg.slogdet(covariance)[1]


def intersect(first: Track, second: Track) -> tuple[Array, Array]:
    """State and covariance by covariance intersection (Julier and Uhlmann 1997).

    The two tracks share the vehicle's pose and the person's own manoeuvres, by an unknown amount.
    This is consistent whatever that amount is: a track combined with its copy gains nothing.
    """
    one, other = np.linalg.inv(first.covariance + _FLOOR), np.linalg.inv(second.covariance + _FLOOR)
    mixtures = _WEIGHTS * one + (1 - _WEIGHTS) * other
    best = np.argmax(np.linalg.slogdet(mixtures)[1])
    covariance = np.linalg.inv(mixtures[best])
    pull = (1 - _WEIGHTS[best]) * other @ (second.state - first.state)
    return first.state + covariance @ pull, (covariance + covariance.T) / 2
