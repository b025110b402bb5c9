"""Predicted speed 1, 3 and 5 s ahead, against the speed that was then recorded."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.common import print_table
from benchmarks.following.runs import GROUPS, fitted, load_logs, names_in, others, shifted
from pedsafe_ros.following.follower import Follower, FollowingParameters
from pedsafe_ros.following.forecast import Forecast
from pedsafe_ros.following.log import Log
from pedsafe_ros.following.profile import REPORTED, REPORTED_SECONDS
from pedsafe_ros.geometry import Array

Predictor = Callable[[str], Array]  # a log's name to [row, horizon]

_FIELDS = tuple(Forecast.__dataclass_fields__)
_INPUTS = {  # every so many rows, and with the leader's speed or not
    "10 Hz": (1, True),
    "no leader_speed": (1, False),
    "1 Hz": (10, True),
    "one sample in 5 s": (50, True),
    "1 Hz, no leader_speed": (10, False),
    "one in 5 s, no leader_speed": (50, False),
}


def compare() -> None:
    methods: dict[str, Predictor] = {
        "constant speed": _constant_speed,
        "constant acceleration": _constant_acceleration,
        "linear regression": _regression,
        **{name: _ours(name) for name in ("paper", "fitted Newell", "not adapting", "default")},
    }
    rows = [[name, *(_text(_rmse(m, g, _ranged)) for g in GROUPS)] for name, m in methods.items()]
    rows.append(["default over the better constant", *(_ratio(g, _ranged) for g in GROUPS)])
    print_table("Speed RMSE at 1 / 3 / 5 s in m/s, with a leader in range", ["", *GROUPS], rows)

    rows = [
        [name, *(_text(_rmse(methods[name], group, _moving)) for group in GROUPS)]
        for name in ("constant speed", "constant acceleration", "paper", "default")
    ]
    rows.append(["default over the better constant", *(_ratio(g, _moving) for g in GROUPS)])
    print_table("The same, with the rows that have no range", ["", *GROUPS], rows)

    rows = [
        [f"{method}, {what}", *(_coverage(method, "10 Hz", g, what) for g in GROUPS)]
        for method in ("paper", "default")
        for what in ("speed", "travel")
    ]
    print_table("Truth inside the 95% interval, in %, all rows", ["", *GROUPS], rows)


def sparse() -> None:
    rows = []
    for inputs, (every, _) in list(_INPUTS.items())[1:]:

        def sampled(log: Log, every: int = every) -> Array:
            return _ranged(log) & (np.arange(len(log.t)) % every == 0)

        for group in list(GROUPS)[:2]:
            methods = (_constant_speed, _ours("paper", inputs), _ours("default", inputs))
            errors = [_text(_rmse(method, group, sampled)) for method in methods]
            rows.append([inputs, group, *errors, _coverage("default", inputs, group, "speed")])
    names = ["input", "drivers", "constant speed", "paper", "default", "in its interval, %"]
    print_table("Speed RMSE at 1 / 3 / 5 s in m/s, from less input", names, rows)


@cache
def _forecasts(name: str, method: str, inputs: str) -> dict[str, Array]:
    every, leader_speed = _INPUTS[inputs]
    profile = fitted(others(name))
    settings = FollowingParameters(adapt=method == "default")
    if method == "paper":
        profile, settings = profile.with_table_1(), FollowingParameters(preset="paper")
        leader_speed = False  # (10) does not observe it
    elif method == "fitted Newell":
        profile = replace(profile, gains=np.zeros_like(profile.gains))
    log = load_logs()[name]
    if not leader_speed:
        log = replace(log, leader_speed=np.full(len(log.t), np.nan))
    follower = Follower(settings, profile)
    found = np.full((len(_FIELDS), len(log.t), len(REPORTED)), np.nan)
    for row, reading in enumerate(log.rows(slice(None, None, every)).readings()):
        if estimate := follower.step(reading):
            found[:, row * every] = np.array(list(vars(estimate.forecast).values()))[:, REPORTED]
    return dict(zip(_FIELDS, found, strict=True))


def _ours(method: str, inputs: str = "10 Hz") -> Predictor:
    return lambda name: _forecasts(name, method, inputs)["speed"]


def _constant_speed(name: str) -> Array:
    return load_logs()[name].speed[:, None]


def _constant_acceleration(name: str) -> Array:
    speed = load_logs()[name].speed
    return np.maximum(speed[:, None] + np.outer(_change(speed), REPORTED_SECONDS), 0)


def _regression(name: str) -> Array:
    """Trained on the other runs of the same data set, which suits it better than all of them."""
    logs = [load_logs()[other] for other in others(name) if ("lap" in other) == ("lap" in name)]
    inputs = np.concatenate([_regressors(log)[_ranged(log)] for log in logs])
    truth = np.concatenate([_later(log.speed)[_ranged(log)] for log in logs])
    known = np.isfinite(truth).all(axis=1)
    weights = np.linalg.lstsq(inputs[known], truth[known], rcond=None)[0]
    return np.maximum(_regressors(load_logs()[name]) @ weights, 0)


def _regressors(log: Log) -> Array:
    speeds = (log.speed, log.leader_speed)
    recent = [speed - shifted(speed, -0.5) for speed in speeds]
    return np.column_stack([*speeds, *recent, log.spacing, np.ones(len(log.t))])


def _change(speed: Array) -> Array:
    """Over the last second."""
    return speed - shifted(speed, -1)


def _later(column: Array) -> Array:
    return np.column_stack([shifted(column, seconds) for seconds in REPORTED_SECONDS])


def _moving(log: Log) -> Array:
    return (log.speed > 1) & np.isfinite(_change(log.speed))


def _ranged(log: Log) -> Array:
    """The rows that every method can predict."""
    return _moving(log) & np.isfinite(_regressors(log)).all(axis=1)


def _rmse(predict: Predictor, group: str, scored: Callable[[Log], Array]) -> Array:
    squares, counts = np.zeros((2, len(REPORTED)))
    for name in names_in(group):
        log = load_logs()[name]
        truth = _later(log.speed)
        known = scored(log)[:, None] & np.isfinite(truth)
        squares += np.square(np.where(known, predict(name) - truth, 0)).sum(axis=0)
        counts += known.sum(axis=0)
    return np.sqrt(squares / counts)


def _ratio(group: str, scored: Callable[[Log], Array]) -> str:
    constants = [_rmse(m, group, scored) for m in (_constant_speed, _constant_acceleration)]
    return _text(_rmse(_ours("default"), group, scored) / np.min(constants, axis=0))


def _coverage(method: str, inputs: str, group: str, what: str) -> str:
    scores = []
    for name in names_in(group):
        log, found = load_logs()[name], _forecasts(name, method, inputs)
        travel = _later(log.position) - log.position[:, None]
        truth = _later(log.speed) if what == "speed" else travel
        scores.append((np.abs(found[what] - truth) / found[f"{what}_sigma"])[_moving(log)])
    score = np.concatenate(scores)
    return _text(100 * (score <= 1.96).sum(axis=0) / np.isfinite(score).sum(axis=0), 0)


def _text(values: Array, decimals: int = 2) -> str:
    return " / ".join(f"{value:.{decimals}f}" for value in values)
