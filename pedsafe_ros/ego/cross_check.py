"""Compares the raw readings of gyro, wheels, heading and fixes, and lets the majority decide.

The filter cannot do this: it gives way to any sensor that persists, and then agrees with it.
"""

import cmath
import math
from enum import Enum
from itertools import combinations

from pedsafe_ros.ego.dispute import Dispute, Tolerance, Window
from pedsafe_ros.ego.measurements import Gyro, Heading, Wheels
from pedsafe_ros.ego.witnesses import CHORDS, GRIP, FixPath, Reading, Series
from pedsafe_ros.geometry import wrap_angle


class Witness(str, Enum):
    SPEED = "the wheel speed"
    GYRO = "the gyro"
    WHEEL_YAW = "the wheels' yaw rate"
    HEADING = "the measured heading"
    FIXES = "the fixes"
    PHYSICS = "what a road vehicle can do"


_TURNING = (Witness.GYRO, Witness.WHEEL_YAW, Witness.HEADING)
_PAIRS = (  # in the order in which they are reported
    *((witness, Witness.FIXES) for witness in (Witness.SPEED, *_TURNING)),
    *combinations(_TURNING, 2),
    *((witness, Witness.PHYSICS) for witness in (Witness.SPEED, Witness.GYRO, Witness.WHEEL_YAW)),
)

_PERIOD = 0.09  # s between comparisons
_SPANS = (0.2, 0.4, 1.0)  # s; short ones find a gross fault soon, long ones a small one in noise
_READINGS = 3  # in a window, so that no spike fills one
_SILENT = 3.0  # s, after which a sensor misleads nobody
_SETTLING = 1.5  # s that the estimate and the tracks need after a sensor is left out
_LONGEST_HEADING_STEP = 1.5  # s

_SPEED_TOLERANCE = Tolerance(1.2, 0.12)  # m/s
_SIDEWAYS_TOLERANCE = 0.3  # m/s², which bends the path by 0.6 m in 2 s
_LEAST_TURN_TOLERANCE = 0.03  # rad/s; a cheap gyro's bias
_TURN_SHARE = 0.3
_SLOW = 0.5  # m/s
_DRIVING = 3.0  # m/s; fixes that merely wander are slower
_STILL = 0.2  # m/s
_FASTEST_REVERSE = 4.5  # m/s
_ABOUT_TURN = 2.6  # rad, which no driving vehicle turns in
_ABOUT_TURN_TIME = 2.0  # s

_SPEED_CAUSES = (  # by the ratio of the readings
    (-0.05, 0.05, "it reads zero"),
    (3.2, 4.0, "km/h instead of m/s?"),
    (2.1, 2.4, "mph instead of m/s?"),
)
_DEGREES = "degrees/s instead of rad/s?"
_TURN_CAUSES = ((-2.0, -0.5, "wrong sign?"), (25.0, 130.0, _DEGREES))
_ANY_CAUSE = "wrong scale, mounting or time stamps?"
_TOO_FAST = "too fast for reversing: wrong sign?"
_TOO_SHARP = "too sharp a turn for the speed: degrees/s, or km/h?"


