"""The link's datagram, in its versions 1 and 2. docs/v2v.md has the layout."""

import hmac
import math
import struct
from collections.abc import Iterator
from pathlib import Path

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.devices.sight_packet import DEGREE, pack_sight, unpack_sight
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.errors import InputError
from pedsafe_ros.geometry import wrap_angle
from pedsafe_ros.peers.link import MAX_PEERS, Echo, Packet, Refused
from pedsafe_ros.peers.sight import Sight

VERSION = 1  # of greetings and bearings, which every release reads
_VERSION_2 = 2  # of ranges alone, and sights
MAX_BEACON_BYTES = 48
MAX_RECEIVER_BYTES = 24
OBSERVATIONS_PER_PACKET = 12  # with the longest names, still within one Ethernet frame
RANGES_PER_PACKET = 10
MIN_KEY_BYTES = 16

_MAGIC = b"PS"
_GREETING, _REPORT, _SIGHT = range(3)
_HEADER = struct.Struct("!2sBBBQId")  # magic, version, kind, count, session, sequence, sent
_ECHO = struct.Struct("!Qdf")
_OBSERVATION = struct.Struct("!fiifffeeeeeBB")
_TAG_BYTES = 16
_LARGEST = 1472  # bytes of a datagram in one Ethernet frame
_LARGEST_SIGHT = 1199
_LEAST_HALF = 1e-4  # a smaller sigma would round to zero in half precision


