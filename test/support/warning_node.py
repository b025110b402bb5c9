"""The warning node, offline, fed by hand."""

from support.warning_inputs import T0, ego_record, intent_of

from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.intents import intents_to_message
from pedsafe_ros.runtime.messages import Record, header, new
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.track import Source

REACH = 3.85  # m from base_link at which the bumper touches a person


def host_with(**settings):
    return OfflineHost(["collision_warning"], Config({"collision_warning": settings}))


def warnings_of(records):
    return [record.message for record in records if record.topic == "warnings"]


def tell(host, t, *people, sources=Source.CAMERA, lost=Source.NONE, frame="map"):
    intents = [each if hasattr(each, "paths") else intent_of(each) for each in people]
    message = intents_to_message(T0 + t, intents, sources, lost, frame)
    return warnings_of(host.feed(Record(T0 + t, "intents", message)))[-1]


def assess(*people, before=(), settings=None, **ego):
    host = host_with(**settings or {})
    for record in (*before, ego_record(0.0, **ego)):
        host.feed(record)
    return tell(host, 0.0, *people)


def plan(points, frame="map"):
    poses = [new("geometry_msgs/PoseStamped") for _ in points]
    for pose, (x, y) in zip(poses, points, strict=True):
        pose.pose.position.x, pose.pose.position.y = float(x), float(y)
    return Record(T0, "plan", new("nav_msgs/Path", header=header(T0, frame), poses=poses))
