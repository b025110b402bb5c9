"""Other packages' messages, cut down to the fields that are read."""

from functools import cache

import numpy as np
from rosbags.typesys import get_types_from_msg

from pedsafe_ros.runtime.convert.ego import yaw_to_quaternion
from pedsafe_ros.runtime.messages import Types, new_typestore, to_stamp

ETSI, AUTOWARE, VISION = "etsi_its_spatem_ts_msgs", "autoware_perception_msgs", "vision_msgs"

# An optional field has a companion, NAME_is_present.
_SPATEM = {
    "SPATEM": "ItsPduHeader header; SPAT spat",
    "ItsPduHeader": "uint8 protocol_version",  # named header, but it has no stamp
    "SPAT": "MinuteOfTheYear time_stamp?; IntersectionStateList intersections",
    "IntersectionStateList": "IntersectionState[] array",
    "IntersectionState": "IntersectionReferenceID id; IntersectionStatusObject status; "
    "MinuteOfTheYear moy?; DSecond time_stamp?; MovementList states",
    "IntersectionReferenceID": "IntersectionID id",
    "IntersectionStatusObject": "uint8[] value",
    "MovementList": "MovementState[] array",
    "MovementState": "SignalGroupID signal_group; MovementEventList state_time_speed",
    "MovementEventList": "MovementEvent[] array",
    "MovementEvent": "MovementPhaseState event_state; TimeChangeDetails timing?",
    "TimeChangeDetails": "TimeMark start_time?; TimeMark min_end_time; TimeMark likely_time?",
    "MinuteOfTheYear": "uint32 value",
    **dict.fromkeys(("IntersectionID", "DSecond", "TimeMark"), "uint16 value"),
    **dict.fromkeys(("SignalGroupID", "MovementPhaseState"), "uint8 value"),
}
_LIGHTS = {
    "TrafficLightGroupArray": "builtin_interfaces/Time stamp; "
    "TrafficLightGroup[] traffic_light_groups",
    "TrafficLightGroup": "int64 traffic_light_group_id; TrafficLightElement[] elements",
    "TrafficLightElement": "uint8 RED=1; uint8 AMBER=2; uint8 GREEN=3; uint8 WHITE=4; "
    "uint8 SOLID_OFF=1; uint8 FLASHING=3; uint8 color; uint8 status; float32 confidence",
}
_KINEMATICS = (
    "geometry_msgs/PoseWithCovariance pose_with_covariance; "
    "geometry_msgs/TwistWithCovariance twist_with_covariance"
)
_OBJECT = "float32 existence_probability; ObjectClassification[] classification; Shape shape"
_OBJECTS = {
    "DetectedObjects": "std_msgs/Header header; DetectedObject[] objects",
    "TrackedObjects": "std_msgs/Header header; TrackedObject[] objects",
    "DetectedObject": f"{_OBJECT}; DetectedObjectKinematics kinematics",
    "TrackedObject": f"unique_identifier_msgs/UUID object_id; {_OBJECT}; "
    "TrackedObjectKinematics kinematics",
    "DetectedObjectKinematics": f"{_KINEMATICS}; bool has_position_covariance; "
    "bool has_twist; bool has_twist_covariance",
    "TrackedObjectKinematics": _KINEMATICS,
    "ObjectClassification": "uint8 label; float32 probability",
    "Shape": "uint8 type; geometry_msgs/Polygon footprint; geometry_msgs/Vector3 dimensions",
}
_PREDICTED = {
    "PredictedObjects": "std_msgs/Header header; PredictedObject[] objects",
    "PredictedObject": "unique_identifier_msgs/UUID object_id; float32 existence_probability; "
    "ObjectClassification[] classification; PredictedObjectKinematics kinematics; Shape shape",
    "PredictedObjectKinematics": "geometry_msgs/PoseWithCovariance initial_pose_with_covariance; "
    "geometry_msgs/TwistWithCovariance initial_twist_with_covariance; "
    "PredictedPath[] predicted_paths",
    "PredictedPath": "geometry_msgs/Pose[] path; builtin_interfaces/Duration time_step; "
    "float32 confidence",
}
_VEHICLE = {
    "SteeringReport": "builtin_interfaces/Time stamp; float32 steering_tire_angle",
    "TurnIndicatorsReport": "builtin_interfaces/Time stamp; uint8 report",
}
_PLANNING = {
    "Trajectory": "std_msgs/Header header; TrajectoryPoint[] points",
    "TrajectoryPoint": "geometry_msgs/Pose pose",
}
_DETECTIONS = {
    "Detection2DArray": "std_msgs/Header header; Detection2D[] detections",
    "Detection2D": "ObjectHypothesisWithPose[] results; BoundingBox2D bbox",
    "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis",
    "ObjectHypothesis": "string class_id; float64 score",
    "BoundingBox2D": "Pose2D center; float64 size_x; float64 size_y",
    "Pose2D": "Point2D position; float64 theta",
    "Point2D": "float64 x; float64 y",
}


