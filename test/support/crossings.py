"""A straight road with one crosswalk, and people who walk near it."""

import numpy as np
from filterpy.kalman import KalmanFilter
from scipy.stats import norm

from pedsafe_ros.site import Crosswalk, Site
from pedsafe_ros.track import Source, Track

# The road runs along x, between the kerbs y = 0 and y = 16.
CROSSWALK = Crosswalk("A", "1", np.array([[[-2.0, 0], [2, 0]], [[-2, 16], [2, 16]]]))
SITE = Site((CROSSWALK,))


def walks_across(t, x=0.0):
    """Reaches the kerb at 6.4 s."""
    return np.array([x, -9 + 1.4 * t])


def stops_at_the_kerb(t):
    braking = np.clip(t - 4.9, 0, 2)
    return np.array([0, -9 + 1.4 * (min(t, 4.9) + braking) - 0.35 * braking**2])


def starts_at_five(t):
    return np.array([0, -0.7 + 0.7 * np.clip(t - 5, 0, 1) ** 2 + 1.4 * max(t - 6, 0)])


def walks_along(t):
    return np.array([-9 + 1.4 * t, -2.0])


def tracked(walk, seconds, sigma=0.1):
    """Times and tracks at 10 Hz, from an ordinary Kalman filter on noisy positions."""
    random, dt = np.random.default_rng(0), 0.1
    tracker = KalmanFilter(4, 2)
    tracker.F, tracker.H, tracker.R = (
        np.eye(4) + dt * np.eye(4, k=2),
        np.eye(2, 4),
        sigma**2 * np.eye(2),
    )
    tracker.Q = 0.5 * np.kron([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]], np.eye(2))
    tracker.x, tracker.P = np.append(walk(0), [0, 0]), np.diag([sigma**2, sigma**2, 2, 2])
    for t in np.arange(1, round(seconds * 10) + 1) / 10:
        tracker.predict()
        tracker.update(walk(t) + random.normal(0, sigma, 2))
        yield t, Track(1, Source.CAMERA, t, tracker.x.copy(), tracker.P.copy())


def in_the_road(intent, ahead=3.0):
    """The paths' probability of being a metre or more past the kerb."""
    point = round(ahead / intent.paths[0].step)
    return sum(
        path.probability
        * norm.sf(1, path.positions[point, 1], path.covariances[point, 1, 1] ** 0.5)
        for path in intent.paths
    )
