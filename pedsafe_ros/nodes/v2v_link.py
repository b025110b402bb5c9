"""Exchanges beacon observations, and the people in sight, with other vehicles over UDP."""

import math
import secrets
import socket
from pathlib import Path

from pydantic import field_validator

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.devices import v2v_packet
from pedsafe_ros.devices.udp import open_udp, parse_address, receive_datagrams
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.parameters import Parameters, parameter
from pedsafe_ros.peers.link import MAX_PEERS, Link, Packet, Refused
from pedsafe_ros.peers.sight import Sight
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message, origin_from_message
from pedsafe_ros.runtime.convert.observations import (
    MAX_OBSERVATIONS,
    observations_from_message,
    observations_to_message,
)
from pedsafe_ros.runtime.convert.peers import own_sight, sight_to_message
from pedsafe_ros.runtime.health import Severity
from pedsafe_ros.runtime.messages import Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on

_PACKETS = "packets"
_MOST_DATAGRAMS = 1000  # in one poll
_HEARTBEAT = 0.2  # s between empty arrays


class V2VLinkSettings(Parameters):
    key_file: str = parameter("", "A file with the fleet's shared key", path=True)
    listen: str = parameter("127.0.0.1:47600", "The local IPv4 address and UDP port")
    peers: tuple[str, ...] = parameter(
        (), "address:port of each other vehicle, or of a broadcast", max_length=MAX_PEERS
    )
    send_period: float = parameter(0.1, "Time between reports", "s", ge=0.02, le=1.0)
    max_age: float = parameter(1.0, "Older observations are dropped", "s", gt=0, le=3.0)

    @field_validator("listen", "peers")
    @classmethod
    def _check_addresses(cls, value: str | tuple[str, ...]) -> str | tuple[str, ...]:
        for address in [value] if isinstance(value, str) else value:
            parse_address(address)
        return value


class V2VLinkNode(Node):
    name = "v2v_link"
    Settings = V2VLinkSettings
    outputs = (topics.V2V_OBSERVATIONS, topics.V2V_SIGHT)

    def __init__(self, host: Host, settings: V2VLinkSettings) -> None:
        super().__init__(host, settings)
        missing = [name for name in ("key_file", "peers") if not getattr(settings, name)]
        idle = f"set {' and '.join(missing)}" if missing else "" if host.live else "not live"
        self.health.note("idle", idle and f"idle: {idle}")
        self.health.watch(_PACKETS, math.inf)
        self._key = b"" if idle else v2v_packet.read_key(Path(settings.key_file))
        self._peers = [parse_address(peer) for peer in settings.peers]
        self._link = Link(secrets.randbits(64), settings.max_age, self.health.counts)
        self._socket: socket.socket | None = None
        self._frame: LocalFrame | None = None
        self._last_published = -math.inf
        self._history = EgoHistory()

    @on(topics.EGO_ORIGIN)
    def on_origin(self, message: Message) -> None:
        self.report()  # what waits is in the old frame
        self._frame, self._history = origin_from_message(message), EgoHistory()

    @on(topics.EGO_STATE)
    def on_ego(self, message: Message) -> None:
        if self._socket:
            self._history.add(ego_from_message(message))

    @on(topics.SIGHT)
    def on_sight(self, message: Message) -> None:
        if not self._socket:
            return
        sight = own_sight(message, self._history.at(time_of(message)))
        self.health.note("sight", "" if sight else "sight is not shared until the heading is known")
        if sight:
            self._link.offer_sight(sight)

    @on(topics.BEACON_OBSERVATIONS, stamps="recent")
    def on_observations(self, message: Message) -> None:
        """Only this vehicle's own are sent on, which keeps the link to one hop."""
        if not (self._socket and self._frame):
            return
        if math.isnan(message.origin_latitude):
            raise BadMessage("they have no origin, so no other vehicle could place them")
        observations = observations_from_message(message, self._frame)
        fitting = [observation for observation in observations if v2v_packet.fits(observation)]
        if fitting or not observations:
            self._link.offer(fitting)
        if len(fitting) < len(observations):
            cause = f"a beacon id is over {v2v_packet.MAX_BEACON_BYTES} bytes, and is not sent"
            self.health.dropped(topics.BEACON_OBSERVATIONS.name, self.now(), cause)

    @every("send_period")
    def report(self) -> None:
        sizes = v2v_packet.OBSERVATIONS_PER_PACKET, v2v_packet.RANGES_PER_PACKET
        self._send([*self._link.sights(self.now()), *self._link.reports(self.now(), *sizes)])

    @every(0.2)
    def greet(self) -> None:
        self.health.note("origin", "" if self._frame else "waiting for ego/origin")
        if self._frame and self._open():
            self._send([self._link.greeting(self.now())])
            heard = self.health.counts["vehicles"] = self._link.peers(self.now())
            self.health.note("alone", "" if heard else "no other vehicle is heard", Severity.OK)

    @every(0.02)
    def listen(self) -> None:
        if not (self._socket and self._frame):
            return
        now, reported = self.now(), False
        observations: list[Observation] = []
        for data, (address, port) in receive_datagrams(self._socket, _MOST_DATAGRAMS):
            try:
                news = self._link.receive(v2v_packet.decode(data, self._key, self._frame), now)
            except Refused as cause:
                self.health.counts[f"{cause} packets"] += 1
                if str(cause) != "unconfirmed":  # which every meeting starts with
                    self.health.dropped(_PACKETS, now, f"{cause}, from {address}:{port}")
                continue
            self.health.received(_PACKETS, now)
            if isinstance(news, Sight):
                self.publish(topics.V2V_SIGHT, sight_to_message(news, self._frame))
                continue
            reported |= news is not None
            observations += news or []
        if observations or (reported and now >= self._last_published + _HEARTBEAT):
            message = observations_to_message(now, observations[-MAX_OBSERVATIONS:], self._frame)
            self.publish(topics.V2V_OBSERVATIONS, message)
            self._last_published = now

    def timers(self) -> dict[str, float]:
        timers = super().timers()
        return timers if self._key else {"report_health": timers["report_health"]}

    def close(self) -> None:
        if self._socket:
            self._socket.close()
            self._socket = None

    def _open(self) -> bool:
        """Tried until it works, since a radio's address may come up after the node."""
        listen = self.settings.listen
        try:
            self._socket = self._socket or open_udp(*parse_address(listen))
            self.health.note("socket", "")
        except OSError as error:
            self.health.note(
                "socket", f"cannot listen on {listen}: {error.strerror}", Severity.ERROR
            )
        return self._socket is not None

    def _send(self, packets: list[Packet]) -> None:
        if not (packets and self._socket):
            return
        fault = ""
        for packet in packets:
            data = v2v_packet.encode(packet, self._key, self._frame)
            for peer in self._peers:
                try:
                    self._socket.sendto(data, peer)
                except OSError as error:
                    fault = (
                        f"cannot send to {peer[0]} from {self.settings.listen}: {error.strerror}"
                    )
        self.health.note("send", fault)
