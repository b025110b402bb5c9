"""Builds the messages that cameras and detectors send, where `vision_msgs` is not installed."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from rosbags.typesys import get_types_from_msg

from pedsafe_ros.runtime.convert.ego import yaw_to_quaternion
from pedsafe_ros.runtime.messages import Message, Types, new, new_typestore
from pedsafe_ros.vision.camera import Lens

_DETECTION = "std_msgs/Header header; ObjectHypothesisWithPose[] results; {} bbox; string id"
# The fields of vision_msgs 4, which Humble and later releases have
_FIELDS = {
    "Point2D": "float64 x; float64 y",
    "Pose2D": "Point2D position; float64 theta",
    "BoundingBox2D": "Pose2D center; float64 size_x; float64 size_y",
    "BoundingBox3D": "geometry_msgs/Pose center; geometry_msgs/Vector3 size",
    "ObjectHypothesis": "string class_id; float64 score",
    "ObjectHypothesisWithPose": (
        "ObjectHypothesis hypothesis; geometry_msgs/PoseWithCovariance pose"
    ),
    "Detection2D": _DETECTION.format("BoundingBox2D"),
    "Detection3D": _DETECTION.format("BoundingBox3D"),
    "Detection2DArray": "std_msgs/Header header; Detection2D[] detections",
    "Detection3DArray": "std_msgs/Header header; Detection3D[] detections",
}
VISION_MSGS = {name: fields.replace("; ", "\n") + "\n" for name, fields in _FIELDS.items()}

Found = tuple[str, float, Sequence[float]]  # class, score and geometry


@cache
def vision_types() -> Types:
    store, definitions = new_typestore(), {}
    for name, text in VISION_MSGS.items():
        definitions.update(get_types_from_msg(text, f"vision_msgs/msg/{name}"))
    store.register(definitions)
    return Types(store)


def detections_2d(header: Message, found: Iterable[Found]) -> Message:
    """The geometry is left, top, width and height."""
    detections = []
    for kind, score, (left, top, width, height) in found:
        detections.append(detection := _detection("Detection2D", header, kind, score))
        box = detection.bbox
        box.center.position.x, box.center.position.y = left + width / 2, top + height / 2
        box.size_x, box.size_y = width, height
    return vision_types().new("vision_msgs/Detection2DArray", header=header, detections=detections)


def detections_3d(header: Message, found: Iterable[Found]) -> Message:
    """The geometry is the centre's x, y and z, then length, width, height and yaw."""
    detections = []
    for kind, score, (x, y, z, length, width, height, yaw) in found:
        detections.append(detection := _detection("Detection3D", header, kind, score))
        box = detection.bbox
        box.center.position = new("geometry_msgs/Point", x=x, y=y, z=z)
        box.center.orientation = yaw_to_quaternion(yaw)
        box.size = new("geometry_msgs/Vector3", x=length, y=width, z=height)
    return vision_types().new("vision_msgs/Detection3DArray", header=header, detections=detections)


def camera_info(header: Message, lens: Lens) -> Message:
    matrix = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]], float)
    return new(
        "sensor_msgs/CameraInfo",
        header=header,
        width=int(lens.width),
        height=int(lens.height),
        distortion_model=lens.model,
        d=np.array(lens.distortion or [0.0] * 5, float),
        k=matrix.ravel(),
        r=np.eye(3).ravel(),
        p=np.c_[matrix, np.zeros(3)].ravel(),
    )


def _detection(type_name: str, header: Message, kind: str, score: float) -> Message:
    types = vision_types()
    result = types.new("vision_msgs/ObjectHypothesisWithPose")
    result.hypothesis.class_id, result.hypothesis.score = kind, score
    return types.new(f"vision_msgs/{type_name}", header=header, results=[result])
