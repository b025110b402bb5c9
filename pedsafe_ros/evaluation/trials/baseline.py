"""The baseline: the camera's tracks at constant velocity, against a time-to-collision threshold."""

from collections.abc import Iterable

from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.evaluation.constant_velocity import RuleSeries, times_to_collision
from pedsafe_ros.evaluation.sim.world import EPOCH
from pedsafe_ros.evaluation.trials.staging import OUTLINE
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.tracks import ground_tracks_from_message
from pedsafe_ros.runtime.messages import MAP, Record, time_of
from pedsafe_ros.runtime.topics import Topic


def baseline_series(records: Iterable[Record], topic: Topic) -> RuleSeries:
    """A row a message, at the scenario's time of its arrival."""
    history, times, rows = EgoHistory(), [], []
    for time, name, message in records:
        if name == topics.EGO_STATE.name:
            history.add(ego_from_message(message))
        elif name == topic.name:
            ego = history.at(time_of(message))
            if ego and message.header.frame_id != MAP:
                ego = ego.at_origin()
            if ego:
                ahead = times_to_collision(ego, ground_tracks_from_message(message), OUTLINE)
                times.append(time - EPOCH)
                rows.append(ahead - (time - ego.t))
    return RuleSeries.of(times, rows)
