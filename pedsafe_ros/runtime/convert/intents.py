"""`intents`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from operator import attrgetter

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.intent.result import Context, Intent, PredictedPath, slices, stacked_points
from pedsafe_ros.runtime.convert.checks import finite, first_failure, require_finite
from pedsafe_ros.runtime.convert.tracks import track_from_message, track_to_message, within_limit
from pedsafe_ros.runtime.messages import MAP, Message, header, new
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Source, stacked

MAX_PATHS = 64  # of one person
MAX_PATH_POINTS = 1000

_PHASES = frozenset(Phase)
_chances = attrgetter("p_cross", "p_standing", "p_walking", "p_running")
_columns = attrgetter("x", "y", "var_x", "cov_xy", "var_y")


def intents_to_message(
    t: float,
    intents: Iterable[Intent],
    sources: Source,
    lost: Source = Source.NONE,
    frame: str = MAP,
) -> Message:
    intents = list(intents)
    paths = _paths_to_messages([path for intent in intents for path in intent.paths])
    return new(
        "pedsafe_ros/IntentArray",
        header=header(t, frame),
        sources=int(sources),
        lost_sources=int(lost),
        intents=[
            _intent_to_message(each, list(islice(paths, len(each.paths)))) for each in intents
        ],
    )


def intents_from_message(
    message: Message, existence: Mapping[int, float] | None = None
) -> list[Intent]:
    """The intents of an array, checked. Each has at least one path. `existence` is by id."""
    given, existence = within_limit(message.intents, "intents"), existence or {}
    if not given:
        return []
    for intent in given:
        _check(intent)
    people = [track_from_message(i.pedestrian, existence.get(i.pedestrian.id, 1.0)) for i in given]
    states, covariances = stacked(people)
    if (row := first_failure(finite(states)[..., None] & finite(covariances))) is not None:
        raise BadMessage(f"{_name(given[row])} is not a finite number")
    paths = _paths_from_messages(given)
    return [
        Intent(
            *(person, Context(each.context), each.crosswalk, Phase(each.phase), *_chances(each)),
            tuple(islice(paths, len(each.paths))),
        )
        for each, person in zip(given, people, strict=True)
    ]


def _intent_to_message(intent: Intent, paths: list[Message]) -> Message:
    return new(
        "pedsafe_ros/Intent",
        pedestrian=track_to_message(intent.pedestrian),
        context=int(intent.context),
        crosswalk=intent.crosswalk,
        phase=int(intent.phase),
        p_cross=intent.p_cross,
        p_standing=intent.p_standing,
        p_walking=intent.p_walking,
        p_running=intent.p_running,
        paths=paths,
    )


def _paths_to_messages(paths: Sequence[PredictedPath]) -> Iterator[Message]:
    """The points of all paths are converted at once, and each message gets its slice."""
    points, spans = stacked_points(paths)
    x, y, var_x, cov_xy, _, var_y = np.ascontiguousarray(points.T)
    for path, rows in zip(paths, spans, strict=True):
        yield new(
            "pedsafe_ros/PredictedPath",
            probability=path.probability,
            crosswalk=path.crosswalk,
            step=path.step,
            x=x[rows],
            y=y[rows],
            var_x=var_x[rows],
            cov_xy=cov_xy[rows],
            var_y=var_y[rows],
        )


def _paths_from_messages(intents: Sequence[Message]) -> Iterator[PredictedPath]:
    paths = [path for intent in intents for path in intent.paths]
    x, y, var_x, cov_xy, var_y = map(np.concatenate, zip(*map(_columns, paths), strict=True))
    positions = np.column_stack([x, y])
    covariances = np.column_stack([var_x, cov_xy, cov_xy, var_y]).reshape(-1, 2, 2)
    for passed, cause in (
        (finite(positions)[..., None] & finite(covariances), "that is not a finite number"),
        ((var_x >= 0) & (var_y >= 0), "with a negative variance"),
    ):
        if (point := first_failure(passed)) is not None:
            owners = [intent for intent in intents for path in intent.paths for _ in path.x]
            raise BadMessage(f"{_name(owners[point])} has a path {cause}")
    for path, rows in zip(paths, slices(len(path.x) for path in paths), strict=True):
        yield PredictedPath(
            path.probability, path.crosswalk, path.step, positions[rows], covariances[rows]
        )


def _check(intent: Message) -> None:
    """All but its arrays' values, which are checked for everyone at once."""
    who, paths = _name(intent), intent.paths
    if not 1 <= len(paths) <= MAX_PATHS:
        raise BadMessage(f"{who} has {len(paths)} paths; expected 1 to {MAX_PATHS}")
    if not all(0 <= p <= 1 for p in (*_chances(intent), *(path.probability for path in paths))):
        raise BadMessage(f"{who} has a probability outside 0 to 1")
    if intent.phase not in _PHASES:
        raise BadMessage(f"{who} has the unknown phase {intent.phase}")
    for path in paths:
        if len(set(map(len, _columns(path)))) > 1:
            raise BadMessage(f"{who} has a path whose arrays differ in length")
        if not 1 <= len(path.x) <= MAX_PATH_POINTS:
            raise BadMessage(f"{who} has a path of {len(path.x)} points")
        require_finite(f"a path in {who}", path.step)
        if path.step <= 0:
            raise BadMessage(f"{who} has a path with a step of 0 or less")


def _name(intent: Message) -> str:
    return f"the intent of track {intent.pedestrian.id}"
