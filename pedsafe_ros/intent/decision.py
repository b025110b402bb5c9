"""Whether a person who reaches the kerb goes or waits, and where those who wait stand."""

import math
from typing import Any

import numpy as np

from pedsafe_ros.compiled import inner_kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.site import Phase

_WALK, _FLASHING, _DONT_WALK = int(Phase.WALK), int(Phase.FLASHING), int(Phase.DONT_WALK)
SIGNAL = np.dtype([("phase", int), ("age", float), ("remaining", float)])  # as a `SignalState`

# The log odds of going are a sum of these terms, with one row of weights a phase.
TERMS = (
    "constant",
    "log_length",
    "age_known",
    "just_begun",
    "log_age",
    "remaining_known",
    "nearly_over",
    "log_remaining",
)
PRIOR_WEIGHTS = np.zeros((len(Phase), len(TERMS)))
PRIOR_WEIGHTS[:, 0] = (0.5, 2.0, 0.3, -1.5)
PRIOR_WEIGHTS[Phase.FLASHING, TERMS.index("log_age")] = -0.7
PRIOR_WEIGHTS[Phase.DONT_WALK, TERMS.index("nearly_over")] = 2.0

LEAST_CHANCE = 0.02  # of going and of waiting, whatever the signal says
_LONGEST = 120.0  # s; a longer age or remaining time says no more
_SHORTEST, _WIDEST = 16.0, 40.0  # m; the effect of length was seen on crosswalks in this range
_PAST_KERB_MEAN, _PAST_KERB_SCALE = 3.0, 1.2  # m; logistic, for those who wait in the road


@inner_kernel
def terms(age: float, remaining: float, length: float) -> tuple[float, ...]:
    """The values of `TERMS`. An unknown time is NaN."""
    begun, ending = _time_terms(age), _time_terms(remaining)
    return (1.0, math.log(min(max(length, _SHORTEST), _WIDEST) / 20.0)) + begun + ending  # noqa: RUF005


@inner_kernel
def _time_terms(seconds: float) -> tuple[float, float, float]:
    if math.isnan(seconds):
        return 0.0, 0.0, 0.0
    return 1.0, math.exp(-seconds / 2.0), math.log((1.0 + min(seconds, _LONGEST)) / 10.0)


@inner_kernel
def signal_after(signal: Any, seconds: float) -> tuple[int, float, float]:
    """Phase, age and remaining time, from those of now. The next phase's length is not known."""
    phase, age, remaining = signal.phase, signal.age, signal.remaining
    if not remaining > 0:  # a phase that outlasts its announced end may go on for any time
        return phase, age + seconds, math.nan
    if seconds < remaining:
        return phase, age + seconds, remaining - seconds
    following = _FLASHING if phase == _WALK else _DONT_WALK if phase == _FLASHING else _WALK
    return following, seconds - remaining, math.nan


@inner_kernel
def go_chance(weights: Array, phase: int, age: float, remaining: float, length: float) -> float:
    """For a person who arrives at the kerb under this signal."""
    log_odds = 0.0
    for index, term in enumerate(terms(age, remaining, length)):
        log_odds += weights[phase, index] * term
    return LEAST_CHANCE + (1 - 2 * LEAST_CHANCE) * logistic(log_odds)


@inner_kernel
def spot_ahead(model: Any, past: float) -> float:
    """The share of waiting places that lie more than `past` metres past the kerb."""
    at_kerb = logistic(-(past + model.kerb_setback) / model.kerb_spread)
    in_road = logistic((_PAST_KERB_MEAN - past) / _PAST_KERB_SCALE)
    return (at_kerb + model.past_kerb_odds * in_road) / (1 + model.past_kerb_odds)


@inner_kernel
def logistic(value: float) -> float:
    return 1.0 / (1.0 + math.exp(-min(max(value, -50.0), 50.0)))
