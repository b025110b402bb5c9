"""How well tracks follow the labelled people of a drive: errors by range, and honest ellipses.

All is in base_link, since the error of the vehicle's own position moves it and its tracks alike.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from pedsafe_ros.geometry import CHI2_95, Array
from pedsafe_ros.track import Track

RANGE = 30.0  # m from base_link, within which people count toward the headline figures
BANDS = ((0.0, 10.0), (10.0, 20.0), (20.0, RANGE), (RANGE, 50.0))
GATE = 2.0  # m between a person and their track
GATE_SHARE = 0.2  # of the range, along the line of sight: a tight gate would hide a camera's errors
_STANDING, _SEEMS_TO_MOVE, _DRIVING = 0.3, 0.5, 1.0  # m/s

SAMPLE = np.dtype(
    [
        ("t", float),
        ("person", int),
        ("range", float),
        ("stands_by_moving_car", bool),
        ("found", bool),
        ("position_error", float),
        ("velocity_error", float),
        ("position_inside", bool),  # the stated 95% ellipse
        ("velocity_inside", bool),
        ("stated_variance", float),  # of position, over both axes
        ("speed", float),  # the track's
        ("velocity_measured", bool),
    ]
)


class LabelledFrame(NamedTuple):
    t: float
    ego_speed: float
    people: list[Track]
    others: list[Track]  # such as cyclists: neither asked for, nor a stray if tracked
    tracks: list[Track]


@dataclass(frozen=True)
class Accuracy:
    """Drives add up."""

    samples: Array  # one for each labelled person in each frame
    frames: int = 0
    strays: int = 0  # tracks within `RANGE` that a source supports, and that are of nobody
    velocity_delays: tuple[float, ...] = ()  # s from a first label; infinite if none is measured

    @classmethod
    def total(cls, parts: Iterable["Accuracy"]) -> "Accuracy":
        listed = [cls(np.zeros(0, SAMPLE)), *parts]
        return cls(
            np.concatenate([each.samples for each in listed]),
            sum(each.frames for each in listed),
            sum(each.strays for each in listed),
            tuple(delay for each in listed for delay in each.velocity_delays),
        )

    def figures(self, near: float = 0.0, far: float = RANGE) -> dict[str, float]:
        """Of the people between these ranges. Errors are medians; NaN where there is nobody."""
        ranges = self.samples["range"]
        people = self.samples[(near <= ranges) & (ranges < far)]
        found = people[people["found"]]
        return {
            "people": len(people),
            "recall": _mean(people["found"]),
            "position_error": _median(found["position_error"]),
            "velocity_error": _median(found["velocity_error"]),
            "position_coverage": _mean(found["position_inside"]),
            "velocity_coverage": _mean(found["velocity_inside"]),
            "real_rms": math.sqrt(_mean(found["position_error"] ** 2)),
            "stated_rms": math.sqrt(_mean(found["stated_variance"])),
            "false_motion": _mean(found["speed"][found["stands_by_moving_car"]] > _SEEMS_TO_MOVE),
        }

    def summary(self) -> dict[str, float]:
        return self.figures() | {
            "strays_per_frame": self.strays / self.frames if self.frames else math.nan,
            "velocity_delay": _median(np.array(self.velocity_delays)),
        }


def accuracy_of(frames: Iterable[LabelledFrame]) -> Accuracy:
    """Of one drive."""
    rows, count, strays = [], 0, 0
    for frame in frames:
        matched = match(frame.people + frame.others, frame.tracks, GATE_SHARE)
        for row, person in enumerate(frame.people):
            rows.append(
                _sample(frame, person, frame.tracks[matched[row]] if row in matched else None)
            )
        spare = (track for index, track in enumerate(frame.tracks) if index not in matched.values())
        strays += sum(bool(track.sources) and _range(track) < RANGE for track in spare)
        count += 1
    samples = np.array(rows, SAMPLE)
    return Accuracy(samples, count, strays, _velocity_delays(samples))


def match(people: Sequence[Track], tracks: Sequence[Track], share: float = 0.0) -> dict[int, int]:
    """For each person who has a track within `GATE`, its index.

    Along the line of sight, the gate is at least that `share` of the range.
    """
    true, found = (np.array([complex(*t.state[:2]) for t in each]) for each in (people, tracks))
    errors = (found - true[:, None]) * np.exp(-1j * np.angle(true))[:, None]
    along = np.maximum(GATE, share * np.abs(true))[:, None]
    distances = np.hypot(errors.real / along, errors.imag / GATE)
    pairs = zip(*linear_sum_assignment(distances.clip(max=1.0)), strict=True)
    return {int(row): int(column) for row, column in pairs if distances[row, column] < 1}


def _sample(frame: LabelledFrame, person: Track, track: Track | None) -> tuple[float, ...]:
    stands = math.hypot(*person.state[2:]) < _STANDING and abs(frame.ego_speed) > _DRIVING
    label = (frame.t, person.id, _range(person), stands)
    if track is None:
        return (*label, *[0] * (len(SAMPLE.descr) - len(label)))
    position, velocity = (track.state - person.state).reshape(2, 2)
    return (
        *label,
        True,
        math.hypot(*position),
        math.hypot(*velocity),
        _inside(position, track.covariance[:2, :2]),
        _inside(velocity, track.covariance[2:, 2:]),
        track.covariance[:2, :2].trace(),
        math.hypot(*track.state[2:]),
        track.velocity_measured,
    )


def _inside(error: Array, covariance: Array) -> bool:
    return bool(error @ np.linalg.solve(covariance + 1e-12 * np.eye(2), error) < CHI2_95)


def _velocity_delays(samples: Array) -> tuple[float, ...]:
    """Of the people who come within `RANGE`."""
    numbers = np.unique(samples["person"][samples["range"] < RANGE])
    people = (samples[samples["person"] == number] for number in numbers)
    return tuple(
        float(each["t"][each["velocity_measured"]].min(initial=math.inf) - each["t"][0])
        for each in people
    )


def _range(track: Track) -> float:
    return math.hypot(*track.state[:2])


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else math.nan


def _median(values: Array) -> float:
    return float(np.median(values)) if len(values) else math.nan
