import math

import pytest
from rosbags.typesys import get_types_from_msg
from support.warning_inputs import T0, intent_of, seen

from pedsafe_ros.runtime.convert.intents import intents_to_message
from pedsafe_ros.runtime.messages import Record, Types, new_typestore
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.track import Source

# The fields of autoware_perception_msgs that are filled.
FIELDS = {
    "PredictedObjects": "std_msgs/Header header; PredictedObject[] objects",
    "PredictedObject": "unique_identifier_msgs/UUID object_id; float32 existence_probability;"
    "ObjectClassification[] classification; PredictedObjectKinematics kinematics; Shape shape",
    "PredictedObjectKinematics": "geometry_msgs/PoseWithCovariance initial_pose_with_covariance;"
    "geometry_msgs/TwistWithCovariance initial_twist_with_covariance;"
    "PredictedPath[] predicted_paths",
    "PredictedPath": "geometry_msgs/Pose[] path; builtin_interfaces/Duration time_step;"
    "float32 confidence",
    "ObjectClassification": "uint8 label; float32 probability",
    "Shape": "uint8 type; geometry_msgs/Vector3 dimensions",
}


def published(types=None):
    intents = intents_to_message(T0, [intent_of(seen(0, 258, 5, 6, 0, 1.2))], Source.CAMERA)
    records = OfflineHost(["collision_warning"], types=types).feed(Record(T0, "intents", intents))
    return [record.message for record in records if record.topic == "predicted_objects"]


def test_nothing_is_published_without_autoware():
    assert published() == []


def test_a_pedestrian_becomes_a_predicted_object():
    store = new_typestore()
    for name, fields in FIELDS.items():
        text = "\n".join(field.strip() for field in fields.split(";"))
        store.register(get_types_from_msg(text, f"autoware_perception_msgs/msg/{name}"))
    (sent,) = published(Types(store))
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
