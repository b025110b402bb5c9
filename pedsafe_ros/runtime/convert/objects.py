"""3D objects, from vision_msgs and from Autoware."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from pedsafe_ros.ego.measurements import MAX_SPEED
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.objects.detections import Objects
from pedsafe_ros.runtime.convert.checks import require_finite
from pedsafe_ros.runtime.convert.detections import MAX_LISTED, best_hypothesis
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.sources.classes import UNCLASSIFIED

# ObjectClassification's labels, from 0
_LABELS = (
    *(UNCLASSIFIED, "car", "truck", "bus", "trailer", "motorcycle", "bicycle", "pedestrian"),
    *("animal", "hazard", "misc", "misc"),
)
_CYLINDER, _POLYGON = 1, 2  # Shape's types
_NO_VELOCITY, _NO_COVARIANCE = (math.nan,) * 3, np.full((3, 3), math.nan)
_LARGEST_VARIANCE = 1e4  # a larger one says that a field is not measured

_Row = tuple[Any, ...]  # in the order of the fields of `Objects`


def objects_from_message(message: Message) -> Objects:
    """A Detection3DArray, DetectedObjects or TrackedObjects, in the message's own frame."""
    is_autoware = hasattr(message, "objects")
    listed = message.objects if is_autoware else message.detections
    if len(listed) > MAX_LISTED:
        raise BadMessage(f"{len(listed)} objects; the limit is {MAX_LISTED}")
    rows = [(_from_autoware if is_autoware else _from_vision_msgs)(each) for each in listed]
    classes, scores, ids, *geometry = zip(*rows, strict=True) if rows else [()] * 8
    shapes = [(-1, 3)] * 3 + [(-1, 3, 3)] * 2
    found = Objects(
        np.array(classes, object),
        np.array(scores, float),
        np.array(ids, object),
        *(np.array(each, float).reshape(to) for each, to in zip(geometry, shapes, strict=True)),
    )
    require_finite("an object's position or score", found.centres, found.scores)
    return replace(found, sizes=np.nan_to_num(found.sizes, posinf=0.0, neginf=0.0))


def _from_vision_msgs(found: Message) -> _Row:
    name, score, result = best_hypothesis(found.results)
    centre, covariance = _xyz(found.bbox.center.position), _NO_COVARIANCE
    if result:
        covariance = _stated(result.pose.covariance)
        centre = centre if any(centre) else _xyz(result.pose.pose.position)
    size = _xyz(found.bbox.size)
    return name, score, "", centre, size, _NO_VELOCITY, covariance, _NO_COVARIANCE


def _from_autoware(found: Message) -> _Row:
    """The twist is in the object's own axes. A tracked object has every field filled."""
    kinematics = found.kinematics
    pose, twist = kinematics.pose_with_covariance, kinematics.twist_with_covariance
    best = max(found.classification, key=lambda each: each.probability, default=None)
    name = "" if best is None else _LABELS[best.label] if best.label < len(_LABELS) else "misc"
    velocity, spread = _NO_VELOCITY, _NO_COVARIANCE
    if getattr(kinematics, "has_twist", True):
        turn, linear = _rotation(pose.pose.orientation), _xyz(twist.twist.linear)
        if not math.hypot(*linear) < MAX_SPEED:
            raise BadMessage("an object's speed is NaN or impossible")
        velocity = turn @ linear
        if getattr(kinematics, "has_twist_covariance", True):
            spread = turn @ _stated(twist.covariance) @ turn.T
    has_covariance = getattr(kinematics, "has_position_covariance", True)
    covariance = _stated(pose.covariance) if has_covariance else _NO_COVARIANCE
    number = found.object_id.uuid if hasattr(found, "object_id") else np.zeros(0)
    identity = number.tobytes().hex() if number.any() else ""
    centre, score = _xyz(pose.pose.position), found.existence_probability
    return name, score, identity, centre, _size(found.shape), velocity, covariance, spread


def _size(shape: Message) -> tuple[float, float, float]:
    length, width, height = _xyz(shape.dimensions)
    if shape.type == _POLYGON and shape.footprint.points:
        length, width = np.ptp([(point.x, point.y) for point in shape.footprint.points], axis=0)
    return length, length if shape.type == _CYLINDER else width, height


def _stated(covariance: Any) -> Any:
    """The position's part of a 6 x 6 covariance, if it is filled in."""
    block = covariance.reshape(6, 6)[:3, :3]
    if not (block.any() and np.abs(block[:2, :2]).max() < _LARGEST_VARIANCE):
        return _NO_COVARIANCE
    block = np.where(np.abs(block) < _LARGEST_VARIANCE, block, 0.0)
    block = (block + block.T) / 2
    return block if np.linalg.eigvalsh(block)[0] > -1e-9 else _NO_COVARIANCE


def _rotation(q: Message) -> Any:
    if not 0.5 < math.hypot(q.x, q.y, q.z, q.w) < 2:
        return np.eye(3)
    return Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix()


def _xyz(vector: Message) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z
