"""Remaining travel time on routes that were driven more than once."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from benchmarks.common import print_table
from benchmarks.following.runs import fitted, load_logs, others, run_of
from pedsafe_ros.following.follower import Follower, Following, FollowingParameters
from pedsafe_ros.following.journey import Journey
from pedsafe_ros.following.route import Route
from pedsafe_ros.geometry import Array

_LAPS = ("lap22", "lap26", "lap35", "lap40")
_ROUTES = {  # each the drives of one car on one road; the fourth CATS car loses its position
    "OpenACC": [[f"{lap}_car{car}" for lap in _LAPS] for car in (3, 4, 5)],
    "CATS": [
        [f"{run}_{car}" for run in runs]
        for runs in (("1124_7", "1124_9"), ("1124_8", "1124_10"))
        for car in ("car3_acc", "car5_human")
    ],
}
_MARGIN = 20.0  # m; the route ends so much before the shortest drive does
_WIDTH = 25.0  # m


def run() -> None:
    rows = []
    for source, count in (("OpenACC", 0), ("OpenACC", 1), ("OpenACC", 3), ("CATS", 0), ("CATS", 1)):
        scores = np.concatenate([_score(*case) for case in _cases(_ROUTES[source], count)])
        *errors, inside = np.abs(scores).mean(axis=0).tolist()
        cells = [error if np.isfinite(error) else "" for error in errors]
        rows.append([source, count, *cells, f"{100 * inside:.0f}"])
    names = ["route", "past trips", "mean speed", "past trips alone", "paper", "default"]
    print_table("Mean error of the remaining time, s", [*names, "in its interval, %"], rows)


def _cases(routes: list[list[str]], count: int) -> Iterator[tuple[str, list[str], float]]:
    """Each drive, with so many past trips from other runs, and the route's length."""
    for drives in routes:
        length = min(np.nanmax(load_logs()[name].position) for name in drives) - _MARGIN
        for name in drives:
            past = [other for other in drives if run_of(other) != run_of(name)]
            for chosen in [[other] for other in past] if count == 1 else [past[:count]]:
                yield name, chosen, length


@cache
def _drive(name: str, preset: str) -> list[tuple[float, Following]]:
    """The position and the estimate, each second."""
    follower = Follower(FollowingParameters.checked({"preset": preset}, ""), fitted(others(name)))
    readings = load_logs()[name].rows(slice(None, None, 10)).readings()
    steps = [(reading.position, follower.step(reading)) for reading in readings]
    return [(place, estimate) for place, estimate in steps if estimate and np.isfinite(place)]


def _estimates(name: str, past: list[str], length: float, preset: str) -> Array:
    """Rows of remaining time, earliest and latest."""
    route = Route(np.array([[0.0, 0.0], [length, 0.0]]))
    for each in (*past, name):
        journey = Journey(route, _WIDTH, published=preset == "paper")
        times = [journey.step(np.array([x, 0.0]), found) for x, found in _drive(each, preset)]
        route = route.with_drive(each, journey.trips)
    return np.array([(time.remaining_time, time.earliest, time.latest) for time in times])


def _time_at(name: str, places: Array | float) -> Array:
    """When the log first reached each place."""
    log = load_logs()[name].rows(np.isfinite(load_logs()[name].position))
    return log.t[np.searchsorted(np.maximum.accumulate(log.position), places)]


def _score(name: str, past: list[str], length: float) -> Array:
    """Each second from 100 m on: the four methods' errors, and whether the interval held."""
    places, times = np.array([(place, found.t) for place, found in _drive(name, "default")]).T
    scored = (places > 100) & (places < length)
    places, times = places[scored], times[scored]
    truth = _time_at(name, length) - times
    mean_speed = (length - places) * (times - _time_at(name, 5.0)) / (places - 5.0)
    earlier = [_time_at(each, length) - _time_at(each, places) for each in past]
    usual = np.mean(earlier, axis=0) if past else np.full(len(truth), np.nan)
    paper = _estimates(name, past, length, "paper")[scored, 0]
    default, earliest, latest = _estimates(name, past, length, "default")[scored].T
    errors = np.column_stack([mean_speed, usual, paper, default]) - truth[:, None]
    return np.column_stack([errors, (earliest <= truth) & (truth <= latest)])
