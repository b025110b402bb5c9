"""Locates people from this vehicle's and others' observations of their beacons."""

import math

from pedsafe_ros.beacons.localizer import Localizer
from pedsafe_ros.beacons.observation import OWN, Observation
from pedsafe_ros.beacons.settings import LocalizerParameters
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message, origin_from_message
from pedsafe_ros.runtime.convert.grid import grid_to_message
from pedsafe_ros.runtime.convert.observations import observations_from_message
from pedsafe_ros.runtime.convert.peers import offsets_from_message, offsets_to_message
from pedsafe_ros.runtime.convert.sources import report_to_message
from pedsafe_ros.runtime.convert.tracks import checked_tracks, tracks_to_message
from pedsafe_ros.runtime.messages import MAP, Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.sources.offsets import Offset
from pedsafe_ros.sources.report import BEACONS, SourceReport, SourceStatus
from pedsafe_ros.track import IN_SIGHT, Source

_INPUTS = (topics.BEACON_OBSERVATIONS, topics.V2V_OBSERVATIONS)
_SILENCE = 2.0  # s
_OFFSETS_LIFE = 0.5  # s


class BeaconLocalizerNode(Node):
    name = "beacon_localizer"
    Settings = LocalizerParameters
    outputs = (
        topics.SOURCE_REPORTS,
        topics.BEACON_TRACKS,
        topics.BEACON_GRID,
        topics.BEACON_OFFSETS,
    )

    def __init__(self, host: Host, settings: LocalizerParameters) -> None:
        super().__init__(host, settings)
        self._localizer = Localizer(settings)
        self._localizer.compile()
        self._frame: LocalFrame | None = None
        self._ego: EgoState | None = None
        self._newest = dict.fromkeys(_INPUTS, -math.inf)  # the stamp of the newest observations
        self._offsets: list[Offset] = []
        self._offsets_time = -math.inf

    @on(topics.BEACON_OBSERVATIONS, stamps="recent")
    def on_observations(self, message: Message) -> None:
        observations = self._read(topics.BEACON_OBSERVATIONS, message)
        for observation in observations:
            observation.receiver += OWN
        self._localizer.add(observations)

    @on(topics.V2V_OBSERVATIONS, timeout=math.inf, stamps="recent")
    def on_peers_observations(self, message: Message) -> None:
        self._localizer.add(self._read(topics.V2V_OBSERVATIONS, message))

    @on(topics.SIGHT_OFFSETS, timeout=math.inf)
    def on_offsets(self, message: Message) -> None:
        self._offsets, self._offsets_time = offsets_from_message(message), time_of(message)

    @on(topics.PEDESTRIANS, timeout=math.inf)
    def on_pedestrians(self, message: Message) -> None:
        carriers = [track for track in message.tracks if track.beacon and track.sources & IN_SIGHT]
        in_map = message.header.frame_id == MAP
        self._localizer.biases.see(time_of(message), checked_tracks(carriers) if in_map else [])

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
        ego = self._ego.moved_to(t) if self._ego and self.fresh(topics.EGO_STATE) else None
        offsets = self._offsets if t - self._offsets_time < _OFFSETS_LIFE else []
        tracks = self._localizer.step(t, ego, offsets)
        alive = t - max(self._newest.values()) <= _SILENCE
        heard = any(self.health.heard(topic.name) for topic in _INPUTS)
        sources = Source.BEACON if alive else Source.NONE
        lost = Source.BEACON if heard and not alive else Source.NONE
        if self.spoken(topics.BEACON_OBSERVATIONS) or alive or tracks:
            report = SourceReport(t, self._status(t), self._localizer.relative_tracks(), True)
            self.publish(topics.SOURCE_REPORTS, report_to_message(report))
        if offsets := self._localizer.offsets:
            self.publish(topics.BEACON_OFFSETS, offsets_to_message(t, offsets))
        self.publish(topics.BEACON_TRACKS, tracks_to_message(t, tracks, sources, lost))
        if self.host.wanted(topics.BEACON_GRID):
            grid = grid_to_message(t, self._localizer.grid(), ego.z if ego else 0.0)
            self.publish(topics.BEACON_GRID, grid)
        self._note_health(heard)

    def _read(self, topic: Topic, message: Message) -> list[Observation]:
        observations = observations_from_message(message, self._frame)
        if unusable := len(message.observations) - len(observations):
            self._localizer.dropped["unusable"] += unusable
        self._newest[topic] = max(self._newest[topic], min(time_of(message), self.now()))
        return observations

    def _status(self, t: float) -> SourceStatus:
        """Only the vehicle's own antenna can vouch for anything, or be at fault."""
        if not self.spoken(topics.BEACON_OBSERVATIONS):
            return SourceStatus(BEACONS, Source.BEACON | Source.PEER, t, carriers_only=True)
        return SourceStatus(BEACONS, Source.BEACON, t, self._fault(t), carriers_only=True)

    def _fault(self, t: float) -> str:
        if t - self._newest[topics.BEACON_OBSERVATIONS] > _SILENCE:
            return self.refusal(topics.BEACON_OBSERVATIONS) or "the antenna gives no observations"
        if self._localizer.shed:
            return "there are over max_beacons, and the least dangerous are dropped"
        return ""

    def _note_health(self, heard: bool) -> None:
        shed = self._localizer.shed
        doubted = ", ".join(name.removesuffix(OWN) for name in self._localizer.doubted())
        self.health.note("input", "" if heard else "no beacon observations received")
        self.health.note("load", f"over max_beacons: {shed} not tracked" if shed else "")
        self.health.note("doubt", doubted and f"ignoring implausible reports of {doubted}")
        for cause, number in self._localizer.dropped.items():
            self.health.counts[f"observations dropped: {cause}"] = number
