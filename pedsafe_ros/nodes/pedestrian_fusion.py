"""Joins the camera's and the beacons' tracks into one list of pedestrians."""

import math
from typing import NamedTuple

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.fusion.estimates import advanced
from pedsafe_ros.fusion.fusion import Fusion, FusionParameters
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.tracks import ground_tracks_from_message, tracks_to_message
from pedsafe_ros.runtime.messages import MAP, Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.track import Source, Track

_TIMEOUT = 1.0  # s of silence after which a sensor is lost
_CAMERA_PAUSE = 0.25  # s without a frame after which the beacons set the pace
_LONGEST_PAUSE = 0.4  # s between two outputs, whatever the sensors do
_TICK = 0.001  # s by which an output's stamp follows the last, at least


class _Report(NamedTuple):
    t: float
    received: float
    frame: str
    tracks: list[Track]


class PedestrianFusionNode(Node):
    name = "pedestrian_fusion"
    Settings = FusionParameters
    outputs = (topics.PEDESTRIANS,)

    def __init__(self, host: Host, settings: FusionParameters) -> None:
        super().__init__(host, settings)
        self._fusion = Fusion(settings)
        self._reports: dict[Source, _Report] = {}
        self._ever_worked = Source.NONE
        self._own_error = np.zeros((2, 2))
        self._frame = MAP
        self._stamp = self._published = -math.inf

    @on(topics.EGO_STATE)
    def on_ego(self, message: Message) -> None:
        self._own_error = ego_from_message(message).covariance[:2, :2]

    @on(topics.CAMERA_TRACKS, timeout=_TIMEOUT)
    def on_camera(self, message: Message) -> None:
        if self._take(Source.CAMERA, message):
            self._fuse(time_of(message))

    @on(topics.BEACON_TRACKS, timeout=_TIMEOUT)
    def on_beacons(self, message: Message) -> None:
        camera = self._reports.get(Source.CAMERA)
        paused = camera is None or self.now() - camera.received > _CAMERA_PAUSE
        if self._take(Source.BEACON, message) and paused:
            self._fuse(time_of(message))

    @every(0.1)
    def fill_pause(self) -> None:
        if self.now() - self._published > _LONGEST_PAUSE:
            self._fuse(self.now())

    def _take(self, sensor: Source, message: Message) -> bool:
        """Keep a sensor's report; false if it says that the sensor gives no metres."""
        tracks = ground_tracks_from_message(message)
        names = {track.id if sensor is Source.CAMERA else track.beacon for track in tracks}
        if len(names) < len(tracks):
            raise BadMessage("two tracks have the same id or beacon")
        if not message.sources:
            self._reports.pop(sensor, None)
            return False
        self._reports[sensor] = _Report(
            time_of(message), self.now(), message.header.frame_id, tracks
        )
        self._ever_worked |= sensor
        return True

    def _fuse(self, t: float) -> None:
        t = self._stamp = max(t, self._stamp + _TICK)
        self._published = self.now()
        reports = self._usable_reports()
        camera, beacons = (
            [advanced(track, t - reports[s].t) for track in reports[s].tracks]
            if s in reports
            else []
            for s in (Source.CAMERA, Source.BEACON)
        )
        people = self._fusion.step(t, camera, beacons, self._own_error)
        working = Source(sum(reports))
        lost = self._ever_worked & ~working
        self.health.note("sensors", "" if working else "no sensor gives positions in metres")
        self.publish(topics.PEDESTRIANS, tracks_to_message(t, people, working, lost, self._frame))

    def _usable_reports(self) -> dict[Source, _Report]:
        """The fresh ones that share a frame; the camera's frame wins."""
        fresh = {s: r for s, r in self._reports.items() if self.now() - r.received <= _TIMEOUT}
        frame = fresh[min(fresh)].frame if fresh else self._frame
        if frame != self._frame:
            self._frame = frame
            self._fusion.forget_places()
        usable = {sensor: report for sensor, report in fresh.items() if report.frame == frame}
        apart = f"beacon_tracks are left out while camera_tracks are in {frame}"
        self.health.note("frames", apart if len(usable) < len(fresh) else "")
        return usable
