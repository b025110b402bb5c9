"""Locates people from this vehicle's and others' observations of their beacons."""

import math

from pedsafe_ros.beacons.localizer import Localizer
from pedsafe_ros.beacons.settings import LocalizerParameters
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message, origin_from_message
from pedsafe_ros.runtime.convert.grid import grid_to_message
from pedsafe_ros.runtime.convert.observations import observations_from_message
from pedsafe_ros.runtime.convert.sources import report_to_message
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.messages import Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.sources.report import BEACONS, SourceReport, SourceStatus
from pedsafe_ros.track import Source

_INPUTS = (topics.BEACON_OBSERVATIONS, topics.V2V_OBSERVATIONS)
_SILENCE = 2.0  # s


class BeaconLocalizerNode(Node):
    name = "beacon_localizer"
    Settings = LocalizerParameters
    outputs = (topics.SOURCE_REPORTS, topics.BEACON_TRACKS, topics.BEACON_GRID)

    def __init__(self, host: Host, settings: LocalizerParameters) -> None:
        super().__init__(host, settings)
        self._localizer = Localizer(settings)
        self._localizer.compile()
        self._frame: LocalFrame | None = None
        self._ego: EgoState | None = None
        self._newest = -math.inf  # the stamp of the newest observations

    @on(topics.BEACON_OBSERVATIONS, stamps="recent")
    @on(topics.V2V_OBSERVATIONS, stamps="recent")
    def on_observations(self, message: Message) -> None:
        observations = observations_from_message(message, self._frame)
        if unusable := len(message.observations) - len(observations):
            self._localizer.dropped["unusable"] += unusable
        self._localizer.add(observations)
        self._newest = max(self._newest, min(time_of(message), self.now()))

    @on(topics.EGO_STATE)
    def on_ego_state(self, message: Message) -> None:
        self._ego = ego_from_message(message)

    @on(topics.EGO_ORIGIN)
    def on_origin(self, message: Message) -> None:
        frame = origin_from_message(message)
        if self._frame is None or frame.origin != self._frame.origin:
            self._frame = frame
            self._localizer.clear()

    @every("slot")
    def end_slot(self) -> None:
        t = self.now()
        tracks = self._localizer.step(t, self._ego if self.fresh(topics.EGO_STATE) else None)
        alive = t - self._newest <= _SILENCE
        heard = any(self.health.heard(topic.name) for topic in _INPUTS)
        sources = Source.BEACON if alive else Source.NONE
        lost = Source.BEACON if heard and not alive else Source.NONE
        if self.spoken(*_INPUTS):
            status = SourceStatus(BEACONS, Source.BEACON, t, self._fault(alive), carriers_only=True)
            report = SourceReport(t, status, tracks, in_map=True, error_group=BEACONS)
            self.publish(topics.SOURCE_REPORTS, report_to_message(report))
        self.publish(topics.BEACON_TRACKS, tracks_to_message(t, tracks, sources, lost))
        if self.host.wanted(topics.BEACON_GRID):
            self.publish(topics.BEACON_GRID, grid_to_message(t, self._localizer.grid()))
        self._note_health(heard)

    def _fault(self, alive: bool) -> str:
        if not alive:
            return self.refusal(*_INPUTS) or "neither the antenna nor the link gives observations"
        if self._localizer.shed:
            return "there are over max_beacons, and the least dangerous are dropped"
        return ""

    def _note_health(self, heard: bool) -> None:
        shed, doubted = self._localizer.shed, ", ".join(self._localizer.doubted())
        self.health.note("input", "" if heard else "no beacon observations received")
        self.health.note("load", f"over max_beacons: {shed} not tracked" if shed else "")
        self.health.note("doubt", doubted and f"ignoring implausible reports of {doubted}")
        for cause, number in self._localizer.dropped.items():
            self.health.counts[f"observations dropped: {cause}"] = number
