"""A street with peers whose sight is made by hand. This vehicle drives east from (0, 0)."""

import numpy as np
from support.collisions import Outputs
from support.devices import HOME, origin_message
from support.warning_inputs import T0, ego_record, report, seen

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.peers.sight import Sight
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.peers import sight_to_message
from pedsafe_ros.runtime.convert.sources import report_to_message
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.sources.coverage import sector
from pedsafe_ros.track import transformed

FRAME = LocalFrame(*HOME)
VIEW = sector(np.zeros(2), -0.7, 0.7, 45.0)
FACING_US = Pose2D(50.0, 3.5, np.pi)
NODES = ["shared_sight", "pedestrian_fusion", "crossing_intent", "collision_warning"]


def people_from(pose, t, people, first_id=1):
    """Each person is x, y, vx and vy at time 0."""
    tracks = [
        seen(t, number, x + vx * t, y + vy * t, vx, vy, sigma=0.2)
        for number, (x, y, vx, vy) in enumerate(people, first_id)
    ]
    return transformed(tracks, pose.inverse())


def sight(t, people, name="a", pose=FACING_US, error=(0.0, 0.0, 0.0), sigma=1.0):
    covariance = np.diag([sigma, sigma, 0.02 * sigma, 0.0, 0.0]) ** 2
    stated = EgoState(T0 + t, *np.add(pose, error).tolist(), 0.0, 0.0, covariance)
    return Sight(name, stated, people_from(pose, t, people, 101), [VIEW])


def shared(seconds, people, delay=0.1, **peer):
    return [
        Record(T0 + t + delay, "v2v/sight", sight_to_message(sight(t, people, **peer), FRAME))
        for t in np.arange(0.03, seconds, 0.1).tolist()
    ]


def drive(seconds, others, own=(), speed=0.0, settings=None, types=None, **status):
    """`own` are the people whom its camera sees; None if it has no camera."""
    records = [Record(T0, "ego/origin", origin_message()), *others]
    for t in np.arange(0, seconds, 0.1).tolist():
        records.append(ego_record(t, x=speed * t, speed=speed))
        if own is not None:
            tracks = people_from(Pose2D(speed * t), t, own)
            made = report(t, "camera", tracks, **{"coverage": [VIEW], **status})
            records.append(Record(T0 + t + 0.05, "source_reports", report_to_message(made)))
    host = OfflineHost(NODES, Config({"/**": settings or {}}), types=types)
    due = sorted((r for r in records if r.time < T0 + seconds), key=lambda record: record.time)
    return Outputs(list(host.run(due)))


def health(outputs, node="shared_sight"):
    statuses = (status for array in outputs.on("/diagnostics") for status in array.status)
    return [status for status in statuses if status.name == node][-1]
