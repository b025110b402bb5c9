"""What a replay's camera tracker was given, so that another tracker can be run on the same."""

from collections.abc import Iterable

from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.nodes.camera_tracker import CameraTrackerSettings
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.camera import CameraCalibration
from pedsafe_ros.runtime.convert.detections import (
    detections_from_message,
    outside_detections_from_message,
)
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.messages import MAP, Record, time_of
from pedsafe_ros.sources.clock import ClockLead
from pedsafe_ros.vision.monitor import CameraMonitor
from pedsafe_ros.vision.tracker import Frame


def camera_frames(records: Iterable[Record], settings: CameraTrackerSettings) -> list[Frame]:
    """A frame for each array of boxes from a calibrated camera on the vehicle. No pictures."""
    calibration = CameraCalibration(settings.camera, "", settings.rectified())
    history = EgoHistory()
    frames: list[Frame] = []
    clock = ClockLead()
    monitor = CameraMonitor(settings.source, settings.person_classes, settings.smallest_person)
    for received, name, message in records:
        topic, source = topics.named(name) or (None, "")
        if source not in ("", settings.source):
            continue
        try:
            if topic is topics.TF_STATIC:
                calibration.add_transforms(message)
            elif topic is topics.TF:
                calibration.add_moving_transforms(message)
            elif topic is topics.CAMERA_INFO:
                calibration.add_info(message)
            elif topic is topics.EGO_STATE:
                history.add(ego_from_message(message))
            elif topic in (topics.DETECTIONS, topics.OUTSIDE_DETECTIONS):
                stamp = time_of(message) + settings.camera_time_offset
                t, camera = clock.corrected(stamp, received), calibration.camera
                if topic is topics.DETECTIONS:
                    boxes = detections_from_message(message)
                else:
                    found = outside_detections_from_message(message, settings.person_classes)
                    boxes = monitor.people(t, *found, camera)
                on_vehicle = camera.calibrated and calibration.frame != MAP
                if on_vehicle and not (frames and t <= frames[-1].t):
                    frames.append(Frame(t, boxes, None, history.at(t), camera))
        except BadMessage:
            continue  # the node dropped it too
    return frames
