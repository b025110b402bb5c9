"""The last seconds of each sensor's raw readings, as mean speeds and yaw rates over short spans."""

import cmath
import math
from bisect import bisect_left, bisect_right
from collections import deque
from itertools import pairwise
from statistics import median
from typing import NamedTuple

_MEMORY = 12.0  # s
_SKEW = 0.2  # s by which a sound sensor may lag or lead: latency, or an antenna ahead of the axle
_CHORDS = 4  # a jump and the jump back spoil two
_LONGEST_CHORD = 2.5  # s
_LONGEST_REPEAT = 1.05  # s; some drivers send a slow receiver's fix again until the next one
_KINKS = 20
_MEDIAN_KINK = 1.177  # standard deviations: the median of Rayleigh's distribution
_LEAST_COURSE_SPEED = 2.0  # m/s
_LEAST_COURSE_SIGMAS = 5.0
_SPEED_SCATTER = 0.2  # share of the speed, from uneven stamps

GRIP = 10.0  # m/s² that tyres can give


class Reading(NamedTuple):
    """A mean from `start` to `end`. It is between `low` and `high`, but for noise of `sigma`."""

    start: float
    end: float
    low: float
    high: float
    sigma: float

    @property
    def value(self) -> float:
        return (self.low + self.high) / 2


class Series:
    """A speed or a yaw rate."""

    def __init__(self) -> None:
        self.newest = -math.inf
        self.integral_sigma = 0.0  # of the heading, if the rates are its differences
        self._times: list[float] = []
        self._values: list[float] = []

    def add(self, t: float, value: float) -> None:
        place = bisect_right(self._times, t)  # odom and twist may interleave
        self._times.insert(place, t)
        self._values.insert(place, value)
        self.newest = self._times[-1]
        if self._times[0] < t - 2 * _MEMORY:
            old = bisect_left(self._times, t - _MEMORY)
            del self._times[:old], self._values[:old]

    def reading(self, start: float, end: float) -> Reading | None:
        lead = min(_SKEW, self.newest - end)
        early = self._between(start - _SKEW, end - _SKEW)
        late = self._between(start + lead, end + lead)
        if not (early and late) or lead < start - end:
            return None
        low, high = sorted((sum(early) / len(early), sum(late) / len(late)))
        return Reading(start, end, low, high, math.sqrt(2) * self.integral_sigma / (end - start))

    def readings(self, end: float, span: float, count: int) -> list[Reading]:
        """Successive ones up to `end`, or none if one is missing."""
        found = [self.reading(end - i * span, end - (i - 1) * span) for i in range(count, 0, -1)]
        return [reading for reading in found if reading] if all(found) else []

    def frozen(self, start: float, end: float) -> bool:
        return len(set(self._between(start, end))) == 1

    def _between(self, start: float, end: float) -> list[float]:
        return self._values[bisect_right(self._times, start) : bisect_right(self._times, end)]


class _Chord(NamedTuple):
    start: float
    end: float
    velocity: complex
    sigma: float  # of the velocity, along each axis


class FixPath:
    """Positions are complex numbers, east + i north."""

    def __init__(self) -> None:
        self.newest = -math.inf
        self._times: list[float] = []
        self._places: list[complex] = []
        self._repeats: list[float] = []
        self._moved = -math.inf
        self._kinks: deque[float] = deque(maxlen=_KINKS)
        self._jitter = 0.0  # m; a median, unlike the trail's, so that a jump does not blind it

    def add(self, t: float, place: complex) -> None:
        if t <= (self._repeats[-1] if self._repeats else self.newest):
            return
        if not self._places or place != self._places[-1]:
            self._moved, self._repeats = t, []
        self._repeats.append(t)
        if t == self._moved or t > self._moved + _LONGEST_REPEAT:
            for stamp in self._repeats:
                self._append(stamp, place)
            self._repeats = []

    def speeds(self, end: float, span: float) -> list[Reading]:
        """Along the whole stretch, since the lengths of noisy chords are too great on average."""
        chords = self._chords(end, span)
        back = cmath.rect(1.0, -cmath.phase(sum(chord.velocity for chord in chords)))
        along = [(chord.velocity * back).real for chord in chords]
        return [Reading(c.start, c.end, v, v, c.sigma) for c, v in zip(chords, along, strict=True)]

    def velocity(self, end: float, span: float) -> complex:
        """Zero unless each of the last chords shows a course."""
        chords = self._courses(end, span)
        return sum(chord.velocity for chord in chords) / _CHORDS

    def yaw_rates(self, end: float, span: float) -> list[Reading]:
        """From the middle of each chord to that of the next."""
        found = []
        for first, second in pairwise(self._courses(end, span)):
            speed = min(abs(first.velocity), abs(second.velocity))
            start, stop = (first.start + first.end) / 2, (second.start + second.end) / 2
            rate = cmath.phase(second.velocity / first.velocity) / (stop - start)
            sigma = math.sqrt(3) * max(first.sigma, second.sigma) / speed / (stop - start)
            found.append(Reading(start, stop, rate, rate, sigma))
        return found

    def _append(self, t: float, place: complex) -> None:
        self._times.append(t)
        self._places.append(place)
        self.newest = t
        if len(self._times) >= 3:
            (t0, t1, _), (first, middle, _) = self._times[-3:], self._places[-3:]
            share = (t1 - t0) / (t - t0)
            kink = middle - (first + share * (place - first))
            self._kinks.append(abs(kink) / math.sqrt(1 + share**2 + (1 - share) ** 2))
            doubt = 1 + 2 / len(self._kinks)  # the median of a few may be far too small
            self._jitter = doubt * median(self._kinks) / _MEDIAN_KINK
        old = bisect_left(self._times, t - _MEMORY)
        del self._times[:old], self._places[:old]

    def _courses(self, end: float, span: float) -> list[_Chord]:
        """The chords, if all are long enough to have a direction."""
        chords = self._chords(end, span)
        for chord in chords:
            if abs(chord.velocity) < max(_LEAST_COURSE_SPEED, _LEAST_COURSE_SIGMAS * chord.sigma):
                return []
        return chords

    def _chords(self, end: float, span: float) -> list[_Chord]:
        """Successive ones of about `span` or more; none unless a vehicle could have driven them."""
        times, places = self._times, self._places
        chords: list[_Chord] = []
        last = bisect_right(times, end) - 1
        while len(chords) < _CHORDS and last > 0:
            first = bisect_right(times, times[last] - 0.9 * span) - 1
            duration = times[last] - times[first]
            if first < 0 or duration > _LONGEST_CHORD:
                break
            velocity = (places[last] - places[first]) / duration
            sigma = math.sqrt(2) * self._jitter / duration
            chords.insert(0, _Chord(times[first], times[last], velocity, sigma))
            last = first
        drivable = len(chords) == _CHORDS and all(_follows(*pair) for pair in pairwise(chords))
        return chords if drivable else []


def _follows(first: _Chord, second: _Chord) -> bool:
    slack = 6 * max(first.sigma, second.sigma) + _SPEED_SCATTER * abs(first.velocity)
    return abs(second.velocity - first.velocity) <= GRIP * (second.end - first.start) / 2 + slack
