"""Running the localiser, and the measures that the parts share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import stats

from pedsafe_ros.beacons.localizer import Localizer, locate
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.beacons.settings import LocalizerParameters
from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track


def track_of(observations: Iterable[Observation], **settings: Any) -> dict[float, Track]:
    """One beacon's estimates, by the end of their slot."""
    localizer = Localizer(LocalizerParameters(**settings))
    return {round(t, 3): tracks[0] for t, tracks in locate(observations, localizer) if tracks}


def coverage(errors: Array, covariances: Array) -> str:
    """How often the 95% ellipse holds the truth."""
    squares = (errors * np.linalg.solve(covariances, errors[..., None])[..., 0]).sum(axis=-1)
    return f"{100 * np.mean(squares <= stats.chi2.ppf(0.95, 2)):.1f}%"


def mean_length(errors: Array) -> str:
    """With its 95% confidence interval."""
    lengths = np.linalg.norm(errors, axis=-1)
    return f"{lengths.mean():.2f} ± {stats.t.ppf(0.975, len(lengths) - 1) * stats.sem(lengths):.2f}"
