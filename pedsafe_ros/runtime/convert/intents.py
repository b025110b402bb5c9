"""`intents`."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from operator import attrgetter

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.paths import Paths, Points, bounds_of, path_rows
from pedsafe_ros.intent.result import Intent, Intents, Summary
from pedsafe_ros.runtime.convert.checks import finite, first_failure
from pedsafe_ros.runtime.convert.tracks import (
    first_not_finite,
    track_messages,
    unchecked_tracks,
    within_limit,
)
from pedsafe_ros.runtime.messages import MAP, Message, constructor, header, new
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Source

MAX_PATHS = 64  # of one person
MAX_PATH_POINTS = 1000

_PHASES = frozenset(Phase)
_chances = attrgetter("p_cross", "p_standing", "p_walking", "p_running")
_columns = attrgetter(*Points._fields)


def intents_to_message(
    t: float,
    intents: Iterable[Intent],
    sources: Source,
    lost: Source = Source.NONE,
    frame: str = MAP,
) -> Message:
    intents, new_intent = Intents.of(intents), constructor("pedsafe_ros/Intent")
    people, paths = track_messages(intents.pedestrians), _path_messages(intents.paths)
    spans = pairwise(intents.paths.bounds.tolist())
    return new(
        "pedsafe_ros/IntentArray",
        header=header(t, frame),
        sources=int(sources),
        lost_sources=int(lost),
        intents=[
            new_intent(person, *summary, paths[start:stop])
            for person, summary, (start, stop) in zip(people, intents.summaries, spans, strict=True)
        ],
    )


def intents_from_message(message: Message, existence: Mapping[int, float] | None = None) -> Intents:
    """The intents of an array, checked. Each has at least one path. `existence` is by id."""
    given, existence = within_limit(message.intents, "intents"), existence or {}
    if not given:
        return Intents.of([])
    for intent in given:
        _check(intent)
    people = [intent.pedestrian for intent in given]
    tracks = unchecked_tracks(people, [existence.get(person.id, 1.0) for person in people])
    if (row := first_not_finite(tracks.states, tracks.covariances)) is not None:
        raise BadMessage(f"{_name(given[row])} is not a finite number")
    return Intents(tracks, [Summary.of(intent) for intent in given], _checked_paths(given))


def _path_messages(paths: Paths) -> list[Message]:
    new_path, (x, y, var_x, cov_xy, var_y) = constructor("pedsafe_ros/PredictedPath"), paths.points
    return [
        new_path(p, crosswalk, step, x[a:b], y[a:b], var_x[a:b], cov_xy[a:b], var_y[a:b])
        for (a, b, step, p), crosswalk in zip(paths.rows.tolist(), paths.crosswalks, strict=True)
    ]


def _checked_paths(intents: Sequence[Message]) -> Paths:
    paths = [path for intent in intents for path in intent.paths]
    bounds = bounds_of([len(intent.paths) for intent in intents])
    columns = list(zip(*map(_columns, paths), strict=True))
    lengths = np.array([list(map(len, column)) for column in columns])
    rows = path_rows(lengths[0].tolist(), paths)

    def require(passed: Array, cause: str, of_points: bool = False) -> None:
        if (row := first_failure(passed)) is not None:
            path = np.searchsorted(rows["stop"], row, "right") if of_points else row
            intent = intents[int(np.searchsorted(bounds, path, "right")) - 1]
            raise BadMessage(f"{_name(intent)} has {cause.format(points=lengths[0, path])}")

    require((rows["probability"] >= 0) & (rows["probability"] <= 1), "a probability outside 0 to 1")
    require((lengths == lengths[0]).T, "a path whose arrays differ in length")
    require((lengths[0] >= 1) & (lengths[0] <= MAX_PATH_POINTS), "a path of {points} points")
    require(finite(rows["step"]), "a path whose step is not a finite number")
    require(rows["step"] > 0, "a path with a step of 0 or less")
    values = np.concatenate([array for column in columns for array in column]).reshape(5, -1)
    points = Points(*values)
    require(finite(values).T, "a path that is not a finite number", of_points=True)
    positive = (points.var_x >= 0) & (points.var_y >= 0)
    require(positive, "a path with a negative variance", of_points=True)
    return Paths(bounds, rows, [path.crosswalk for path in paths], points)


def _check(intent: Message) -> None:
    if not 1 <= (count := len(intent.paths)) <= MAX_PATHS:
        raise BadMessage(f"{_name(intent)} has {count} paths; expected 1 to {MAX_PATHS}")
    if not all(0 <= p <= 1 for p in _chances(intent)):
        raise BadMessage(f"{_name(intent)} has a probability outside 0 to 1")
    if intent.phase not in _PHASES:
        raise BadMessage(f"{_name(intent)} has the unknown phase {intent.phase}")


def _name(intent: Message) -> str:
    return f"the intent of track {intent.pedestrian.id}"