def read_key(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            key = file.read(4096).strip()
    except OSError as error:
        # No path in the text: the commonest mistake is to give the key itself in its place.
        raise InputError(f"key_file: {error.strerror}; it must name a file") from None
    if len(key) < MIN_KEY_BYTES:
        raise InputError(
            f"key_file: the key must have at least {MIN_KEY_BYTES} characters; "
            "make one with 'openssl rand -hex 32'"
        )
    return key


def fits(observation: Observation) -> bool:
    """A shortened beacon id would be another person's, so such an observation cannot be sent."""
    return len(observation.beacon.encode()) <= MAX_BEACON_BYTES


def encode(packet: Packet, key: bytes, frame: LocalFrame | None) -> bytes:
    """`frame` is that of the observations or the sight."""
    version, kind, count, entries = _entries(packet, frame)
    sequence = packet.sequence % 2**32
    body = (
        _HEADER.pack(_MAGIC, version, kind, count, packet.session, sequence, packet.sent) + entries
    )
    return body + _tag(body, key)


def decode(data: bytes, key: bytes, frame: LocalFrame) -> Packet:
    """With observations in `frame`. Raises `Refused`; nothing is parsed before it is authentic."""
    if not (3 + _TAG_BYTES <= len(data) <= _LARGEST and data.startswith(_MAGIC)):
        raise Refused("malformed")
    body = data[:-_TAG_BYTES]
    if not hmac.compare_digest(data[-_TAG_BYTES:], _tag(body, key)):
        raise Refused("forged")
    if body[2] not in (VERSION, _VERSION_2):
        raise Refused("of another version")
    try:
        return _parse(body, frame)
    except (struct.error, ValueError):
        raise Refused("malformed") from None


def _entries(packet: Packet, frame: LocalFrame | None) -> tuple[int, int, int, bytes]:
    """With the version, the kind and their number."""
    if packet.echoes is not None:
        return (
            VERSION,
            _GREETING,
            len(packet.echoes),
            b"".join(_ECHO.pack(*e) for e in packet.echoes),
        )
    for sight in packet.sights or ():
        assert frame
        room = _LARGEST_SIGHT - _HEADER.size - _TAG_BYTES
        return _VERSION_2, _SIGHT, *pack_sight(sight, packet.sent, frame, room)
    parts = [_pack(o, packet.sent, frame) for o in packet.observations if frame]
    version = VERSION if all(o.has_bearing for o in packet.observations) else _VERSION_2
    return version, _REPORT, len(parts), b"".join(parts)


def _tag(body: bytes, key: bytes) -> bytes:
    return hmac.digest(key, body, "sha256")[:_TAG_BYTES]


def _parse(body: bytes, frame: LocalFrame) -> Packet:
    _, version, kind, count, session, sequence, sent = _HEADER.unpack_from(body)
    rest = body[_HEADER.size :]
    if not abs(sent) < 1e11:
        raise ValueError
    if kind == _GREETING and count <= MAX_PEERS and len(rest) == count * _ECHO.size:
        echoes = tuple(Echo(*fields) for fields in _ECHO.iter_unpack(rest))
        return Packet(session, sequence, sent, echoes)
    if (version, kind) == (_VERSION_2, _SIGHT):
        return Packet(session, sequence, sent, sights=_sights(rest, count, sent, frame))
    if kind != _REPORT or count > OBSERVATIONS_PER_PACKET:
        raise ValueError
    return Packet(session, sequence, sent, None, _observations(rest, count, sent, frame))


def _observations(data: bytes, count: int, sent: float, frame: LocalFrame) -> Iterator[Observation]:
    """Unpacked only when they are asked for, so that a replayed flood costs little."""
    try:
        for _ in range(count):
            observation, data = _unpack(data, sent, frame)
            yield observation
    except (struct.error, ValueError):
        raise Refused("malformed") from None
    if data:
        raise Refused("malformed")


def _sights(data: bytes, count: int, sent: float, frame: LocalFrame) -> Iterator[Sight]:
    """Likewise."""
    try:
        yield unpack_sight(data, count, sent, frame)
    except (struct.error, ValueError):
        raise Refused("malformed") from None


def _pack(observation: Observation, sent: float, frame: LocalFrame) -> bytes:
    latitude, longitude = frame.to_geodetic(observation.x, observation.y)
    beacon = observation.beacon.encode()
    receiver = observation.receiver.encode()[-MAX_RECEIVER_BYTES:].decode(errors="ignore").encode()
    has_range = observation.has_range
    numbers = _OBSERVATION.pack(
        max(sent - observation.t, 0.0),
        round(latitude * DEGREE),
        round(longitude * DEGREE),
        wrap_angle(observation.heading - frame.convergence(latitude, longitude)),
        wrap_angle(observation.bearing),
        observation.range,
        observation.position_sigma,
        observation.lateral_sigma,
        max(observation.bearing_sigma, _LEAST_HALF),
        max(observation.range_sigma_ratio, _LEAST_HALF) if has_range else math.nan,
        observation.rssi if abs(observation.rssi) < 1000 else math.nan,
        len(beacon),
        len(receiver),
    )
    return numbers + beacon + receiver


def _unpack(data: bytes, sent: float, frame: LocalFrame) -> tuple[Observation, bytes]:
    age, north, east, heading, bearing, distance, *rest = _OBSERVATION.unpack_from(data)
    along, across, bearing_sigma, ratio, rssi, beacon_bytes, receiver_bytes = rest
    latitude, longitude = north / DEGREE, east / DEGREE
    middle = _OBSERVATION.size + beacon_bytes
    end = middle + receiver_bytes
    names_fit = beacon_bytes <= MAX_BEACON_BYTES and 0 < receiver_bytes <= MAX_RECEIVER_BYTES
    placed = abs(latitude) < 90 and abs(longitude) <= 180
    if not (names_fit and end <= len(data) and placed and age >= 0) or math.isinf(rssi):
        raise ValueError
    observation = Observation(
        sent - age,
        data[_OBSERVATION.size : middle].decode(),
        data[middle:end].decode(),
        *frame.to_local(latitude, longitude),
        heading=heading + frame.convergence(latitude, longitude),
        position_sigma=along,
        lateral_sigma=across,
        bearing=bearing,
        bearing_sigma=bearing_sigma,
        range=distance,
        range_sigma_ratio=ratio,
        rssi=rssi,
    )
    if observation.fault():
        raise ValueError
    return observation, data[end:]
