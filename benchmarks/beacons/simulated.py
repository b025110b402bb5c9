"""The paper's intersection, with its errors and with worse ones."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.beacons.scoring import coverage, mean_length, track_of
from benchmarks.common import print_table
from pedsafe_ros.beacons.localizer import Localizer
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.beacons.settings import LocalizerParameters
from pedsafe_ros.evaluation.sim import beacon_experiment as experiment
from pedsafe_ros.evaluation.sim.beacon_experiment import (
    FLEETS,
    SCORED_AT,
    SLOT,
    TYPICAL,
    Errors,
    observe,
)
from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track

CONSTANT_GNSS = replace(TYPICAL, gnss_memory=1.0)
# A better receiver than the paper's, and an antenna whose errors last as real ones do.
REALISTIC = Errors(0.4, 14, 1.5, 0.99, 0.92, bearing_bias=4, outliers=0.05)

Fault = Callable[[Observation, np.random.Generator], Observation]


def papers_experiment(trials: int) -> None:
    methods = [(False, "default"), (True, "paper"), (True, "default")]
    names = ["one slot, either preset", "series, paper", "series, default"]
    for errors in (experiment.GOOD, TYPICAL, experiment.POOR):
        rows = []
        for size, cars in FLEETS.items():
            runs = [observe(cars, errors, seed) for seed in range(trials)]
            finals = [[_final(run, s, preset=preset) for run in runs] for s, preset in methods]
            rows.append([size, *(mean_length(_errors(tracks)[0]) for tracks in finals)])
        print_table(
            f"Mean error in m at {SCORED_AT} s, errors ({errors.range_ratio}, {errors.bearing}°, "
            f"{errors.gnss} m), {trials} simulated trials",
            ["cars", *names],
            rows,
        )


def many_trials(trials: int) -> None:
    cases = [("new each slot", TYPICAL, 4), ("new each slot", TYPICAL, 12)]
    rows = []
    for name, errors, size in [*cases, ("constant", CONSTANT_GNSS, 4)]:
        tracks = [_final(observe(FLEETS[size], errors, seed)) for seed in range(trials)]
        rows.append([name, size, *_scores(tracks)])
    title = f"The default at errors (0.5, 15°, 10 m), {trials} simulated trials"
    print_table(title, ["GNSS error", "cars", "error, m", "in ellipse"], rows)


def faults(trials: int) -> None:
    four = FLEETS[4]
    cases: list[tuple[str, Sequence[str], Errors, Fault | None]] = [
        ("none", four, CONSTANT_GNSS, None),
        ("15% outliers", four, replace(CONSTANT_GNSS, outliers=0.15), None),
        ("bearings biased by 5°", four, replace(CONSTANT_GNSS, bearing_bias=5), None),
        ("antenna errors last", four, replace(CONSTANT_GNSS, antenna_memory=0.92), None),
        ("antenna errors never change", four, replace(CONSTANT_GNSS, antenna_memory=1.0), None),
        ("bearings only", four, replace(CONSTANT_GNSS, range_ratio=math.nan), None),
        ("bearings only, one car", FLEETS[1], replace(CONSTANT_GNSS, range_ratio=math.nan), None),
        ("c71 reports at random", four, CONSTANT_GNSS, _at_random),
        ("c71 is sure of a wrong place", four, CONSTANT_GNSS, _sure_and_wrong),
        ("c71's bearings are turned by 115°", four, CONSTANT_GNSS, _turned),
        ("the same among 8 cars", FLEETS[8], CONSTANT_GNSS, _turned),
    ]
    rows = []
    for name, cars, errors, fault in cases:
        random = np.random.default_rng(0)
        runs = [
            [
                fault(o, random) if fault and o.receiver == "c71" else o
                for o in observe(cars, errors, seed)
            ]
            for seed in range(trials)
        ]
        paper, default = ([_final(run, preset=p) for run in runs] for p in ("paper", "default"))
        rows.append([name, *_scores(paper), *_scores(default)])
    runs = [observe(four, CONSTANT_GNSS, seed) for seed in range(trials)]
    paper, default = ([_with_late_link(run, p) for run in runs] for p in ("paper", "default"))
    rows.append(["others' packets up to 1 s late, and twice", *_scores(paper), *_scores(default)])
    print_table(
        f"Four cars with constant GNSS offsets, and a fault; {trials} simulated trials",
        ["fault", "paper, m", "in ellipse", "default, m", "in ellipse"],
        rows,
    )


def gaits(trials: int) -> None:
    """Somebody stands between four waiting cars for 6 s, and then crosses in front of them."""
    rows = []
    for name, speed in (("stands", 0.0), ("walks", 1.4), ("runs", 3.5)):

        def walk(t: float, speed: float = speed) -> tuple[float, float]:
            return -6.0 + speed * max(t - 6.0, 0.0), 5.0

        cars = ["c71", "c72", "c91", "c92"]
        runs = [track_of(observe(cars, REALISTIC, seed, walk, 10.0)) for seed in range(trials)]
        for after in (4.0,) if speed == 0 else (1.0, 2.0, 4.0):
            tracks = [run[6.0 + after] for run in runs]
            errors = np.array([track.state for track in tracks]) - (*walk(6.0 + after), speed, 0)
            spreads = np.array([track.covariance for track in tracks])
            position = mean_length(errors[:, :2]), coverage(errors[:, :2], spreads[:, :2, :2])
            velocity = mean_length(errors[:, 2:]), coverage(errors[:, 2:], spreads[:, 2:, 2:])
            rows.append([name, after, *position, *velocity])
    print_table(
        f"After standing for 6 s, with lasting antenna errors; {trials} simulated trials",
        ["then", "for, s", "error, m", "in ellipse", "velocity error, m/s", "in ellipse"],
        rows,
    )


def _final(observations: list[Observation], series: bool = True, **settings: Any) -> Track:
    """The last estimate. If the last slot's packets were all lost, that is an earlier slot's."""
    if not series:
        observations = [o for o in observations if o.t == observations[-1].t]
    return list(track_of(observations, time_series=series, **settings).values())[-1]


def _with_late_link(observations: list[Observation], preset: str) -> Track:
    random = np.random.default_rng(0)
    localizer = Localizer(LocalizerParameters.checked({"preset": preset}, "preset"))
    arrivals = [
        (round(o.t / SLOT) + (0 if o.receiver == "c34" else random.integers(6)), o)
        for o in 2 * observations
    ]
    for slot in range(round(SCORED_AT / SLOT) + 1):
        localizer.add(o for arrival, o in arrivals if arrival == slot)
        tracks = localizer.step(slot * SLOT)
    return tracks[0]


def _errors(tracks: list[Track]) -> tuple[Array, Array]:
    errors = np.array([track.state[:2] for track in tracks]) - experiment.papers_walk(SCORED_AT)
    return errors, np.array([track.covariance[:2, :2] for track in tracks])


def _scores(tracks: list[Track]) -> tuple[str, str]:
    errors, covariances = _errors(tracks)
    return mean_length(errors), coverage(errors, covariances)


def _at_random(o: Observation, random: np.random.Generator) -> Observation:
    return replace(o, bearing=random.uniform(-math.pi, math.pi), range=random.uniform(2, 80))


def _sure_and_wrong(o: Observation, _: np.random.Generator) -> Observation:
    sure = replace(o, position_sigma=0.1, bearing_sigma=0.01, range_sigma_ratio=0.02)
    east, north = 15.0 - o.x, -10.0 - o.y
    return replace(sure, bearing=math.atan2(north, east) - o.heading, range=math.hypot(east, north))


def _turned(o: Observation, _: np.random.Generator) -> Observation:
    return replace(o, bearing=o.bearing + 2.0)
