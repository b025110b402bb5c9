"""What a replay's camera tracker was given, so that another tracker can be run on the same."""

from collections.abc import Iterable

import numpy as np

from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.nodes.camera_tracker import CameraTrackerSettings
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.camera import CameraCalibration
from pedsafe_ros.runtime.convert.detections import (
    detections_from_message,
    outside_detections_from_message,
)
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.messages import MAP, Message, Record, time_of
from pedsafe_ros.vision.tracker import Frame


def camera_frames(records: Iterable[Record], settings: CameraTrackerSettings) -> list[Frame]:
    """A frame for each array of boxes from a calibrated camera on the vehicle. No pictures."""
    calibration, history = CameraCalibration(settings.camera, ""), EgoHistory()
    frames: list[Frame] = []
    for _, name, message in records:
        topic, source = topics.named(name) or (None, "")
        if source not in ("", settings.source):
            continue
        try:
            if topic is topics.TF_STATIC:
                calibration.add_transforms(message)
            elif topic is topics.CAMERA_INFO:
                calibration.add_info(message)
            elif topic is topics.EGO_STATE:
                history.add(ego_from_message(message))
            elif topic in (topics.DETECTIONS, topics.OUTSIDE_DETECTIONS):
                t, camera = time_of(message), calibration.camera
                own = topic is topics.DETECTIONS
                boxes = detections_from_message(message) if own else _people(message, settings)
                if (
                    camera.calibrated
                    and calibration.frame != MAP
                    and not (frames and t <= frames[-1].t)
                ):
                    frames.append(Frame(t, boxes, None, history.at(t), camera))
        except BadMessage:
            continue  # the node dropped it too
    return frames


def _people(message: Message, settings: CameraTrackerSettings) -> Array:
    classes, rows = outside_detections_from_message(message, settings.person_classes)
    wanted = ["", *(name.lower() for name in settings.person_classes)]
    return np.asarray(rows[np.isin(classes, wanted)])