class CrossCheck:
    def __init__(self) -> None:
        self.contradiction = ""
        self.outvoted = ""
        self.left_out: set[Witness] = set()
        self._series = {witness: Series() for witness in (Witness.SPEED, *_TURNING)}
        self._path = FixPath()
        self._newest = dict.fromkeys(Witness, math.inf)  # the time of each one's last reading
        self._disputes = {pair: Dispute() for pair in _PAIRS}
        self._heading: Heading | None = None
        self._t = -math.inf
        self._stuck = False  # the wheels read zero while the fixes travelled, and still do
        self._flipped = False  # they went from forwards to backwards at speed, and are so still
        self._loser: Witness | None = None
        self._lost_at = -math.inf

    def add_fix(self, t: float, east: float, north: float) -> None:
        self._path.add(t, complex(east, north))
        self._judge(t)

    def add(self, measured: Gyro | Wheels | Heading) -> None:
        match measured:
            case Gyro():
                self._series[Witness.GYRO].add(measured.t, measured.yaw_rate)
            case Wheels():
                self._series[Witness.SPEED].add(measured.t, measured.speed)
                self._stuck &= abs(measured.speed) < _STILL
                self._flipped &= measured.speed < _STILL
                if measured.yaw_rate is not None:
                    self._series[Witness.WHEEL_YAW].add(measured.t, measured.yaw_rate)
            case Heading():
                self._add_heading(measured)
        self._judge(measured.t)

    def _add_heading(self, measured: Heading) -> None:
        last, series = self._heading or measured, self._series[Witness.HEADING]
        step = measured.t - last.t
        if self._heading and step < _PERIOD:  # bunched stamps would make rates of any size
            return
        self._heading, series.integral_sigma = measured, measured.sigma
        if 0 < step < _LONGEST_HEADING_STEP:
            series.add(measured.t - step / 2, wrap_angle(measured.heading - last.heading) / step)

    def _judge(self, t: float) -> None:
        if t < self._t + _PERIOD:
            return
        self._t = t
        newest = self._newest
        newest[Witness.FIXES] = self._path.newest
        for witness, series in self._series.items():
            newest[witness] = series.newest
        pace = self._pace()
        for (first, second), dispute in self._disputes.items():
            end = min(newest[first], newest[second])
            if end <= dispute.t:
                continue
            if second is Witness.PHYSICS:
                self._check_physics(first, end, pace)
            else:
                self._compare(first, second, end, pace)
        self._vote()

    def _heard(self, witness: Witness) -> bool:
        return self._t - self._newest[witness] < _SILENT

    def _pace(self) -> float:
        """The speed, roughly."""
        wheels, speeds = self._series[Witness.SPEED], []
        if self._heard(Witness.SPEED) and not self._stuck:
            speeds = wheels.readings(wheels.newest, _SPANS[0], 2)
        if not speeds and self._heard(Witness.FIXES):
            speeds = self._path.speeds(self._t, _SPANS[1])
        if not speeds and self._heard(Witness.SPEED):  # at a low rate
            speeds = wheels.readings(wheels.newest, _SPANS[-1], 2)
        return min([abs(speed.value) for speed in speeds], default=0.0)

    def _check_physics(self, witness: Witness, end: float, pace: float) -> None:
        series, dispute = self._series[witness], self._disputes[witness, Witness.PHYSICS]
        for count in (1, _READINGS):  # the newest alone nearly always settles it
            readings = series.readings(end, _SPANS[0], count)
            if not (readings and all(_impossible(witness, each, pace) for each in readings)):
                dispute.note(end, disagree=False)
                return
        dispute.note(end, disagree=True)
        dispute.cause = _TOO_FAST if witness is Witness.SPEED else _TOO_SHARP

    def _compare(self, first: Witness, second: Witness, end: float, pace: float) -> None:
        tolerance = _SPEED_TOLERANCE
        if first is not Witness.SPEED:
            least = max(_SIDEWAYS_TOLERANCE / max(pace, _SLOW), _LEAST_TURN_TOLERANCE)
            tolerance = Tolerance(least, _TURN_SHARE)
        dispute, windows = self._disputes[first, second], []
        for span in _SPANS:
            # Until there is a dispute, a window whose newest readings agree decides nothing.
            if not dispute.open:
                newest = self._window(first, second, end, span, 1)
                if not (newest and tolerance.may_be_exceeded(*newest[0])):
                    continue
            if window := self._window(first, second, end, span, CHORDS):
                windows.append(window)
        if first is Witness.SPEED and (self._flipped or self._turned_about(end)):
            self._flipped = True  # if it was the fixes, the next forward reading undoes this
            dispute.note(end, disagree=True)
            dispute.cause = dispute.cause or "one of them suddenly runs backwards"
        elif evidence := dispute.weigh(end, windows, tolerance):
            dispute.cause = dispute.cause or self._cause(first, second, evidence)
            if first is Witness.SPEED:
                self._stuck |= all(a.high < _STILL and b.low > _DRIVING for a, b in evidence)

    def _turned_about(self, end: float) -> bool:
        """A change of sign leaves the speeds equal, but the vehicle seems to face the other way."""
        facings = []
        for t in (end, end - _ABOUT_TURN_TIME):
            velocity = self._path.velocity(t, _SPANS[0])
            wheels = self._series[Witness.SPEED].reading(t - _SPANS[1], t)
            if not wheels or min(abs(wheels.value), abs(velocity)) < _DRIVING:
                return False
            facings.append(velocity / wheels.value)
        return abs(cmath.phase(facings[0] / facings[1])) > _ABOUT_TURN

    def _window(
        self, first: Witness, second: Witness, end: float, span: float, most: int
    ) -> Window:
        """Its newest pairs of readings, `most` at most."""
        series, of_speed = self._series[first], first is Witness.SPEED
        if of_speed:
            theirs = self._path.speeds(end, span, most)
        elif second is Witness.FIXES:
            theirs = self._path.yaw_rates(end, span, most)
        else:
            theirs = self._series[second].readings(end, span, min(most, _READINGS))
        window = []
        for other in theirs:
            own = series.reading(other.start, other.end)
            if own is None:
                return []
            window.append((_unsigned(own) if of_speed else own, other))
        return window

    def _cause(self, first: Witness, second: Witness, evidence: Window) -> str:
        """A guess from the newest readings, since the fault may have begun within the window."""
        own, other = evidence[-1]
        causes = _SPEED_CAUSES if first is Witness.SPEED else _TURN_CAUSES
        if first is Witness.SPEED and abs(other.value) < _STILL:
            return "the fixes stand still: is one of them frozen?"
        ratios = [own.value / other.value] if other.value else []
        if second is not Witness.FIXES and own.value:
            ratios.append(other.value / own.value)
        for low, high, cause in causes:
            if any(low < ratio < high for ratio in ratios):
                return cause
        if first is not Witness.SPEED and max(abs(own.value), abs(other.value)) > 1.0:
            return _DEGREES  # the true rate may be too small to give a ratio
        since = evidence[-2][0].start
        for witness in (first, second):
            if witness in self._series and self._series[witness].frozen(since, own.end):
                return f"is {witness.value} frozen?"
        return _ANY_CAUSE

    def _vote(self) -> None:
        # Losing the fixes does not mend a sensor that they contradicted.
        disputed = [
            pair
            for pair, dispute in self._disputes.items()
            if dispute.open and all(self._heard(w) or w is Witness.FIXES for w in pair)
        ]
        if not (disputed or self._stuck or self.left_out or self.contradiction):
            return
        turning = [pair for pair in disputed if Witness.SPEED not in pair]
        loser = self._outvoted(turning) if turning else None
        if loser is not self._loser:
            self._loser, self._lost_at = loser, self._t
        self.left_out, reasons = set(), []
        if self._stuck:
            self.left_out.add(Witness.SPEED)
            reasons.append("the wheels are left out: they read zero while the fixes showed travel")
        if loser:
            self.left_out.add(loser)
            cause = self._disputes[turning[0]].cause
            reasons.append(f"{loser.value} is left out: the others contradict it ({cause})")
            if self._t > self._lost_at + _SETTLING:
                disputed = [pair for pair in disputed if pair not in turning]
        self.outvoted = "; ".join(reasons)
        self.contradiction = self._words(disputed) if disputed else ""

    def _outvoted(self, disputed: list[tuple[Witness, Witness]]) -> Witness | None:
        """The one that is party to every dispute, against two others.

        Never the fixes: the wheels' yaw rate and a heading are often made from the gyro.
        """
        for witness in _TURNING:
            if all(witness in pair for pair in disputed):
                against = {other for pair in disputed for other in pair} - {witness}
                replaceable = not against.isdisjoint(_TURNING)
                if witness is self._loser or (len(against) >= 2 and replaceable):
                    return witness
        return None

    def _words(self, disputed: list[tuple[Witness, Witness]]) -> str:
        other = disputed[0][1]
        names = [first.value for first, second in disputed if second is other]
        verb = "contradicts" if len(names) == 1 else "contradict"
        return f"{' and '.join(names)} {verb} {other.value} ({self._disputes[disputed[0]].cause})"


def _impossible(witness: Witness, reading: Reading, pace: float) -> bool:
    if witness is Witness.SPEED:  # fixes cannot tell forwards from backwards
        return reading.high < -_FASTEST_REVERSE
    return max(reading.low, -reading.high) * pace > GRIP


def _unsigned(speed: Reading) -> Reading:
    if speed.low >= 0:
        return speed
    return speed._replace(low=max(-speed.high, 0.0), high=max(speed.high, -speed.low))
