"""Tracks people, and finds the vehicle ahead, among the objects of a 3D detector."""

from dataclasses import replace

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.objects.source import ObjectParameters, ObjectSource
from pedsafe_ros.parameters import time_offset
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.following import leader_to_message
from pedsafe_ros.runtime.convert.moving_frames import MovingFrames
from pedsafe_ros.runtime.convert.objects import objects_from_message
from pedsafe_ros.runtime.messages import BASE_LINK, Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.runtime.reporter import Reporter
from pedsafe_ros.runtime.source_names import ObjectSourceName
from pedsafe_ros.sources.clock import ClockLead
from pedsafe_ros.sources.report import joined
from pedsafe_ros.track import Source

_INPUTS = (topics.DETECTIONS_3D, topics.DETECTED_OBJECTS, topics.TRACKED_OBJECTS)


class ObjectTrackerSettings(ObjectParameters, ObjectSourceName):
    objects_time_offset: float = time_offset("the objects")


class ObjectTrackerNode(Node):
    name = "object_tracker"
    Settings = ObjectTrackerSettings
    serves = topics.OBJECTS
    outputs = (topics.SOURCE_REPORTS, topics.DETECTED_LEADER)

    def __init__(self, host: Host, settings: ObjectTrackerSettings) -> None:
        super().__init__(host, settings)
        self._objects = ObjectSource(self.source, settings)
        self._frames = MovingFrames(host.namespace + BASE_LINK)
        self._clock = ClockLead()
        self._reporter = Reporter(self, Source.OBJECTS)

    @on(topics.DETECTIONS_3D, offset="objects_time_offset")
    @on(topics.DETECTED_OBJECTS, offset="objects_time_offset")
    @on(topics.TRACKED_OBJECTS, offset="objects_time_offset")
    def on_objects(self, message: Message) -> None:
        found, frame = objects_from_message(message), message.header.frame_id
        t = self._clock.corrected(time_of(message), self.now())
        if t <= self._objects.t:
            raise BadMessage("stamp is repeated or out of order")
        base_from_theirs = self._frames.base_from(frame, time_of(message), t)
        if base_from_theirs is None:
            raise BadMessage(f"tf does not link '{frame}' to {BASE_LINK} at the objects' stamp")
        mount = self._frames.mounts.of_frame(frame)
        sensor = np.eye(4) if mount is None else mount
        report, leader = self._objects.step(t, found, base_from_theirs, sensor)
        note = joined(report.status.note, self._clock.note)
        self._reporter.send(replace(report, status=replace(report.status, note=note)))
        if leader and not report.status.fault:
            self.publish(topics.DETECTED_LEADER, leader_to_message(t, self.source, leader))

    @on(topics.TF_STATIC)
    def on_mounts(self, message: Message) -> None:
        self._frames.mounts.add(message)

    @on(topics.TF, stamps="any", timeout=float("inf"))
    def on_transforms(self, message: Message) -> None:
        self._frames.add(message)

    @on(topics.EGO_STATE)
    def on_ego(self, message: Message) -> None:
        ego = ego_from_message(message)
        self._objects.odometer.add(ego)
        self._frames.add_ego(ego)

    @every(0.25)
    def check_input(self) -> None:
        heard = self.spoken(*_INPUTS)
        self.health.note("input", "" if heard else "no objects received")
        if heard:
            self._reporter.remind(self.refusal(*_INPUTS))
