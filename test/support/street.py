"""Small hand-made messages of the graph, for the tests of the markers and the report."""

import numpy as np

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.intent.paths import PredictedPath
from pedsafe_ros.intent.result import Context, Intent
from pedsafe_ros.recordings.bags import BagWriter
from pedsafe_ros.runtime.convert.ego import ego_to_message
from pedsafe_ros.runtime.convert.intents import intents_to_message
from pedsafe_ros.runtime.convert.observations import observations_to_message
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.messages import Record, header, new
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Source, Track

START = 1_700_000_000.0
UNKNOWN, CLEAR, CAUTION, WARNING = range(4)


def person(id, x, y, vx=0.0, vy=0.0, sigma=(0.5, 0.5), **fields):
    covariance = np.diag([sigma[0] ** 2, sigma[1] ** 2, 0.1, 0.1])
    return Track(id, Source.CAMERA, START, np.array([x, y, vx, vy], float), covariance, **fields)


def ego(t, x=0.0, y=0.0, heading=0.0, speed=0.0, topic="ego/state"):
    state = EgoState(START + t, x, y, heading, speed, 0.0, 0.01 * np.eye(5))
    return Record(START + t, topic, ego_to_message(state))


def tracks(t, people, topic="pedestrians", frame="map"):
    message = tracks_to_message(START + t, people, Source.CAMERA, frame=frame)
    return Record(START + t, topic, message)


def intents(t, people, velocity=(0.0, 1.0)):
    """Everyone is predicted to go on at `velocity` for 4 s."""
    found = []
    for track in people:
        positions = track.state[:2] + np.outer(np.arange(9) * 0.5, velocity)
        path = PredictedPath(1.0, "west", 0.5, positions, np.tile(np.eye(2), (9, 1, 1)))
        found.append(Intent(track, Context.MAP, "west", Phase.WALK, 0.8, 0.1, 0.7, 0.2, (path,)))
    return Record(START + t, "intents", intents_to_message(START + t, found, Source.CAMERA))


def warning(t, level, who=None, reason="a reason", path=((3.6, 0), (43.6, 0)), stopping=15.0):
    threat = new(
        "pedsafe_ros/Threat", pedestrian=who, level=level, probability=0.6, time_to_collision=2.0
    )
    path_x, path_y = np.array(path, float).reshape(-1, 2).T.copy()
    message = new(
        "pedsafe_ros/CollisionWarning",
        header=header(START + t),
        level=level,
        reason=reason,
        threats=[threat] if who else [],
        stopping_distance=stopping,
        half_width=1.0,
        path_x=path_x,
        path_y=path_y,
    )
    return Record(START + t, "warnings", message)


def bearing(t, x, y, heading, angle, distance):
    seen = Observation(START + t, "tag", "car", x, y, heading, 1, 1, angle, 0.2, distance, 0.3, -60)
    return Record(START + t, "v2v/observations", observations_to_message(START + t, [seen]))


def leader(t, spacing):
    message = new("pedsafe_ros/Following", header=header(START + t), has_leader=True)
    message.spacing = spacing
    return Record(START + t, "following", message)


def write_bag(path, records):
    with BagWriter(path) as writer:
        for record in sorted(records, key=lambda record: record.time):
            writer.write(record)
    return path
