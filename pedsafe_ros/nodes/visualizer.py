"""Markers for RViz, and the camera's picture with its tracks."""

from collections import deque

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.formats.pictures import BitDepth
from pedsafe_ros.parameters import parameter
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.images import image_from_message, image_to_message
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.runtime.messages import BASE_LINK, Message, header, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.runtime.source_names import CameraClock, CameraName
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.vehicle import VehicleParameters
from pedsafe_ros.view.annotate import annotate, no_picture
from pedsafe_ros.view.draw import draw
from pedsafe_ros.view.markers import MarkerWriter
from pedsafe_ros.view.palette import UNKNOWN
from pedsafe_ros.view.street import STALE, Street, level_of

_KEPT_IMAGES = 8  # the tracks of an image come a few frames after it
_SAME_FRAME = 0.005  # s between two stamps
_LIFETIME_PERIODS = 5


class VisualizerSettings(VehicleParameters, CameraName, CameraClock):
    site: str = parameter("", "The site file, for its crosswalks", path=True)
    tf_prefix: str = parameter("auto", "Put before base_link, as in ego_state; auto: the namespace")
    marker_period: float = parameter(0.2, "Time between marker arrays", "s", ge=0.1, le=2.0)
    image_period: float = parameter(0.5, "Longest time between annotated images", "s", ge=0.1)
    image_size: int = parameter(400, "The annotated image's longer side", "px", ge=160, le=4096)


class VisualizerNode(Node):
    name = "visualizer"
    Settings = VisualizerSettings
    serves = topics.CAMERA
    outputs = (topics.MARKERS, topics.ANNOTATED_IMAGE)

    def __init__(self, host: Host, settings: VisualizerSettings) -> None:
        super().__init__(host, settings)
        self._street = Street(SiteSource(settings.site), self._drop)
        lifetime = _LIFETIME_PERIODS * settings.marker_period
        prefix = host.namespace if settings.tf_prefix == "auto" else settings.tf_prefix
        self._markers = MarkerWriter(lifetime, prefix + BASE_LINK)
        self._images: deque[tuple[Topic, Message]] = deque(maxlen=_KEPT_IMAGES)
        self._depth = BitDepth()
        self._showing_image = False
        self._last_level = UNKNOWN

    @on(topics.EGO_ORIGIN)
    def on_origin(self, message: Message) -> None:
        self._street.take(topics.EGO_ORIGIN, message, self.now())

    @on(topics.EGO_STATE)
    def on_ego(self, message: Message) -> None:
        self._street.take(topics.EGO_STATE, message, self.now())

    @on(topics.SIGNALS, stamps="recent")
    def on_signals(self, message: Message) -> None:
        self._street.take(topics.SIGNALS, message, min(time_of(message), self.now()))

    @on(topics.SPATEM, stamps="any")
    def on_spatem(self, message: Message) -> None:
        self._street.take(topics.SPATEM, message, self.now())

    @on(topics.TRAFFIC_LIGHTS, stamps="any")
    def on_traffic_lights(self, message: Message) -> None:
        self._street.take(topics.TRAFFIC_LIGHTS, message, self.now())

    @on(topics.BEACON_OBSERVATIONS, stamps="recent")
    def on_own_observations(self, message: Message) -> None:
        self._street.take(topics.BEACON_OBSERVATIONS, message, self.now())

    @on(topics.V2V_OBSERVATIONS, stamps="recent")
    def on_other_observations(self, message: Message) -> None:
        self._street.take(topics.V2V_OBSERVATIONS, message, self.now())

    @on(topics.CAMERA_TRACKS, stamps="recent")
    def on_camera_tracks(self, message: Message) -> None:
        self._street.take(topics.CAMERA_TRACKS, message, self.now())

    @on(topics.FUSION_STATUS, stamps="recent")
    def on_fusion_status(self, message: Message) -> None:
        self._street.take(topics.FUSION_STATUS, message, self.now())

    @on(topics.PEDESTRIANS, stamps="recent")
    def on_pedestrians(self, message: Message) -> None:
        self._street.take(topics.PEDESTRIANS, message, self.now())

    @on(topics.INTENTS, stamps="recent")
    def on_intents(self, message: Message) -> None:
        self._street.take(topics.INTENTS, message, self.now())

    @on(topics.FOLLOWING, stamps="recent")
    def on_following(self, message: Message) -> None:
        self._street.take(topics.FOLLOWING, message, self.now())

    @on(topics.WARNINGS, stamps="recent", timeout=STALE, required=True)
    def on_warning(self, message: Message) -> None:
        """Its age counts from its stamp: a late "clear" is no news of the present."""
        self._street.take(topics.WARNINGS, message, min(time_of(message), self.now()))
        if message.level != self._last_level:
            self._last_level = message.level
            self.publish_markers()  # at once: a short warning could fall between two timers
            self.publish_image()

    @on(topics.IMAGE, offset="camera_time_offset")
    def on_image(self, message: Message) -> None:
        self._images.append((topics.IMAGE, message))

    @on(topics.COMPRESSED_IMAGE, offset="camera_time_offset")
    def on_compressed_image(self, message: Message) -> None:
        self._images.append((topics.COMPRESSED_IMAGE, message))

    @every("marker_period")
    def publish_markers(self) -> None:
        if self.host.wanted(topics.MARKERS):
            street = self._street.snapshot(self.now())
            shapes = draw(street, self.settings)
            self.publish(topics.MARKERS, self._markers.array(self.now(), shapes, street.ego))

    @every("image_period")
    def publish_image(self) -> None:
        if not self.host.wanted(topics.ANNOTATED_IMAGE):
            return
        image = self._annotated()
        if image:
            self.publish(topics.ANNOTATED_IMAGE, image)
        elif self._showing_image:
            self._replace_image("NO CAMERA IMAGE")
        self._showing_image = image is not None

    def close(self) -> None:
        """Markers expire by the clock, which may stop with a bag, and a picture never does."""
        self.publish(topics.MARKERS, self._markers.array(self.now(), [], None))
        if self._showing_image:
            self._replace_image("THE VISUALIZER HAS STOPPED")

    def _replace_image(self, cause: str) -> None:
        blank = no_picture(self.settings.image_size, cause)
        self.publish(topics.ANNOTATED_IMAGE, image_to_message(blank, header(self.now(), "")))

    def _annotated(self) -> Message:
        """The image that the newest tracks belong to, or else the newest image without boxes."""
        if not (self.fresh(topics.IMAGE) or self.fresh(topics.COMPRESSED_IMAGE)):
            return None
        (topic, image), tracks = self._images[-1], []
        if tracked := self._street.read(topics.CAMERA_TRACKS, self.now(), lambda array: array):
            for kept in self._images:
                if abs(time_of(kept[1]) - time_of(tracked)) < _SAME_FRAME:
                    (topic, image), tracks = kept, tracked.tracks
        try:
            picture = image_from_message(image, self._depth)
        except BadMessage as error:
            self._drop(topic, str(error))
            return None
        people, level = self._street.people(self.now()), level_of(self._street.warning(self.now()))
        picture = annotate(picture, tracks, people, level, self.settings.image_size)
        return image_to_message(picture, image.header)

    def _drop(self, topic: Topic, cause: str) -> None:
        self.health.dropped(self.own(topic).name, self.now(), cause)
