"""Whether two witnesses of one quantity disagree, and for how long that is held against them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pedsafe_ros.ego.witnesses import Reading

Window = Sequence[tuple[Reading, Reading]]  # what both said of some successive spans

_SIGMAS = 1.5  # few, since every span of a window must be out, and to the same side
_LEAST_HOLD, _LONGEST_HOLD = 3.0, 30.0  # s of agreement that end a dispute
_HOLD_PER_SECOND = 4.0  # of disagreement
_PROVEN_HOLD = 2.0  # s
_LONGEST_STEP = 1.0  # s; a gap between comparisons is no evidence


class Tolerance(NamedTuple):
    least: float
    share: float  # of the greater reading

    def of(self, a: Reading, b: Reading, strictness: float = 1.0) -> float:
        allowed = max(self.least, self.share * max(abs(a.value), abs(b.value)))
        return allowed / strictness + _SIGMAS * math.hypot(a.sigma, b.sigma)

    def may_be_exceeded(self, a: Reading, b: Reading) -> bool:
        """A quick test, which each pair of a window must pass."""
        return a.low - b.high > self.least or b.low - a.high > self.least

    def exceeded(self, window: Window) -> bool:
        above = all(a.low - b.high > self.of(a, b) for a, b in window)
        return above or all(b.low - a.high > self.of(a, b) for a, b in window)

    def well_met(self, a: Reading, b: Reading) -> bool:
        return max(a.low - b.high, b.low - a.high) < self.of(a, b, strictness=2.0)


class Dispute:
    """A wrong scale or sign hides while the vehicle stands or drives straight. So agreement on
    next to nothing ends a dispute slowly, and agreement on a real motion ends it soon.
    """

    def __init__(self) -> None:
        self.t = -math.inf  # of the last comparison
        self.cause = ""
        self._hold = 0.0

    @property
    def open(self) -> bool:
        return self._hold > 0

    def weigh(self, t: float, windows: Sequence[Window], tolerance: Tolerance) -> Window | None:
        """Gives the first window that shows a disagreement."""
        evidence = next(filter(tolerance.exceeded, windows), None)
        if evidence or not self.open:
            self.note(t, disagree=bool(evidence))
        elif windows and all(any(tolerance.well_met(*pair) for pair in w[-2:]) for w in windows):
            newest = (window[-1] for window in windows)
            if any(min(abs(a.value), abs(b.value)) > 2 * tolerance.of(a, b) for a, b in newest):
                self._hold = min(self._hold, _PROVEN_HOLD)
            self.note(t, disagree=False)
        self.t = t
        return evidence

    def note(self, t: float, disagree: bool) -> None:
        step, self.t = min(t - self.t, _LONGEST_STEP), t
        if not disagree:
            self._hold = max(self._hold - step, 0.0)
        elif self.open:
            self._hold = min(max(self._hold + _HOLD_PER_SECOND * step, _LEAST_HOLD), _LONGEST_HOLD)
        else:
            self._hold, self.cause = _LEAST_HOLD, ""
