"""Signs of a broken input that take several frames to show."""

import math
from collections.abc import Hashable

_RAISED, _LEAST, _MOST = 1.5, -3.0, 50.0  # bad frames, less good ones
_PAUSE = 1.0  # s without a sign, after which the count fades
_FADING = 5.0  # frames a second

_FROZEN_MOVING = 0.35  # s
_LEAST_REPEATS = 2


class Suspicion:
    """Counts frames that show a fault against those that do not.

    The longer a fault has shown, the longer it takes to clear: a wrong calibration may happen to
    fit somebody nearby.
    """

    def __init__(self) -> None:
        self._count, self._t = 0.0, -math.inf

    def add(self, t: float, bad: bool) -> None:
        self._count = min(max(self._at(t) + (1 if bad else -1), _LEAST), _MOST)
        self._t = t

    def raised(self, t: float) -> bool:
        return self._at(t) > _RAISED

    def _at(self, t: float) -> float:
        faded = _FADING * max(t - self._t - _PAUSE, 0.0) if self._count else 0.0
        return math.copysign(max(abs(self._count) - faded, 0.0), self._count)


class Repetition:
    """Whether an input repeats itself exactly, under fresh stamps."""

    def __init__(self, patience_at_rest: float = math.inf) -> None:
        self.frozen = False
        self._patience_at_rest = patience_at_rest
        self._content: Hashable = None
        self._since, self._repeats = math.inf, 0

    def add(self, t: float, content: Hashable, moving: bool) -> None:
        """Empty content, such as a frame with no detections, may repeat."""
        if content != self._content or not content:
            self._content, self._since, self._repeats, self.frozen = content, t, 0, False
            return
        self._repeats += 1
        patience = _FROZEN_MOVING if moving else self._patience_at_rest
        self.frozen |= self._repeats >= _LEAST_REPEATS and t - self._since >= patience
