"""One vehicle's end of the link: what to send, and which packets to believe.

A key proves who wrote a packet but not when. So vehicles also greet each other with echoes of the
greetings that they have had, as in NTP. An echo of a recent time of our own shows that the sender
is there now and is not a recording, and it measures the difference between the two clocks.
"""

import math
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.peers.sight import Sight

MAX_PEERS = 64
MAX_BEACONS = 1000  # that one vehicle reports at a time
MAX_PACKET_RATE = 200.0  # a second from one vehicle, with as many in a burst
PEER_TIMEOUT = 3.0  # s

# An echo of nobody. It tells newer links that this one reads ranges and sights; older ones skip it.
_NOBODY, _VERSION = 0, 2.0

_REORDERING = 1024  # packets
_CLOCK_SAMPLES = 25
_CLOCK_TOLERANCE = 0.005  # s
_FORGET = 3 * PEER_TIMEOUT  # by then every packet heard from a vehicle is too old to replay

_Key = tuple[str, str]


class Echo(NamedTuple):
    session: int  # whose packet was heard
    sent: float  # by that vehicle's clock
    held: float  # s from its arrival to this answer


@dataclass(frozen=True)
class Packet:
    session: int  # random; new each time a vehicle's link starts
    sequence: int
    sent: float  # this and the observations' times are by the sender's clock
    echoes: tuple[Echo, ...] | None = None  # a greeting has these, a report has observations
    observations: Iterable[Observation] = ()  # reading a received packet's may raise `Refused`
    sights: Iterable[Sight] | None = None  # or else it has one sight; the same holds


class Refused(Exception):
    """A packet is dropped. The text is the name that it is counted under."""


@dataclass
class _Peer:
    heard: float = -math.inf
    newest_sent: float = 0.0
    newest_arrival: float = 0.0
    newest_sequence: int = -1
    seen: int = 0  # bit n: whether packet newest_sequence - n has come
    budget: float = MAX_PACKET_RATE
    reads_sights: bool = False
    pose: EgoState | None = None  # of its newest sight, on this vehicle's clock
    clock: deque[tuple[float, float]] = field(  # round trip, and its clock less ours
        default_factory=lambda: deque(maxlen=_CLOCK_SAMPLES)
    )
    newest: dict[_Key, float] = field(default_factory=dict)

    def admit(self, packet: Packet, now: float) -> None:
        """Repeats are refused first, so that replaying a vehicle cannot use up its budget."""
        behind = self.newest_sequence - packet.sequence
        if behind >= _REORDERING or (behind >= 0 and self.seen >> behind & 1):
            raise Refused("repeated")
        if behind < 0:
            self.seen = (self.seen << min(-behind, _REORDERING)) % (1 << _REORDERING)
            self.newest_sequence = packet.sequence
            self.newest_sent, self.newest_arrival = packet.sent, now
        self.seen |= 1 << max(behind, 0)
        refill = MAX_PACKET_RATE * max(now - self.heard, 0.0)
        self.budget, self.heard = min(self.budget + refill, MAX_PACKET_RATE), now
        if self.budget < 1:
            raise Refused("flooding")
        self.budget -= 1

    def measure_clock(self, echo: Echo, sent: float, now: float) -> None:
        round_trip = now - echo.sent - echo.held
        if not (round_trip >= -_CLOCK_TOLERANCE and 0 <= now - echo.sent <= PEER_TIMEOUT):
            return
        offset = sent - (now - round_trip / 2)
        if self.clock:  # each sample is right to half its round trip, unless a clock was set
            best_trip, best = min(self.clock)
            if abs(offset - best) > (round_trip + best_trip) / 2 + _CLOCK_TOLERANCE:
                self.clock.clear()
        self.clock.append((round_trip, offset))


