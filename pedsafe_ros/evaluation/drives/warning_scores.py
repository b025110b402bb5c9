"""Collisions warned of in time against false warnings, for the graph and for the baseline."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.stats import beta, gamma

from pedsafe_ros.evaluation.constant_velocity import MARGINS, THRESHOLDS
from pedsafe_ros.evaluation.deadline import IN_TIME
from pedsafe_ros.evaluation.drives.collisions import Collision
from pedsafe_ros.evaluation.drives.warning_runs import THREAT, WarningRun
from pedsafe_ros.geometry import Array
from pedsafe_ros.risk.policy import RELEASE, Level, PolicyParameters

EARLIEST = 3.2  # s before an impact; an older warning that has ended was not of this one
PROBABILITIES = np.arange(0.1, 0.91, 0.025).round(3)
_PAUSE = 1.0  # s between two episodes
_AROUND_IMPACT = (-5.0, 2.0)  # s in which a warning is not false
_FRAMES = (1, 2, 3, 5)  # for which the baseline's rule must hold
_BINS = np.linspace(0, 1, 6)
_HOLD_TIME = PolicyParameters().hold_time
_FEWEST_SAMPLES = 30
_TAILS = np.array([0.025, 0.975])

Drives = Sequence[Sequence[WarningRun]]
_Raised = Callable[[WarningRun], tuple[Array, Array]]  # times, and [setting, time] if it warns


class Point(NamedTuple):
    setting: dict[str, Any]
    in_time: int  # collisions
    false_warnings: int  # episodes


def own_point(drives: Drives) -> Point:
    """With the settings that the graph ran with."""

    def raised(run: WarningRun) -> tuple[Array, Array]:
        return run.levels["t"], run.levels["level"][None] == Level.WARNING

    return Point({}, *_counts(drives, raised)[0])


def own_points(drives: Drives) -> list[Point]:
    def raised(run: WarningRun) -> tuple[Array, Array]:
        t, shares = run.levels["t"], run.levels["urgency"] / PROBABILITIES[:, None]
        return t, _with_hysteresis(t, shares >= 1, shares >= RELEASE)

    pairs = zip(PROBABILITIES.tolist(), _counts(drives, raised), strict=True)
    return [Point({"warning_probability": threshold}, *count) for threshold, count in pairs]


def baseline_points(drives: Drives) -> Iterator[Point]:
    trackers = sorted(set.intersection(*(set(drive[0].rules) for drive in drives)))
    for tracks, margin, frames in product(trackers, MARGINS, _FRAMES):
        counts = _counts(drives, partial(_rule_raised, tracks, margin, frames))
        for threshold, count in zip(THRESHOLDS.tolist(), counts, strict=True):
            setting = {"tracks": tracks, "threshold": threshold, "margin": margin, "frames": frames}
            yield Point(setting, *count)


def cheapest(points: Sequence[Point], in_time: float) -> Point:
    """The fewest false warnings among those that are so often in time, or as near as any is."""
    reach = min(in_time, max(point.in_time for point in points))
    enough = (point for point in points if point.in_time >= reach)
    return min(enough, key=lambda point: (point.false_warnings, -point.in_time))


def summary(drives: Drives) -> dict[str, Any]:
    """The baseline is set on the very drives that it is scored on, which favours it."""
    asked = [(n, run, hit) for n, runs in enumerate(drives) for run in runs for hit in _asked(run)]
    people = len({(drive, hit.person) for drive, _, hit in asked})
    kilometres = sum(runs[0].kilometres for runs in drives)
    own, rules = own_point(drives), list(baseline_points(drives))

    def described(point: Point) -> dict[str, Any]:
        share = point.in_time / len(asked) if asked else None
        per_km = 1 / kilometres if kilometres else math.nan
        counts = gamma.ppf(_TAILS, point.false_warnings + np.array([1e-9, 1]))  # Poisson's, exact
        return point.setting | {
            "in_time": share,
            "in_time_interval": None if share is None else _share_interval(share, people),
            "false_warnings": point.false_warnings,
            "per_km": point.false_warnings * per_km if kilometres else None,
            "per_km_interval": (counts * per_km).tolist() if kilometres else None,
        }

    named = sum(_named_in_time(run, hit) for _, run, hit in asked)
    return {
        "kilometres": kilometres,
        "collisions": len(asked),
        "people": people,
        "pedsafe": described(own),
        "baseline": described(cheapest(rules, own.in_time)),
        "in_time_for_that_person": named / len(asked) if asked else None,
        "caution": caution_share(drives),
        "calibration": reliability(threats_of(drives)),
        "curves": {
            "pedsafe": list(map(described, _frontier(own_points(drives)))),
            "baseline": list(map(described, _frontier(rules))),
        },
    }


def caution_share(drives: Drives) -> float:
    """Of the time, on the drives as they were recorded."""
    levels = [runs[0].levels for runs in drives]
    lasting = np.concatenate([np.diff(each["t"]) for each in levels])
    caution = np.concatenate([each["level"][:-1] == Level.CAUTION for each in levels])
    return float(lasting @ caution / max(lasting.sum(), 1e-9))


def threats_of(drives: Drives) -> Array:
    return np.concatenate([np.zeros(0, THREAT), *(run.threats for runs in drives for run in runs)])


def reliability(threats: Array) -> list[dict[str, float]]:
    """In each fifth of the probabilities: the mean stated, and how often a collision followed."""
    bins = np.digitize(threats["probability"], _BINS[1:-1])
    return [
        {
            "stated": float(some["probability"].mean()),
            "observed": float(some["collided"].mean()),
            "threats": len(some),
        }
        for index in range(len(_BINS) - 1)
        if len(some := threats[bins == index]) >= _FEWEST_SAMPLES
    ]


def _counts(drives: Drives, raised_in: _Raised) -> list[tuple[int, int]]:
    """For each setting, the collisions in time and the false episodes."""
    series = [
        (run, *raised_in(run)) for runs in drives for run in runs if _asked(run) or not run.shift
    ]
    _, _, by_setting = series[0]
    in_time, false = np.zeros((2, len(by_setting)), int)
    for run, t, raised in series:
        for hit in _asked(run):
            in_time += raised[:, _before(t, hit)].any(axis=1)
        if not run.shift:
            for hit in run.collisions:
                raised[:, (_AROUND_IMPACT[0] < t - hit.t) & (t - hit.t < _AROUND_IMPACT[1])] = False
            false += [(np.diff(t[row], prepend=-math.inf) > _PAUSE).sum() for row in raised]
    return list(zip(in_time.tolist(), false.tolist(), strict=True))


def _rule_raised(tracks: str, margin: float, frames: int, run: WarningRun) -> tuple[Array, Array]:
    series = run.rules[tracks]
    t, column = series.t, series.at_margin(margin).clip(max=2 * THRESHOLDS[-1])
    lasting = maximum_filter1d(column, frames, origin=(frames - 1) // 2)
    limits = THRESHOLDS[:, None]
    return t, _with_hysteresis(t, lasting <= limits, column <= limits)


def _with_hysteresis(t: Array, rises: Array, stays: Array) -> Array:
    """Both curves get the default `hold_time`."""

    def last(happens: Array) -> Array:
        return np.maximum.accumulate(np.where(happens, t, -math.inf), axis=1)

    return last(rises) > last(t - last(stays) >= _HOLD_TIME)


def _asked(run: WarningRun) -> list[Collision]:
    return [hit for hit in run.collisions if hit.in_view]


def _before(t: Array, hit: Collision) -> Array:
    return (hit.t - EARLIEST < t) & (t <= hit.t - IN_TIME)


def _named_in_time(run: WarningRun, hit: Collision) -> bool:
    theirs = run.threats[run.threats["person"] == hit.person]
    return bool((theirs["level"][_before(theirs["t"], hit)] == Level.WARNING).any())


def _frontier(points: Sequence[Point]) -> list[Point]:
    found: list[Point] = []
    for point in sorted(points, key=lambda each: (each.false_warnings, -each.in_time)):
        if not found or point.in_time > found[-1].in_time:
            found.append(point)
    return found


def _share_interval(share: float, people: int) -> list[float]:
    """Jeffreys' interval. One person is hit at several shifts, and counts once."""
    low, high = beta.ppf(_TAILS, share * people + 0.5, (1 - share) * people + 0.5).tolist()
    return [min(low, share), max(high, share)]
