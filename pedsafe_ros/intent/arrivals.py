"""The chance of going, learnt from people timed at the kerb. It needs no tracks."""

from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.decision import PRIOR_WEIGHTS, go_chance, terms
from pedsafe_ros.intent.regression import fit_logistic
from pedsafe_ros.site import Phase

SHORTEST_WAIT = 5.0  # s at the kerb; a look to both sides takes nearly that long
_GREEN_AT_ONCE = 2.0  # s; who gets green sooner has not had to wait for it
_PRIOR_WIDTH = 1.0


class Arrivals(NamedTuple):
    """A row a person, with the signal as they reached the kerb. Unknown times are NaN."""

    phase: Array
    age: Array  # s
    remaining: Array  # s
    length: Array  # m, of the crosswalk
    wait: Array  # s until they left the kerb

    def take(self, rows: Array) -> "Arrivals":
        return Arrivals(*(column[rows] for column in self))

    def went(self) -> Array:
        """Without waiting, whether for long or only for a green that was near."""
        held = (self.phase == Phase.DONT_WALK) & (self.remaining > _GREEN_AT_ONCE)
        found: Array = (self.wait <= SHORTEST_WAIT) & ~(held & (self.wait >= self.remaining))
        return found

    def go_chances(self, weights: Array) -> Array:
        return np.array([go_chance(weights, *row) for row in zip(*self[:4], strict=True)])


def fit_go_weights(arrivals: Arrivals) -> Array:
    """Each arrival counts four times: with and without its age, and its remaining time."""
    weights = PRIOR_WEIGHTS.copy()
    for phase in np.unique(arrivals.phase):
        some = arrivals.take(arrivals.phase == phase)
        hidden = np.full(len(some.age), np.nan)
        rows = [
            terms(*row)
            for age in (some.age, hidden)
            for remaining in (some.remaining, hidden)
            for row in zip(age, remaining, some.length, strict=True)
        ]
        went = np.tile(some.went(), 4).astype(float)
        weights[phase] = fit_logistic(np.array(rows), went, weights[phase], _PRIOR_WIDTH)
    return weights
