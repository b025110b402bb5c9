"""CPU time of the filter, and of EM beside pykalman's."""

from collections.abc import Callable
from time import process_time
from typing import Any

import numpy as np
from pykalman import KalmanFilter

from benchmarks.common import print_table
from benchmarks.following.runs import NEUTRAL, load_logs
from pedsafe_ros.following.em import Evidence, Stretch, affine_step, improve
from pedsafe_ros.following.follower import Follower, FollowingParameters
from pedsafe_ros.following.model import OBSERVED, D
from pedsafe_ros.formats.driver_profile import profile_for

_DRIVE = "lap22_car4"  # it has no dropout, as pykalman cannot use a partly measured row
_ITERATIONS = 3


def run() -> None:
    log = load_logs()[_DRIVE]
    rows: list[list[object]] = []
    for preset in ("paper", "default"):
        follower = Follower(FollowingParameters(preset=preset), profile_for("", preset))
        seconds = _timed(list, map(follower.step, log.readings()))
        rows.append([preset, 1e6 * seconds / len(log.t), round(np.ptp(log.t) / seconds)])
    print_table("Filter and forecast at 10 Hz", ["", "µs a reading", "times real time"], rows)

    stretch = max(Evidence.of([log]).stretches, key=lambda each: len(each.values))
    _ours([stretch])  # compiles
    peer = _timed(_pykalman, stretch) / _ITERATIONS
    rows = []
    for copies in (1, 10, 100):
        seconds = _timed(_ours, [stretch] * copies) / _ITERATIONS
        readings = copies * len(stretch.values)
        ratio = round(peer / seconds) if copies == 1 else ""
        rows.append([readings, seconds, 1e6 * seconds / readings, ratio])
    names = ["readings", "s an iteration", "µs a reading", "times faster than pykalman"]
    print_table("EM", names, rows)


def _timed(work: Callable[[Any], object], argument: object) -> float:
    started = process_time()
    work(argument)
    return process_time() - started


def _ours(stretches: list[Stretch]) -> None:
    steps = list(improve(NEUTRAL.model, Evidence(stretches, np.empty(0)), _ITERATIONS))
    assert len(steps) == _ITERATIONS


def _pykalman(stretch: Stretch) -> None:
    """The same states, start and data. It learns F, Q and R as free matrices."""
    step, noise = affine_step(NEUTRAL.model, stretch.dt)
    mean, covariance = stretch.start
    KalmanFilter(
        transition_matrices=step[:, :D],
        transition_offsets=step[:, D],
        transition_covariance=noise,
        observation_matrices=np.eye(D)[list(OBSERVED)],
        observation_covariance=np.diag(np.square(NEUTRAL.model.sigmas)),
        initial_state_mean=mean,
        initial_state_covariance=covariance,
        em_vars=["transition_matrices", "transition_covariance", "observation_covariance"],
    ).em(stretch.values[:, OBSERVED], n_iter=_ITERATIONS)
