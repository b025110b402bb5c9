"""Finds a gyro's wrong sign or unit from whole turns, which even a slow vehicle makes.

The cross-check compares turn rates, and leaves alone what is too gentle to bend the path ahead.
"""

import cmath
import math
from collections import deque

from pedsafe_ros.ego.measurements import Gyro, Wheels
from pedsafe_ros.geometry import wrap_angle

_LONGEST_STEP = 1.0  # s between two readings that are integrated
_WHEELS_TURN, _WHEELS_TIME = 0.25, 10.0  # rad that make a turn, and s within which they must come
_CHORD, _CHORD_TIME = 6.0, 15.0  # m between two fixes that give a course, and s likewise
_LEAST_TURN, _MOST_TURN = 0.4, 2.0  # rad; less is noise, and more may be reversing
_NEEDED, _KEPT = 3, 9  # turns
_WRONG_SIGN = "has the wrong sign; set gyro_scale: -1"
_DEGREES = "is in degrees; set gyro_scale: 0.01745"


class _Integral:
    def __init__(self) -> None:
        self.t, self.angle = -math.inf, 0.0

    def add(self, t: float, rate: float) -> None:
        if 0 < t - self.t < _LONGEST_STEP:
            self.angle += rate * (t - self.t)
        self.t = max(t, self.t)


class GyroCheck:
    def __init__(self) -> None:
        self.doubt = ""
        self._gyro, self._wheels = _Integral(), _Integral()
        self._ratios: dict[str, deque[float]] = {
            witness: deque(maxlen=_KEPT) for witness in ("the fixes", "the wheels")
        }
        self._turn_start = (-math.inf, 0.0, 0.0)  # its time, and both angles then
        self._chord_start = (-math.inf, 0j)
        self._angles: list[float] = []  # the gyro's, at each fix of this chord
        self._last_chord: tuple[float, float] | None = None  # its course, and the gyro's angle

    def add(self, measured: Gyro | Wheels) -> None:
        if isinstance(measured, Gyro):
            self._gyro.add(measured.t, measured.yaw_rate)
        elif measured.yaw_rate is not None:
            self._wheels.add(measured.t, measured.yaw_rate)
            since, wheels, gyro = self._turn_start
            turn, timely = self._wheels.angle - wheels, measured.t - since < _WHEELS_TIME
            if abs(turn) > _WHEELS_TURN and timely:
                self._note_turn("the wheels", (self._gyro.angle - gyro) / turn)
            if abs(turn) > _WHEELS_TURN or not timely:
                self._turn_start = (measured.t, self._wheels.angle, self._gyro.angle)

    def add_fix(self, t: float, east: float, north: float) -> None:
        (since, start), place = self._chord_start, complex(east, north)
        self._angles.append(self._gyro.angle)
        if t - since > _CHORD_TIME:
            self._last_chord = None
        elif abs(place - start) > _CHORD:
            self._end_chord(cmath.phase(place - start), sum(self._angles) / len(self._angles))
        else:
            return
        self._chord_start, self._angles = (t, place), [self._gyro.angle]

    def _end_chord(self, course: float, angle: float) -> None:
        if self._last_chord:
            last_course, last_angle = self._last_chord
            turn = wrap_angle(course - last_course)
            if _LEAST_TURN < abs(turn) < _MOST_TURN:
                self._note_turn("the fixes", (angle - last_angle) / turn)
        self._last_chord = (course, angle)

    def _note_turn(self, witness: str, ratio: float) -> None:
        """`ratio` is the gyro's angle over the witness's."""
        self._ratios[witness].append(ratio)
        self.doubt = self._diagnosis()

    def _diagnosis(self) -> str:
        for witness, ratios in self._ratios.items():
            for cause, count in (
                (_WRONG_SIGN, sum(-2.5 < ratio < -0.4 for ratio in ratios)),
                (_DEGREES, sum(abs(ratio) > 8 for ratio in ratios)),
            ):
                if count >= max(_NEEDED, 2 * len(ratios) / 3):
                    return f"by the turns that {witness} show, the gyro {cause}"
        return ""
