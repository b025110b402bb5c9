"""The ablation of the intent model: everyone's one path is their track's constant velocity."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pedsafe_ros.evaluation.rerunning import through_nodes
from pedsafe_ros.intent.result import Context, Intent, PredictedPath
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.intents import intents_to_message
from pedsafe_ros.runtime.convert.tracks import ground_tracks_from_message
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Source, Track

_STEP = 0.5  # s
_TIMES = np.arange(11)[:, None] * _STEP
_WANDER = 0.03  # m^2/s^3, the density of a walker's white acceleration


def rerun(records: Iterable[Record], config: Config) -> list[Record]:
    fed = []
    for record in (each for each in records if each.topic != topics.INTENTS.name):
        fed.append(record)
        if record.topic == topics.PEDESTRIANS.name:
            array = record.message
            intents = map(_intent, ground_tracks_from_message(array))
            sent = intents_to_message(
                0.0, intents, Source(array.sources), Source(array.lost_sources)
            )
            fed.append(Record(record.time, topics.INTENTS.name, replace(sent, header=array.header)))
    return through_nodes(fed, ["collision_warning"], config)


def _intent(track: Track) -> Intent:
    c, t = track.covariance, _TIMES[:, None]
    spread = (
        c[:2, :2] + t * (c[:2, 2:] + c[2:, :2]) + t**2 * c[2:, 2:] + _WANDER * t**3 / 3 * np.eye(2)
    )
    path = PredictedPath(1.0, "", _STEP, track.state[:2] + _TIMES * track.state[2:], spread)
    return Intent(track, Context.MOTION_ALONE, "", Phase.UNKNOWN, 1.0, 0.0, 1.0, 0.0, (path,))
