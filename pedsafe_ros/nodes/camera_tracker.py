"""Tracks people on the ground from a camera's images and detections."""

from functools import partial

from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import parameter
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.camera import CameraSource
from pedsafe_ros.runtime.convert.detections import (
    PERSON_CLASSES,
    detections_from_message,
    outside_detections_from_message,
)
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.images import image_from_message
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.messages import BASE_LINK, MAP, Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.track import Source
from pedsafe_ros.vision.reporting import in_map
from pedsafe_ros.vision.timeline import Picture, Result, Timeline
from pedsafe_ros.vision.tracker import Frame, Tracker, warm_up
from pedsafe_ros.vision.tracker_parameters import TrackerParameters


class CameraTrackerSettings(TrackerParameters):
    site: str = parameter("", "Site file, for destinations and walls", path=True)
    camera: str = parameter(
        "", "Calibration file with a pose, for what CameraInfo and /tf_static lack", path=True
    )
    person_classes: tuple[str, ...] = parameter(
        PERSON_CLASSES, "The classes of an outside detector that are people"
    )
    detection_wait: float = parameter(
        0.15, "How long a frame waits for detections before colour alone tracks it", "s", gt=0, le=2
    )


class CameraTrackerNode(Node):
    name = "camera_tracker"
    Settings = CameraTrackerSettings
    outputs = (topics.CAMERA_TRACKS,)

    def __init__(self, host: Host, settings: CameraTrackerSettings) -> None:
        super().__init__(host, settings)
        self.health.watch("detector", 2.0, required=True)
        self._site = SiteSource(settings.site)
        self._source = CameraSource(settings.camera, host.namespace)
        self._ego = EgoHistory()
        self._gave_metres = False
        tracker = Tracker(settings, self._source.camera)
        self._timeline = Timeline(tracker, settings.detection_wait, self._frame)
        self._note_calibration()
        warm_up()

    @on(topics.IMAGE, stamps="recent")
    @on(topics.COMPRESSED_IMAGE, stamps="recent")
    def on_image(self, message: Message) -> None:
        picture = Picture(time_of(message), len(message.data), partial(self._decode, message))
        self._publish(self._timeline.add_picture(picture))

    @on(topics.DETECTIONS)
    def on_detections(self, message: Message) -> None:
        self._detected(time_of(message), detections_from_message(message))

    @on(topics.OUTSIDE_DETECTIONS)
    def on_outside_detections(self, message: Message) -> None:
        found = outside_detections_from_message(message, self.settings.person_classes)
        self._detected(time_of(message), found)

    @on(topics.CAMERA_INFO, stamps="any", timeout=float("inf"))
    def on_camera_info(self, message: Message) -> None:
        self._source.add_info(message)
        self._note_calibration()

    @on(topics.TF_STATIC)
    def on_mounts(self, message: Message) -> None:
        self._source.add_transforms(message)
        self._note_calibration()

    @on(topics.EGO_STATE)
    def on_ego(self, message: Message) -> None:
        self._ego.add(ego_from_message(message))

    @on(topics.EGO_ORIGIN)
    def on_origin(self, message: Message) -> None:
        self._site.set_origin(message)

    @every(0.05)
    def flush(self) -> None:
        self._publish(self._timeline.flush())

    def _detected(self, t: float, detections: Array) -> None:
        self.health.received("detector", self.now())
        self._publish(self._timeline.add_detections(t, detections))

    def _decode(self, message: Message) -> Array | None:
        try:
            image = image_from_message(message)
        except BadMessage as error:
            topic = topics.COMPRESSED_IMAGE if hasattr(message, "format") else topics.IMAGE
            self.health.dropped(topic.name, self.now(), str(error))
            return None
        self._source.set_size(image.shape[1], image.shape[0])
        self._note_calibration()
        return image

    def _frame(self, t: float, detections: Array | None, image: Array | None) -> Frame:
        ego = self._ego.at(t) if self._frame_of_pose() == BASE_LINK else None
        return Frame(t, detections, image, ego, self._source.camera, self._site.site)

    def _frame_of_pose(self) -> str:
        """A file's pose is on the vehicle if there is one, and otherwise in map."""
        return self._source.frame or (BASE_LINK if self._ego.latest else MAP)

    def _note_calibration(self) -> None:
        problem = self._source.problem
        self.health.note("calibration", problem and f"tracks have no metres: {problem}")

    def _publish(self, results: list[Result]) -> None:
        for t, tracks in results:
            frame = self._frame_of_pose()
            ego = self._ego.at(t) if frame == BASE_LINK else None
            if ego and ego.heading_known:
                tracks, frame = [in_map(track, ego) for track in tracks], MAP
            self.health.note("pose", "" if frame == MAP else "the vehicle's pose is unknown")
            works = self._source.camera.calibrated and self.health.fresh("detector", self.now())
            self._gave_metres |= works
            sources = Source.CAMERA if works else Source.NONE
            lost = Source.CAMERA if self._gave_metres and not works else Source.NONE
            self.publish(topics.CAMERA_TRACKS, tracks_to_message(t, tracks, sources, lost, frame))
