"""The ablation of the intent model: everyone's one path is their track's constant velocity."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pedsafe_ros.evaluation.rerunning import through_nodes
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.paths import PredictedPath
from pedsafe_ros.intent.result import Context, Intent
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.intents import intents_to_message
from pedsafe_ros.runtime.convert.tracks import ground_tracks_from_message, unchecked_tracks
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Source, Track

_STEP = 0.5  # s
_TIMES = np.arange(11)[:, None] * _STEP
_WANDER = 0.03  # m^2/s^3, the density of a walker's white acceleration


def rerun(records: Iterable[Record], config: Config) -> list[Record]:
    """The places are those on `pedestrians`, which may be shifted, and the errors the intents'."""
    fed, places = [], dict[int, Array]()
    for time, topic, message in records:
        if topic == topics.PEDESTRIANS.name:
            places = {track.id: track.state for track in ground_tracks_from_message(message)}
        elif topic == topics.INTENTS.name:
            tracks = unchecked_tracks([each.pedestrian for each in message.intents])
            intents = (_intent(replace(track, state=places[track.id])) for track in tracks)
            sent = intents_to_message(0.0, intents, Source.NONE, Source.NONE)
            message = replace(message, intents=sent.intents)
        fed.append(Record(time, topic, message))
    return through_nodes(fed, ["collision_warning"], config)


def _intent(track: Track) -> Intent:
    c, t = track.covariance, _TIMES[:, None]
    spread = (
        c[:2, :2] + t * (c[:2, 2:] + c[2:, :2]) + t**2 * c[2:, 2:] + _WANDER * t**3 / 3 * np.eye(2)
    )
    path = PredictedPath(1.0, "", _STEP, track.state[:2] + _TIMES * track.state[2:], spread)
    return Intent(track, Context.MOTION_ALONE, "", Phase.UNKNOWN, 1.0, 0.0, 1.0, 0.0, (path,))
