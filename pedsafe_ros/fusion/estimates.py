"""Moving, comparing and combining tracks' Gaussian estimates."""

from collections.abc import Sequence

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track, Tracks, stacked, with_estimates

WANDER = 0.4  # m^2/s^3, the density of a pedestrian's white acceleration
_FLOOR = np.eye(4) * 1e-6  # keeps a covariance of zero invertible
_WEIGHTS = np.linspace(0, 1, 21)[:, None, None]
_IDENTITY, _DRIFT = np.eye(4), np.eye(4, k=2)
_POSITION, _VELOCITY, _BOTH = _DRIFT @ _DRIFT.T, _DRIFT.T @ _DRIFT, _DRIFT + _DRIFT.T  # blocks
_ANY_VELOCITY = 2.0**2 * _VELOCITY  # (m/s)^2


def advanced(tracks: Sequence[Track], dt: float, wander: float = WANDER) -> Sequence[Track]:
    """The tracks `dt` later (or earlier) at constant velocity."""
    if not tracks or abs(dt) < 1e-6:
        return tracks
    transition = _IDENTITY + dt * _DRIFT
    noise = wander * abs(dt) * (_VELOCITY + dt / 2 * _BOTH + dt * dt / 3 * _POSITION)
    states, covariances = stacked(tracks)
    covariances = transition @ covariances @ transition.T + noise
    return with_estimates(tracks, states @ transition.T, covariances)


def differences(
    tracks: Sequence[Track], wanted: Array, slack: Array, gate: float
) -> tuple[Array, Array, Array, Array]:
    """Of the pairs that are true in the N x N `wanted`, those within the gate.

    Gives their rows, their columns, their squared Mahalanobis distances, and the covariances
    of their differences, to which `slack` is added.
    """
    tracks = Tracks.of(tracks)
    states, covariances = tracks.states, tracks.covariances + slack / 2
    # A velocity that was only assumed is no reason to tell two tracks apart.
    if assumed := [row for row, each in enumerate(tracks.labels) if not each.velocity_measured]:
        covariances[assumed] += _ANY_VELOCITY
    first, second = np.nonzero(wanted)
    spreads = covariances[:, 0, 0] + covariances[:, 1, 1]
    gaps = ((states[first, :2] - states[second, :2]) ** 2).sum(axis=1)
    near = gaps < gate * (spreads[first] + spreads[second])  # a cheap bound on the distance
    first, second = first[near], second[near]
    difference, summed = states[first] - states[second], covariances[first] + covariances[second]
    squared = (difference * np.linalg.solve(summed, difference[..., None])[..., 0]).sum(axis=1)
    inside = squared < gate
    return first[inside], second[inside], squared[inside], summed[inside]


def log_volume(tracks: Sequence[Track]) -> Array:
    """Of each track's ellipse on the ground; less is more precise."""
    return np.asarray(np.linalg.slogdet(stacked(tracks)[1][:, :2, :2] + _FLOOR[:2, :2])[1])


def intersect(first: Sequence[Track], second: Sequence[Track]) -> Tracks:
    """Pair by pair, by covariance intersection (Julier and Uhlmann 1997).

    The two tracks share the vehicle's pose and the person's own manoeuvres, by an unknown amount.
    This is consistent whatever that amount is: a track combined with its copy gains nothing.
    """
    (states, own), (other_states, others) = stacked(first), stacked(second)
    one, other = np.linalg.inv(np.array([own, others]) + _FLOOR)
    weights = _WEIGHTS[np.linalg.det(other + _WEIGHTS[:, None] * (one - other)).argmax(axis=0)]
    covariances = np.linalg.inv(other + weights * (one - other))
    moves = covariances @ ((1 - weights) * other) @ (other_states - states)[..., None]
    symmetric = (covariances + covariances.swapaxes(1, 2)) / 2
    return with_estimates(first, states + moves[..., 0], symmetric)
