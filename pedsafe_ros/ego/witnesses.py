"""The last seconds of each sensor's raw readings, as mean speeds and yaw rates over short spans."""

import cmath
import math
from bisect import bisect_left, bisect_right
from collections import deque
from itertools import pairwise
from operator import attrgetter
from statistics import median
from typing import NamedTuple

from pedsafe_ros.ego.trail import kink

_MEMORY = 12.0  # s
_SKEW = 0.2  # s by which a sound sensor may lag or lead: latency, or an antenna ahead of the axle
_LONGEST_CHORD = 2.5  # s
_LONGEST_REPEAT = 1.05  # s; some drivers send a slow receiver's fix again until the next one
_KINKS = 20
_MEDIAN_KINK = 1.177  # standard deviations: the median of Rayleigh's distribution
_LEAST_COURSE_SPEED = 2.0  # m/s
_LEAST_COURSE_SIGMAS = 5.0
_SPEED_SCATTER = 0.2  # share of the speed, from uneven stamps
_ROOT_2 = math.sqrt(2)
_VELOCITY = attrgetter("velocity")

CHORDS = 4  # in a window; a jump and the jump back spoil two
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
        """The lesser and the greater of two means, a little earlier and a little later."""
        times, lead = self._times, min(_SKEW, self.newest - end)
        early = self._values[bisect_right(times, start - _SKEW) : bisect_right(times, end - _SKEW)]
        late = self._values[bisect_right(times, start + lead) : bisect_right(times, end + lead)]
        if not (early and late) or lead < start - end:
            return None
        low, high = sum(early) / len(early), sum(late) / len(late)
        if high < low:
            low, high = high, low
        return Reading(start, end, low, high, _ROOT_2 * self.integral_sigma / (end - start))

    def readings(self, end: float, span: float, count: int) -> list[Reading]:
        """Successive ones up to `end`, or none if one is missing."""
        found = []
        for i in range(count, 0, -1):
            if not (reading := self.reading(end - i * span, end - (i - 1) * span)):
                return []
            found.append(reading)
        return found

    def frozen(self, start: float, end: float) -> bool:
        first, last = bisect_right(self._times, start), bisect_right(self._times, end)
        return len(set(self._values[first:last])) == 1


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
        self._known_chords: dict[tuple[int, float], list[_Chord]] = {}  # until the next fix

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

    def speeds(self, end: float, span: float, most: int = CHORDS) -> list[Reading]:
        """Along the whole stretch, since the lengths of noisy chords are too great on average."""
        chords = self._chords(end, span)
        back = cmath.rect(1.0, -cmath.phase(sum(map(_VELOCITY, chords))))
        found = []
        for start, stop, velocity, sigma in chords[-most:]:
            along = (velocity * back).real
            found.append(Reading(start, stop, along, along, sigma))
        return found

    def velocity(self, end: float, span: float) -> complex:
        """Zero unless each of the last chords shows a course."""
        return complex(sum(map(_VELOCITY, self._courses(end, span))) / CHORDS)

    def yaw_rates(self, end: float, span: float, most: int = CHORDS) -> list[Reading]:
        """From the middle of each chord to that of the next."""
        found = []
        for first, second in pairwise(self._courses(end, span)[-most - 1 :]):
            speed = min(abs(first.velocity), abs(second.velocity))
            start, stop = (first.start + first.end) / 2, (second.start + second.end) / 2
            rate = cmath.phase(second.velocity / first.velocity) / (stop - start)
            sigma = math.sqrt(3) * max(first.sigma, second.sigma) / speed / (stop - start)
            found.append(Reading(start, stop, rate, rate, sigma))
        return found

    def _append(self, t: float, place: complex) -> None:
        self._times.append(t)
        self._places.append(place)
        self._known_chords.clear()
        self.newest = t
        if len(self._times) >= 3:
            self._kinks.append(kink(self._times[-3:], self._places[-3:]))
            margin = 1 + 2 / len(self._kinks)  # the median of a few may be far too small
            self._jitter = margin * median(self._kinks) / _MEDIAN_KINK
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
        key = (bisect_right(self._times, end) - 1, span)
        if key not in self._known_chords:
            self._known_chords[key] = self._chords_to(*key)
        return self._known_chords[key]

    def _chords_to(self, last: int, span: float) -> list[_Chord]:
        times, places, scatter = self._times, self._places, _ROOT_2 * self._jitter
        chords: list[_Chord] = []
        while len(chords) < CHORDS:
            first = bisect_right(times, times[last] - 0.9 * span) - 1 if last > 0 else -1
            if first < 0 or (duration := times[last] - times[first]) > _LONGEST_CHORD:
                return []
            velocity = (places[last] - places[first]) / duration
            chord = _Chord(times[first], times[last], velocity, scatter / duration)
            if chords and not _follows(chord, chords[-1]):
                return []
            chords.append(chord)
            last = first
        return chords[::-1]


def _follows(first: _Chord, second: _Chord) -> bool:
    slack = 6 * max(first.sigma, second.sigma) + _SPEED_SCATTER * abs(first.velocity)
    return abs(second.velocity - first.velocity) <= GRIP * (second.end - first.start) / 2 + slack
