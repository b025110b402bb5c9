"""Tracks people on the ground from a camera's images and detections."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.formats.pictures import BitDepth, reuse_picture_memory
from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import parameter
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.camera import CameraCalibration, CameraFile
from pedsafe_ros.runtime.convert.detections import (
    detections_from_message,
    outside_detections_from_message,
)
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.images import image_from_message
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.messages import BASE_LINK, MAP, Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.runtime.reporter import Reporter
from pedsafe_ros.runtime.source_names import CameraClock, CameraName
from pedsafe_ros.sources.classes import PERSON_CLASSES
from pedsafe_ros.sources.clock import ClockLead
from pedsafe_ros.sources.own_error import with_own_error
from pedsafe_ros.sources.report import VEHICLE, SourceReport, SourceStatus, joined
from pedsafe_ros.track import Source, Track, transformed
from pedsafe_ros.vision.attitude import MOUNT_CORRECTION
from pedsafe_ros.vision.monitor import CameraMonitor
from pedsafe_ros.vision.timeline import Picture, Result, Timeline
from pedsafe_ros.vision.tracker import Frame, Tracker, warm_up
from pedsafe_ros.vision.tracker_parameters import TrackerParameters

_EVIDENCE = (topics.DETECTIONS, topics.OUTSIDE_DETECTIONS, topics.IMAGE, topics.COMPRESSED_IMAGE)
_OFFSET = "camera_time_offset"


class CameraTrackerSettings(TrackerParameters, CameraName, CameraFile, CameraClock):
    site: str = parameter("", "Site file, for destinations and walls", path=True)
    person_classes: tuple[str, ...] = parameter(
        PERSON_CLASSES, "The classes of an outside detector that are people, in any letter case"
    )
    smallest_person: float = parameter(
        0.0,
        "The height from which the detector finds people, which sets the camera's reach; "
        "0 takes person_detector's own, or 25 for an outside detector",
        "px",
        ge=0,
    )
    detection_wait: float = parameter(
        0.15, "How long a frame waits for detections before colour alone tracks it", "s", gt=0, le=2
    )


class CameraTrackerNode(Node):
    name = "camera_tracker"
    Settings = CameraTrackerSettings
    serves = topics.CAMERA
    outputs = (topics.SOURCE_REPORTS, topics.CAMERA_TRACKS)

    def __init__(self, host: Host, settings: CameraTrackerSettings) -> None:
        super().__init__(host, settings)
        self.health.watch("detector", 2.0, required=True)
        self._site = SiteSource(settings.site)
        rectified = settings.rectified(*self.outside_names(*topics.PICTURES))
        self._calibration = CameraCalibration(settings.camera, host.namespace, rectified)
        self._depth = BitDepth()
        self._ego = EgoHistory()
        self._clock = ClockLead()
        self._monitor = CameraMonitor(
            self.source, settings.person_classes, settings.smallest_person
        )
        self._reporter = Reporter(self, Source.CAMERA)
        self._gave_metres = False
        tracker = Tracker(settings, self._calibration.camera)
        self._timeline = Timeline(tracker, settings.detection_wait, self._frame)
        self._note_calibration()
        reuse_picture_memory()
        warm_up(settings.walking_model)

    @on(topics.IMAGE, stamps="recent", offset=_OFFSET)
    @on(topics.COMPRESSED_IMAGE, stamps="recent", offset=_OFFSET)
    def on_image(self, message: Message) -> None:
        t, decode = self._time_of(message), cache(partial(self._decode, message))
        if t > self._timeline.newest_picture:  # image_transport sends each frame on both topics
            moving = self._ego.latest is not None and self._ego.latest.moving
            self._monitor.pictures.add(t, message.data, decode, moving)
            self._publish(self._timeline.add_picture(Picture(t, len(message.data), decode)))
            self._timeline.prepare()

    @on(topics.DETECTIONS, offset=_OFFSET)
    def on_detections(self, message: Message) -> None:
        found = detections_from_message(message)
        self._see_boxes(message, found)
        self._detected(self._time_of(message), found)

    @on(topics.OUTSIDE_DETECTIONS, offset=_OFFSET)
    def on_outside_detections(self, message: Message) -> None:
        classes, rows = outside_detections_from_message(message, self.settings.person_classes)
        t = self._time_of(message)
        self._see_boxes(message, rows)
        self._detected(t, self._monitor.people(t, classes, rows, self._calibration.camera))

    @on(topics.SMALLEST_PERSON)
    def on_smallest_person(self, message: Message) -> None:
        if not 0 < message.data < math.inf:
            raise BadMessage("the height is not a number above 0")
        self._monitor.detectors_smallest = message.data

    @on(topics.CAMERA_INFO, stamps="any", timeout=float("inf"))
    def on_camera_info(self, message: Message) -> None:
        self._calibration.add_info(message)
        self._note_calibration()

    @on(topics.TF_STATIC)
    def on_mounts(self, message: Message) -> None:
        self._calibration.add_transforms(message)
        self._note_calibration()

    @on(topics.TF, stamps="any", timeout=math.inf)
    def on_transforms(self, message: Message) -> None:
        self._calibration.add_moving_transforms(message)
        self._note_calibration()

    @on(topics.EGO_STATE)
    def on_ego(self, message: Message) -> None:
        ego = ego_from_message(message)
        self._site.follow(ego)
        self._ego.add(ego)

    @on(topics.EGO_ORIGIN)
    def on_origin(self, message: Message) -> None:
        self._site.set_origin(message)

    @every(0.05)
    def flush(self) -> None:
        self._publish(self._timeline.flush())
        self._timeline.prepare()

    @every(0.25)
    def check_inputs(self) -> None:
        if self.spoken(*_EVIDENCE):
            self._reporter.remind(self.refusal(*_EVIDENCE) or self._status().fault)

    @every(1.0)
    def report_health(self) -> None:
        if correction := self._timeline.settled.mount_correction:
            self.health.values[MOUNT_CORRECTION] = str(correction)
        super().report_health()

    def _time_of(self, message: Message) -> float:
        return self._clock.corrected(time_of(message), self.now())

    def _see_boxes(self, message: Message, boxes: Array) -> None:
        self._calibration.see_boxes(message.header.frame_id, boxes)
        self._note_calibration()

    def _detected(self, t: float, detections: Array) -> None:
        self.health.received("detector", self.now())
        self._publish(self._timeline.add_detections(t, detections))

    def _decode(self, message: Message) -> Array | None:
        try:
            image = image_from_message(message, self._depth)
        except BadMessage as error:
            topic = topics.COMPRESSED_IMAGE if hasattr(message, "format") else topics.IMAGE
            self.health.dropped(self.own(topic).name, self.now(), str(error))
            return None
        self._calibration.see_picture(message.header.frame_id, image.shape[1], image.shape[0])
        self._note_calibration()
        return image

    def _frame(self, t: float, detections: Array | None, image: Array | None) -> Frame:
        ego = self._ego.at(t) if self._frame_of_pose() == BASE_LINK else None
        return Frame(t, detections, image, ego, self._calibration.camera, self._site.site)

    def _frame_of_pose(self) -> str:
        """A file's pose is on the vehicle if there is one, and otherwise in map."""
        return self._calibration.frame or (BASE_LINK if self._ego.latest else MAP)

    def _note_calibration(self) -> None:
        problem = self._calibration.problem
        self.health.note("calibration", problem and f"tracks have no metres: {problem}")
        self.health.doubt("camera_info", self._calibration.doubt)

    def _status(self) -> SourceStatus:
        status = self._monitor.status(self._timeline.settled, self._calibration.camera)
        problem = self._calibration.problem
        fault = f"it has no calibration: {problem}" if problem else status.fault
        return replace(status, fault=fault, note=joined(status.note, self._clock.note))

    def _publish(self, results: list[Result]) -> None:
        for t, tracks in results:
            frame, shown = self._frame_of_pose(), self.source == topics.CAMERA
            placed = [
                each if shown else replace(each, camera_id=0, box=None)
                for each in tracks
                if math.isfinite(each.state[0])
            ]
            group = self.source if frame == MAP else VEHICLE
            self._reporter.send(SourceReport(t, self._status(), placed, frame == MAP, group))
            self._publish_tracks(t, tracks, frame)

    def _publish_tracks(self, t: float, tracks: Sequence[Track], frame: str) -> None:
        ego = self._ego.at(t) if frame == BASE_LINK else None
        ego = ego if ego and ego.heading_known else None
        self.health.note("pose", "" if ego or frame == MAP else "the vehicle's pose is unknown")
        works = self._calibration.camera.calibrated and self.health.fresh("detector", self.now())
        self._gave_metres |= works
        if not self.host.wanted(self.own(topics.CAMERA_TRACKS)):
            return
        if ego:
            tracks, frame = with_own_error(transformed(tracks, ego.pose), ego), MAP
        sources = Source.CAMERA if works else Source.NONE
        lost = Source.CAMERA if self._gave_metres and not works else Source.NONE
        self.publish(topics.CAMERA_TRACKS, tracks_to_message(t, tracks, sources, lost, frame))
