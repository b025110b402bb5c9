"""Makes a source of each vehicle or roadside unit that shares what it sees."""

import secrets

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.parameters import Parameters, parameter
from pedsafe_ros.peers.shared_sight import SharedSight, source_name
from pedsafe_ros.peers.sight import Sight
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert import cpm, cpm_writing, peers
from pedsafe_ros.runtime.convert.ego import ego_from_message, origin_from_message
from pedsafe_ros.runtime.convert.sources import report_to_message
from pedsafe_ros.runtime.messages import Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on

_OLDEST, _LARGEST_LEAD = 2.0, 0.2  # s by which a peer's time may trail the clock, and lead it
_OWN_FRESH = 0.6  # s
_CPM_PERIOD = 0.09  # s at least between two; the standard allows ten a second
_NEVER = float("inf")  # peers come and go, so their silence is no problem


class SharedSightSettings(Parameters):
    station_id: int = parameter(
        0, "This station's id in the CPMs that it publishes; 0 for a random one", ge=0, lt=2**32
    )
    roadside: bool = parameter(False, "Whether those CPMs say that it is a roadside unit")


class SharedSightNode(Node):
    name = "shared_sight"
    Settings = SharedSightSettings
    outputs = (topics.SOURCE_REPORTS, topics.SIGHT_OFFSETS, topics.OWN_CPM)

    def __init__(self, host: Host, settings: SharedSightSettings) -> None:
        super().__init__(host, settings)
        self._station = settings.station_id or secrets.randbits(32)
        self._shared, self._history = SharedSight(), EgoHistory()
        self._frame: LocalFrame | None = None
        self._own: Sight | None = None
        self._last_cpm = 0.0

    @on(topics.EGO_ORIGIN)
    def on_origin(self, message: Message) -> None:
        frame = origin_from_message(message)
        if self._frame is None or frame.origin != self._frame.origin:
            self._frame, self._own = frame, None
            self._shared, self._history = SharedSight(), EgoHistory()

    @on(topics.EGO_STATE)
    def on_ego(self, message: Message) -> None:
        self._history.add(ego_from_message(message))

    @on(topics.SIGHT)
    def on_own_sight(self, message: Message) -> None:
        sight = peers.own_sight(message, self._history.at(time_of(message)))
        self._own = sight and sight.placed()
        if sight and self._frame and self._cpm_is_due():
            self._last_cpm, station = self.now(), (self._station, self.settings.roadside)
            sent = sight.to_send([])
            message = cpm_writing.sight_to_cpm(self.host.types, sent, self._frame, *station)
            self.publish(topics.OWN_CPM, message)

    @on(topics.V2V_SIGHT, timeout=_NEVER, stamps="recent")
    def on_sight(self, message: Message) -> None:
        if self._frame:
            self._take(peers.sight_from_message(message, self._frame))

    @on(topics.CPM, timeout=_NEVER, stamps="any")
    def on_cpm(self, message: Message) -> None:
        if self._frame and cpm.station_of(message) != self._station:
            self._take(cpm.sight_from_cpm(message, self._frame))

    @on(topics.BEACON_OFFSETS, timeout=_NEVER)
    def on_offsets(self, message: Message) -> None:
        for offset in peers.offsets_from_message(message):
            self._shared.alignment.adopt(offset)

    @every(0.2)
    def publish_offsets(self) -> None:
        self._shared.forget(self.now())
        notes = self._shared.notes()
        self.health.counts["peers"] = len(notes)
        doubts = (f"{source_name(name)}: {note}" for name, note in notes.items() if note)
        self.health.note("peers", "; ".join(doubts))
        unplaced = self.spoken(topics.V2V_SIGHT, topics.CPM) and not self._own_now()
        self.health.note(
            "pose", "peers' people need ego/origin and the vehicle's heading" * unplaced
        )
        if notes:
            self.publish(
                topics.SIGHT_OFFSETS, peers.offsets_to_message(self.now(), self._shared.offsets())
            )

    def _cpm_is_due(self) -> bool:
        wanted = topics.OWN_CPM.type in self.host.types and self.host.wanted(topics.OWN_CPM)
        return wanted and self.now() > self._last_cpm + _CPM_PERIOD

    def _take(self, sight: Sight) -> None:
        delay = self.now() - sight.pose.t
        if not -_LARGEST_LEAD < delay < _OLDEST:
            raise BadMessage(
                f"the time of {source_name(sight.peer)} is {abs(delay):.1f} s off the clock"
            )
        own = self._own_now()
        if report := own and self._shared.take(sight, own, self.now()):
            self.publish(topics.SOURCE_REPORTS, report_to_message(report))
        else:
            self.health.counts["sights over the limit of peers" if own else "sights unplaced"] += 1

    def _own_now(self) -> Sight | None:
        """Without sensors of its own, the vehicle still has a pose."""
        if self._own and self.now() - self._own.pose.t < _OWN_FRESH:
            return self._own
        ego = self._history.at(self.now())
        return Sight("", ego) if self._frame and ego and ego.heading_known else None