class Link:
    def __init__(self, session: int, max_age: float, counts: Counter[str]) -> None:
        """`counts` gets the number of observations that are left out, by cause."""
        self.session = session
        self.counts = counts
        self._max_age = max_age
        self._sequence = 0
        self._peers: dict[int, _Peer] = {}
        self._outbox: dict[_Key, Observation] | None = None
        self._sight: Sight | None = None

    def peers(self, now: float) -> int:
        """How many vehicles are heard, and hear this one."""
        return sum(bool(p.clock) and now - p.heard < PEER_TIMEOUT for p in self._peers.values())

    def offer(self, observations: Iterable[Observation]) -> None:
        """This vehicle's own. None at all still makes a report, which says that nobody is heard."""
        self._outbox = outbox = self._outbox or {}
        for observation in observations:
            key = (observation.beacon, observation.receiver)
            if key not in outbox and len(outbox) >= MAX_BEACONS:
                self.counts["observations over the limit"] += 1
            elif key not in outbox or observation.t >= outbox[key].t:
                outbox[key] = observation

    def offer_sight(self, sight: Sight) -> None:
        self._sight = sight

    def sights(self, now: float) -> list[Packet]:
        """The newest one offered since the last call, if any vehicle in reach reads it."""
        sight, self._sight = self._sight, None
        if sight is None or now - sight.pose.t > self._max_age or not self._is_understood():
            return []
        poses = [p.pose for p in self._peers.values() if p.pose and now - p.pose.t < PEER_TIMEOUT]
        return [replace(self._packet(now, None, ()), sights=[sight.to_send(poses)])]

    def reports(self, now: float, per_packet: int, ranges_per_packet: int) -> list[Packet]:
        """The newest observation of each beacon offered since the last call.

        Ranges without a bearing go in packets of their own, which an older link cannot read.
        """
        outbox, self._outbox = self._outbox, None
        if outbox is None:
            return []
        fresh = tuple(o for o in outbox.values() if now - o.t <= self._max_age)
        self.counts["stale observations"] += len(outbox) - len(fresh)
        bearings = tuple(o for o in fresh if o.has_bearing)
        ranges = tuple(o for o in fresh if not o.has_bearing)
        if ranges and not self._is_understood():
            self.counts["ranges that no vehicle in reach reads"] += len(ranges)
            ranges = ()
        parts = [
            each[start : start + size]
            for each, size in ((bearings, per_packet), (ranges, ranges_per_packet))
            for start in range(0, len(each), size)
        ]
        return [self._packet(now, None, part) for part in (parts if outbox else [()])]

    def greeting(self, now: float) -> Packet:
        self._peers = {s: p for s, p in self._peers.items() if abs(now - p.heard) < _FORGET}
        echoes = (
            Echo(session, peer.newest_sent, now - peer.newest_arrival)
            for session, peer in self._peers.items()
            if 0 <= now - peer.newest_arrival < PEER_TIMEOUT
        )
        return self._packet(now, (*echoes, Echo(_NOBODY, 0.0, _VERSION))[:MAX_PEERS], ())

    def receive(self, packet: Packet, now: float) -> list[Observation] | Sight | None:
        """What is new in a packet, on this vehicle's clock, or None. Raises `Refused`."""
        if packet.session == self.session:  # our own broadcast
            return None
        peer = self._peer(packet.session)
        peer.admit(packet, now)
        if packet.echoes is not None:
            for echo in packet.echoes:
                peer.reads_sights |= echo.session == _NOBODY and echo.held >= _VERSION
                if echo.session == self.session:
                    peer.measure_clock(echo, packet.sent, now)
            return None
        if not peer.clock:
            raise Refused("unconfirmed")
        round_trip, offset = min(peer.clock)
        if not -round_trip - _CLOCK_TOLERANCE <= now - (packet.sent - offset) <= self._max_age:
            raise Refused("stale")
        name = f"{packet.session >> 32:08x}"
        for sight in packet.sights or ():
            return self._new_sight(peer, replace(sight, peer=name), offset, now)
        reported = list(packet.observations)
        news = [
            replace(o, t=min(o.t - offset, now), receiver=f"{o.receiver}@{name}")
            for o in reported
            if self._is_news(peer, o, now + offset)
        ]
        return news if news or not reported else None

    def _is_understood(self) -> bool:
        """Whether any vehicle in reach reads sights, and ranges without a bearing."""
        return any(peer.reads_sights and peer.clock for peer in self._peers.values())

    def _new_sight(self, peer: _Peer, sight: Sight, offset: float, now: float) -> Sight | None:
        t = min(sight.pose.t - offset, now)
        if now - t > self._max_age:
            raise Refused("stale")
        if peer.pose and t <= peer.pose.t:
            self.counts["superseded sights"] += 1
            return None
        peer.pose, shift = replace(sight.pose, t=t), t - sight.pose.t
        tracks = [replace(track, last_seen=track.last_seen + shift) for track in sight.tracks]
        return replace(sight, pose=peer.pose, tracks=tracks)

    def _is_news(self, peer: _Peer, observation: Observation, its_now: float) -> bool:
        key = (observation.beacon, observation.receiver)
        if key not in peer.newest and len(peer.newest) >= 2 * MAX_BEACONS:
            del peer.newest[next(iter(peer.newest))]
        if its_now - observation.t > self._max_age:
            self.counts["stale observations"] += 1
        elif observation.t - 1e-4 <= peer.newest.get(key, -math.inf) <= its_now + self._max_age:
            self.counts["superseded observations"] += 1
        else:
            peer.newest.pop(key, None)
            peer.newest[key] = observation.t
            return True
        return False

    def _peer(self, session: int) -> _Peer:
        """Recordings of old sessions are never confirmed, so they cannot crowd a vehicle out."""
        if session not in self._peers and len(self._peers) >= MAX_PEERS:
            strangers = [(p.heard, s) for s, p in self._peers.items() if not p.clock]
            if not strangers:
                raise Refused("flooding")
            del self._peers[min(strangers)[1]]
        if session not in self._peers:
            self._peers[session] = _Peer()
        return self._peers[session]

    def _packet(
        self, now: float, echoes: tuple[Echo, ...] | None, observations: tuple[Observation, ...]
    ) -> Packet:
        self._sequence += 1
        return Packet(self.session, self._sequence, now, echoes, observations)
