"""Finds people in each camera frame."""

from pedsafe_ros.formats.models import NO_MODEL, load_detector
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.detections import detections_to_message
from pedsafe_ros.runtime.convert.images import image_from_message
from pedsafe_ros.runtime.messages import Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.vision.detector import DetectorParameters, HogDetector


class PersonDetectorNode(Node):
    name = "person_detector"
    Settings = DetectorParameters
    outputs = (topics.DETECTIONS,)

    def __init__(self, host: Host, settings: DetectorParameters) -> None:
        super().__init__(host, settings)
        self._detect = load_detector(settings)
        self._last_frame = float("-inf")
        if isinstance(self._detect, HogDetector):
            self.health.note("model", NO_MODEL)

    @on(topics.IMAGE)
    @on(topics.COMPRESSED_IMAGE)
    def on_image(self, message: Message) -> None:
        # image_transport sends each frame on both topics.
        if time_of(message) > self._last_frame:
            detections = self._detect(image_from_message(message))
            self._last_frame = time_of(message)
            self.publish(topics.DETECTIONS, detections_to_message(message.header, detections))

    @every(1.0)
    def check_camera(self) -> None:
        heard = any(self.health.heard(found.topic.name) for found in self.inputs())
        self.health.note("camera", "" if heard else f"{topics.IMAGE.name}: nothing received")