def message_text(fields):
    return "\n".join(
        f"{field[:-1]}\nbool {field.split()[1][:-1]}_is_present" if "?" in field else field
        for field in fields.split("; ")
    )


@cache
def outside_types():
    store, found = new_typestore(), {}
    for package, definitions in (
        (ETSI, _SPATEM),
        (AUTOWARE, _LIGHTS | _OBJECTS | _PREDICTED),
        (VISION, _DETECTIONS),
        ("autoware_vehicle_msgs", _VEHICLE),
        ("autoware_planning_msgs", _PLANNING),
    ):
        for name, fields in definitions.items():
            found |= get_types_from_msg(message_text(fields), f"{package}/msg/{name}")
    store.register(found)
    return Types(store)


def spatem(state, status=(0, 0), **values):
    """Of group 3 at intersection 12. `values` are its clock and the event's time marks."""
    new = outside_types().new
    intersection = new(f"{ETSI}/IntersectionState")
    movement, event = new(f"{ETSI}/MovementState"), new(f"{ETSI}/MovementEvent")
    intersection.id.id.value, movement.signal_group.value, event.event_state.value = 12, 3, state
    intersection.status.value = np.array(status, np.uint8)
    event.timing_is_present = "min_end_time" in values
    for name, value in values.items():
        holder = event.timing if name.endswith("_time") else intersection
        getattr(holder, name).value = value
        if name != "min_end_time":
            setattr(holder, f"{name}_is_present", True)
    message = new(f"{ETSI}/SPATEM")
    movement.state_time_speed.array, intersection.states.array = [event], [movement]
    message.spat.intersections.array = [intersection]
    return message


def traffic_lights(t, lamps):
    """Of group 3. A lamp is its colour, status and confidence."""
    new = outside_types().new
    elements = [
        new(f"{AUTOWARE}/TrafficLightElement", color=color, status=status, confidence=sure)
        for color, status, sure in lamps
    ]
    group = new(f"{AUTOWARE}/TrafficLightGroup", traffic_light_group_id=3, elements=elements)
    return new(
        f"{AUTOWARE}/TrafficLightGroupArray", stamp=to_stamp(t), traffic_light_groups=[group]
    )


def detections_2d(header, boxes):
    """`boxes` maps a class to left, top, width, height and score."""
    new = outside_types().new
    message = new(f"{VISION}/Detection2DArray", header=header)
    for kind, (left, top, width, height, score) in boxes.items():
        result = new(f"{VISION}/ObjectHypothesisWithPose")
        result.hypothesis.class_id, result.hypothesis.score = kind, score
        found = new(f"{VISION}/Detection2D", results=[result])
        centre = found.bbox.center.position
        centre.x, centre.y = left + width / 2, top + height / 2
        found.bbox.size_x, found.bbox.size_y = width, height
        message.detections.append(found)
    return message


def autoware_objects(kind, header, objects):
    """`kind` is Detected or Tracked. An object is label, x, y, yaw, and its speed or None."""
    new = outside_types().new
    message = new(f"{AUTOWARE}/{kind}Objects", header=header)
    for number, (label, x, y, yaw, speed) in enumerate(objects, 1):
        found = new(f"{AUTOWARE}/{kind}Object", existence_probability=0.9)
        found.classification = [
            new(f"{AUTOWARE}/ObjectClassification", label=label, probability=1.0)
        ]
        size, pose = found.shape.dimensions, found.kinematics.pose_with_covariance.pose
        size.x, size.y, size.z = (0.6, 0.6, 1.7) if label in (0, 7) else (4.0, 1.8, 1.5)
        pose.position.x, pose.position.y, pose.position.z = x, y, size.z / 2
        pose.orientation = yaw_to_quaternion(yaw)
        found.kinematics.twist_with_covariance.twist.linear.x = speed or 0.0
        if kind == "Tracked":
            found.object_id.uuid[0] = number
        else:
            found.kinematics.has_twist = speed is not None
        message.objects.append(found)
    return message
