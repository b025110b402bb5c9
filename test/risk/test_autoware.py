import math

import pytest
from support.outside_types import outside_types
from support.warning_inputs import T0, intent_of, seen

from pedsafe_ros.runtime.convert.intents import intents_to_message
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.track import Source


def published(types=None):
    intents = intents_to_message(T0, [intent_of(seen(0, 258, 5, 6, 0, 1.2))], Source.CAMERA)
    records = OfflineHost(["collision_warning"], types=types).feed(Record(T0, "intents", intents))
    return [record.message for record in records if record.topic == "predicted_objects"]


def test_nothing_is_published_without_autoware():
    assert published() == []


def test_a_pedestrian_becomes_a_predicted_object():
    store = outside_types().store
    (sent,) = published(outside_types())
    wire = store.serialize_cdr(sent, sent.__msgtype__)
    (person,) = store.deserialize_cdr(wire, sent.__msgtype__).objects
    assert person.object_id.uuid[-2:].tolist() == [1, 2]
    assert person.classification[0].label == 7
    pose = person.kinematics.initial_pose_with_covariance.pose
    twist = person.kinematics.initial_twist_with_covariance.twist
    assert (pose.position.x, pose.orientation.z) == pytest.approx((5, math.sqrt(0.5)))
    assert (twist.linear.x, twist.linear.y) == pytest.approx((1.2, 0))
    (path,) = person.kinematics.predicted_paths
    assert (path.time_step.nanosec, path.path[4].position.y) == pytest.approx((250e6, 7.2))
