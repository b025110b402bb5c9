"""`intents`."""

from collections.abc import Iterable, Mapping

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.intent.result import Context, Intent, PredictedPath
from pedsafe_ros.runtime.convert.checks import require_finite
from pedsafe_ros.runtime.convert.tracks import MAX_TRACKS, track_from_message, track_to_message
from pedsafe_ros.runtime.messages import MAP, Message, header, new
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Source

MAX_PATHS = 64  # of one person
MAX_PATH_POINTS = 1000


def intents_to_message(
    t: float,
    intents: Iterable[Intent],
    sources: Source,
    lost: Source = Source.NONE,
    frame: str = MAP,
) -> Message:
    return new(
        "pedsafe_ros/IntentArray",
        header=header(t, frame),
        sources=int(sources),
        lost_sources=int(lost),
        intents=[_intent_to_message(intent) for intent in intents],
    )


def intents_from_message(
    message: Message, existence: Mapping[int, float] | None = None
) -> list[Intent]:
    """The intents of an array, checked. Each has at least one path. `existence` is by id."""
    if len(message.intents) > MAX_TRACKS:
        raise BadMessage(f"{len(message.intents)} intents; the limit is {MAX_TRACKS}")
    return [_intent_from_message(intent, existence or {}) for intent in message.intents]


def _intent_to_message(intent: Intent) -> Message:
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
        paths=[_path_to_message(path) for path in intent.paths],
    )


def _path_to_message(path: PredictedPath) -> Message:
    x, y = np.array(path.positions.T, np.float64, order="C")
    var_x, cov_xy, _, var_y = np.array(path.covariances.reshape(-1, 4).T, np.float64, order="C")
    return new(
        "pedsafe_ros/PredictedPath",
        probability=path.probability,
        crosswalk=path.crosswalk,
        step=path.step,
        x=x,
        y=y,
        var_x=var_x,
        cov_xy=cov_xy,
        var_y=var_y,
    )


def _intent_from_message(message: Message, existence: Mapping[int, float]) -> Intent:
    track = track_from_message(message.pedestrian, existence.get(message.pedestrian.id, 1.0))
    who = f"the intent of track {track.id}"
    chances = (message.p_cross, message.p_standing, message.p_walking, message.p_running)
    require_finite(who, track.state, track.covariance)
    if not 1 <= len(message.paths) <= MAX_PATHS:
        raise BadMessage(f"{who} has {len(message.paths)} paths; expected 1 to {MAX_PATHS}")
    if not all(0 <= p <= 1 for p in (*chances, *(path.probability for path in message.paths))):
        raise BadMessage(f"{who} has a probability outside 0 to 1")
    if message.phase not in list(Phase):
        raise BadMessage(f"{who} has the unknown phase {message.phase}")
    paths = tuple(_path_from_message(path, who) for path in message.paths)
    return Intent(
        track, Context(message.context), message.crosswalk, Phase(message.phase), *chances, paths
    )


def _path_from_message(message: Message, who: str) -> PredictedPath:
    columns = (message.x, message.y, message.var_x, message.cov_xy, message.cov_xy, message.var_y)
    if {len(column) for column in columns} != {len(message.x)}:
        raise BadMessage(f"{who} has a path whose arrays differ in length")
    if not 1 <= len(message.x) <= MAX_PATH_POINTS:
        raise BadMessage(f"{who} has a path of {len(message.x)} points")
    table = np.array(columns).T
    require_finite(f"a path in {who}", table, message.step)
    if message.step <= 0 or table[:, 2::3].min() < 0:
        raise BadMessage(f"{who} has a path with a negative variance, or a step of 0 or less")
    return PredictedPath(
        message.probability,
        message.crosswalk,
        message.step,
        table[:, :2],
        table[:, 2:].reshape(-1, 2, 2),
    )
