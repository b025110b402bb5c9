"""What the last fixes say without the filter: how much they jitter, and which way they lead."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array

_SPAN = 30.0  # s
_MOST_FIXES = 600
_JITTER_MEMORY = 30  # fixes
_LEAST_JITTER = 0.1**2

# A chord counts as travel at this many standard deviations. Wheels that turn are evidence too.
_SIGNIFICANT = 5.0
_SIGNIFICANT_WITH_WHEELS = 3.0
_LARGEST_SHARE = 0.6  # of a chord in one step; more is a jump of the GNSS error


class Course(NamedTuple):
    direction: float  # of the chord between two fixes
    sigma: float
    duration: float
    length: float
    reckoned_direction: float  # of the same chord by dead reckoning


class _Point(NamedTuple):
    t: float
    fix: complex
    reckoned: complex


def kink(times: Sequence[float], places: Sequence[complex]) -> float:
    """How far the middle one of three fixes is off steady motion, as the error of a single fix."""
    (start, t, end), (first, middle, last) = times, places
    share = (t - start) / (end - start)
    residual = middle - (first + share * (last - first))
    return abs(residual) / math.sqrt(1 + share**2 + (1 - share) ** 2)


class Trail:
    def __init__(self, correlation_time: float) -> None:
        self.jitter = 1.0  # the share of a fix's variance that is new with each fix
        self._correlation_time = correlation_time
        self._points: deque[_Point] = deque(maxlen=_MOST_FIXES)
        self._first_usable = -math.inf
        self._count = 1

    def add(self, t: float, fix: complex, reckoned: complex, variance: float) -> None:
        """`variance` is the fix's stated one, over both axes."""
        self._points.append(_Point(t, fix, reckoned))
        if len(self._points) < 3:
            return
        first, middle, last = self._points[-3], self._points[-2], self._points[-1]
        if not first.t < middle.t < last.t:
            return
        found = kink((first.t, middle.t, last.t), (first.fix, middle.fix, last.fix)) ** 2 / variance
        self._count = min(self._count + 1, _JITTER_MEMORY)
        self.jitter += (min(found, 4.0) - self.jitter) / self._count
        self.jitter = max(self.jitter, _LEAST_JITTER)

    def start_anew(self, t: float) -> None:
        """Draw no chord from a fix before `t`."""
        self._first_usable = t

    def course(self, covariance: Array, with_wheels: bool) -> Course | None:
        """The shortest chord up to the newest fix that GNSS errors cannot explain."""
        last = self._points[-1]
        variance = float(np.linalg.eigvalsh(covariance)[-1])
        significant = _SIGNIFICANT_WITH_WHEELS if with_wheels else _SIGNIFICANT
        longest_step = 0.0
        for later, point in pairwise(reversed(self._points)):
            duration = last.t - point.t
            if duration > _SPAN or point.t < self._first_usable:
                break
            wander = 1 - math.exp(-duration / self._correlation_time)
            sigma = math.sqrt(2 * variance * (self.jitter + wander))
            chord, reckoned = last.fix - point.fix, last.reckoned - point.reckoned
            length = min(abs(chord), abs(reckoned)) if with_wheels else abs(chord)
            longest_step = max(longest_step, abs(later.fix - point.fix))
            steady = with_wheels or longest_step < _LARGEST_SHARE * length
            if duration > 0 and steady and length > significant * sigma:
                direction, reckoned_direction = np.angle([chord, reckoned]).tolist()
                return Course(direction, sigma / length, duration, length, reckoned_direction)
        return None
