"""The forecast's gains and spreads, from how a driver's logs turned out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from pedsafe_ros.following.adaptation import COVERAGE, COVERAGE_SIGMAS, GAIN_PRECISION
from pedsafe_ros.following.follower import Follower, FollowingParameters
from pedsafe_ros.following.forecast import Basis
from pedsafe_ros.following.log import Log
from pedsafe_ros.following.profile import HORIZONS, STEP, DriverProfile
from pedsafe_ros.geometry import Array

_LEAST_SAMPLES = 600  # five minutes; fewer say little of the rarest 5% of errors
_LEAST_SPREAD = 0.01  # m/s


def training_samples(profile: DriverProfile, logs: Iterable[Log]) -> list[tuple[Basis, Array]]:
    samples = []
    for log in logs:
        follower = Follower(FollowingParameters(), profile)
        for reading in log.readings():
            follower.step(reading)
            samples += follower.samples
    return samples


def fit_forecast(
    profile: DriverProfile, samples: Sequence[tuple[Basis, Array]], prior_weight: float = 1.0
) -> DriverProfile:
    """Where the samples are few, the result stays near `profile`."""
    if not samples:
        return profile
    speeds = np.array([speeds for _, speeds in samples])
    modelled, variances, stimuli, doubts = (
        np.array([getattr(basis, name) for basis, _ in samples])
        for name in ("speed", "variance", "stimuli", "doubts")
    )
    gains, spreads = profile.gains.copy(), profile.spreads.copy()
    ridge = prior_weight * GAIN_PRECISION / STEP * np.eye(len(gains))
    for horizon in range(len(HORIZONS)):
        known = np.isfinite(speeds[:, horizon])
        inputs, truth, base = stimuli[known], speeds[known, horizon], modelled[known, horizon]
        errors = truth - np.maximum(base + inputs @ gains[:, horizon], 0)
        gains[:, horizon] += np.linalg.solve(inputs.T @ inputs + ridge, inputs.T @ errors)
        if known.sum() >= _LEAST_SAMPLES:
            errors = truth - np.maximum(base + inputs @ gains[:, horizon], 0)
            spreads[:, horizon] = _spread(doubts[known], errors, variances[known, horizon])
    return replace(profile, gains=gains, spreads=spreads)


def _spread(doubts: Array, errors: Array, variances: Array) -> Array:
    """Shaped by the size of the errors, and scaled so that the intervals hold 95% of them."""
    shape = nnls(doubts, np.abs(errors))[0]
    shape[0] = max(shape[0], _LEAST_SPREAD)
    needed = np.sqrt(np.maximum((errors / COVERAGE_SIGMAS) ** 2 - variances, _LEAST_SPREAD**2))
    spread: Array = shape * np.quantile(needed / (doubts @ shape), COVERAGE)
    return spread
