"""Finds people in each camera frame."""

import math

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.formats.models import NO_MODEL, load_detector
from pedsafe_ros.formats.pictures import BitDepth, reuse_picture_memory
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.camera import CameraCalibration, CameraFile
from pedsafe_ros.runtime.convert.detections import detections_to_message
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.images import image_from_message
from pedsafe_ros.runtime.messages import Message, new, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.runtime.source_names import CameraName
from pedsafe_ros.vision.detector import DetectorParameters, HogDetector


class PersonDetectorSettings(DetectorParameters, CameraName, CameraFile):
    pass


class PersonDetectorNode(Node):
    name = "person_detector"
    Settings = PersonDetectorSettings
    serves = topics.CAMERA
    outputs = (topics.DETECTIONS, topics.SMALLEST_PERSON)

    def __init__(self, host: Host, settings: PersonDetectorSettings) -> None:
        super().__init__(host, settings)
        self._detect = load_detector(settings)
        rectified = settings.rectified(*self.outside_names(*topics.PICTURES))
        self._calibration = CameraCalibration(settings.camera, host.namespace, rectified)
        self._depth = BitDepth()
        self._ego: EgoState | None = None
        self._last_frame = -math.inf
        self._smallest = 0.0
        reuse_picture_memory()
        if isinstance(self._detect, HogDetector):
            self.health.note("model", NO_MODEL)

    @on(topics.IMAGE)
    @on(topics.COMPRESSED_IMAGE)
    def on_image(self, message: Message) -> None:
        # image_transport sends each frame on both topics.
        if time_of(message) > self._last_frame:
            image = image_from_message(message, self._depth)
            height, width = image.shape[:2]
            self._calibration.see_picture(message.header.frame_id, width, height)
            camera = self._calibration.camera
            if (smallest := self._detect.smallest_person(height, width, camera)) != self._smallest:
                self._smallest = smallest
                self.publish(
                    topics.SMALLEST_PERSON, new(topics.SMALLEST_PERSON.type, data=smallest)
                )
            detections = self._detect(image, camera, self._ego)
            self._last_frame = time_of(message)
            self.publish(topics.DETECTIONS, detections_to_message(message.header, detections))

    @on(topics.CAMERA_INFO, stamps="any", timeout=math.inf)
    def on_camera_info(self, message: Message) -> None:
        self._calibration.add_info(message)

    @on(topics.TF_STATIC)
    def on_mounts(self, message: Message) -> None:
        self._calibration.add_transforms(message)

    @on(topics.TF, stamps="any", timeout=math.inf)
    def on_transforms(self, message: Message) -> None:
        self._calibration.add_moving_transforms(message)

    @on(topics.EGO_STATE, timeout=math.inf)
    def on_ego(self, message: Message) -> None:
        self._ego = ego_from_message(message)

    @every(1.0)
    def check_camera(self) -> None:
        heard = self.spoken(topics.IMAGE, topics.COMPRESSED_IMAGE)
        self.health.note("camera", f"{self.own(topics.IMAGE).name}: nothing received" * (not heard))
