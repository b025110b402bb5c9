"""Makes a source of each peer: its people are moved by its offset, and weighed by its conduct."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import rotation
from pedsafe_ros.peers.alignment import Alignment
from pedsafe_ros.peers.sight import Sight
from pedsafe_ros.peers.trust import Trust
from pedsafe_ros.sources.offsets import Offset
from pedsafe_ros.sources.report import SourceReport, SourceStatus, joined
from pedsafe_ros.track import Source, Track, stacked, with_estimates

MAX_PEERS = 16  # the nearest are used
_GONE = 3.0  # s of silence, after which a peer is forgotten
_FRESH = 0.6  # s for which a sight is compared with others, and a missing person is kept
_COMPARISON_PERIOD = 0.45  # s
_THIRDS = 2  # other peers with which each is compared, the nearest first
_PROMPT, _LATE, _LATENESS = 0.3, 0.5, 1.0  # s: at full weight; named; for the weight to fall by e
_MISPLACED, _MISPLACED_WEIGHT = 9.2, 0.7  # chi-square with 2 degrees of freedom, 99%


@dataclass
class _Peer:
    stated: Sight  # in map, where it places things
    corrected: Sight  # and where this vehicle would
    heard: float
    compared: float = -math.inf
    trust: Trust = field(default_factory=Trust)
    note: str = ""


class SharedSight:
    def __init__(self) -> None:
        self.alignment = Alignment()
        self._peers: dict[str, _Peer] = {}

    def notes(self) -> dict[str, str]:
        """What is wrong with each peer; empty if nothing is."""
        return {name: peer.note for name, peer in self._peers.items()}

    def offsets(self) -> list[Offset]:
        return [self.alignment.offset(name) for name in self._peers]

    def forget(self, now: float) -> None:
        self._peers = {k: peer for k, peer in self._peers.items() if now - peer.heard < _GONE}
        self.alignment.keep(self._peers)

    def take(self, sight: Sight, own: Sight, now: float) -> SourceReport | None:
        """`own` is placed in map already. None if there are too many nearer peers."""
        t, peer = sight.pose.t, self._admitted(sight.placed(), own, now)
        if peer is None:
            return None
        self.alignment.add(own)
        self.alignment.add(peer.stated)
        thirds = self._thirds(peer)
        if t >= peer.compared + _COMPARISON_PERIOD:
            peer.compared = t
            for other in (own, *(third.stated for third in thirds[:_THIRDS])):
                self.alignment.compare(other, peer.stated)
        offset = self.alignment.offset(sight.peer)
        peer.corrected = _moved(peer.stated, offset)
        tracks = peer.corrected.tracks
        peer.trust.update(t, tracks, own, [third.corrected for third in thirds])
        weight = peer.trust.weight * self._judged(peer, offset, now - t)
        weighed = [_as_reported(track, weight * peer.trust.maturity(track), t) for track in tracks]
        name, areas = source_name(sight.peer), peer.corrected.coverage
        status = SourceStatus(name, Source.PEER, t, note=peer.note, coverage=areas)
        return SourceReport(t, status, weighed, in_map=True, observer=name)

    def _admitted(self, sight: Sight, own: Sight, now: float) -> _Peer | None:
        peer = self._peers.get(sight.peer)
        if peer is None and len(self._peers) >= MAX_PEERS:
            farthest = max((p.stated for p in self._peers.values()), key=lambda s: _gap(s, own))
            if _gap(sight, own) > _gap(farthest, own) / 1.2:
                return None
            del self._peers[farthest.peer]
            self.alignment.keep(self._peers)
        if peer is None:
            return self._peers.setdefault(sight.peer, _Peer(sight, sight, now))
        if sight.pose.t < peer.stated.pose.t:
            raise BadMessage(f"the sight of '{sight.peer}' is out of order")
        peer.stated, peer.heard = _completed(sight, peer.stated) if sight.partial else sight, now
        return peer

    def _thirds(self, peer: _Peer) -> list[_Peer]:
        """The other peers with a fresh sight, the nearest first."""
        t, place = peer.stated.pose.t, peer.stated.position
        fresh = [p for p in self._peers.values() if abs(p.stated.pose.t - t) < _FRESH]
        others = [p for p in fresh if p is not peer]
        return sorted(others, key=lambda p: math.dist(p.stated.position, place))

    def _judged(self, peer: _Peer, offset: Offset, delay: float) -> float:
        """Notes what is wrong, and gives the weight that its lateness and its place leave it."""
        misplaced = self.alignment.squared_size(offset) > _MISPLACED
        peer.note = joined(
            "its reports come late" * (delay > _LATE),
            "it is not where it says that it is" * misplaced,
            "it reports people whom nobody else finds" * (peer.trust.weight < 0.5),
        )
        timely = math.exp(min(_PROMPT - delay, 0.0) / _LATENESS)
        return timely * (_MISPLACED_WEIGHT if misplaced else 1.0)


def source_name(peer: str) -> str:
    return f"peer {peer}"


def _as_reported(track: Track, weight: float, t: float) -> Track:
    """Without the peer's own names for it, which could pass for this vehicle's."""
    return Track(
        id=track.id,
        sources=Source.PEER,
        last_seen=min(track.last_seen, t),
        state=track.state,
        covariance=track.covariance,
        height=track.height,
        existence=track.existence * weight,
        velocity_measured=track.velocity_measured,
    )


def _gap(one: Sight, other: Sight) -> float:
    return math.dist(one.position, other.position)


def _completed(sight: Sight, before: Sight) -> Sight:
    t, ids = sight.pose.t, {track.id for track in sight.tracks}
    kept = [k for k in before.tracks_at(t) if k.id not in ids and t - k.last_seen < _FRESH]
    return replace(sight, tracks=[*sight.tracks, *kept], coverage=sight.coverage or before.coverage)


def _moved(sight: Sight, offset: Offset) -> Sight:
    """The offset's own error is added to every track's."""
    (dx, dy, turn), (x, y) = offset.mean.tolist(), offset.centre.tolist()
    # The mean of `offset.at`, which is linear in the point
    matrix, shift = np.array([[1.0, turn], [-turn, 1.0]]), np.array([dx + turn * y, dy - turn * x])
    areas, tracks = [area @ matrix + shift for area in sight.coverage], sight.tracks
    if tracks:
        states, covariances = (each.copy() for each in stacked(tracks))
        covariances[:, :2, :2] += offset.at(states[:, :2])[1][:, :2, :2]
        states[:, :2] = states[:, :2] @ matrix + shift
        states[:, 2:] = states[:, 2:] @ rotation(turn).T
        tracks = with_estimates(tracks, states, covariances)
    return Sight(sight.peer, sight.pose, tracks, areas, sight.partial)
