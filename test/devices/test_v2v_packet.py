import hmac
import math
import struct
from contextlib import suppress
from dataclasses import asdict, replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from support.devices import HOME, KEY, place

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.devices.v2v_packet import OBSERVATIONS_PER_PACKET, decode, encode
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.geometry import wrap_angle
from pedsafe_ros.peers.link import MAX_PEERS, Echo, Packet, Refused

FRAME = LocalFrame(*HOME)
SEEN = Observation(99.75, "tag", "car", 0.0, 0.0, 1.0, 2.0, 0.5, -0.5, 0.25, 12.0, 0.5, -70.0)

# Written from the table in docs/v2v.md
VERSION_1 = (
    b"PS\x01\x01\x01"
    + struct.pack("!QId", 7, 3, 100.0)
    + struct.pack("!fii3f5e", 0.25, 481000000, 115000000, 1, -0.5, 12, 2, 0.5, 0.25, 0.5, -70)
    + b"\x03\x03tagcar"
)

observations = st.builds(
    Observation,
    t=st.floats(97, 100),
    beacon=st.text(min_size=1, max_size=12),
    receiver=st.text(min_size=1, max_size=64),
    x=st.floats(-2e4, 2e4),
    y=st.floats(-2e4, 2e4),
    heading=st.floats(-10, 10),
    position_sigma=st.floats(0, 1e4),
    lateral_sigma=st.floats(0, 1e4),
    bearing=st.floats(-10, 10),
    bearing_sigma=st.floats(1e-9, math.pi),
    range=st.floats(-10, 1e4) | st.just(math.nan),
    range_sigma_ratio=st.floats(1e-9, 100),
    rssi=st.floats(),
)


def signed(body):
    return body + hmac.new(KEY, body, "sha256").digest()[:16]


def report(*seen):
    return Packet(7, 3, 100.0, None, seen)


def test_version_1_is_the_documented_layout():
    assert encode(report(SEEN), KEY, FRAME) == signed(VERSION_1)
    [found] = decode(signed(VERSION_1), KEY, FRAME).observations
    assert asdict(found) == pytest.approx(asdict(SEEN), abs=1e-6)


@given(st.lists(observations, max_size=OBSERVATIONS_PER_PACKET))
def test_any_usable_observation_arrives_as_it_left(sent):
    data = encode(report(*sent), KEY, FRAME)
    assert len(data) <= 150 * max(len(sent), 1)
    for found, given_ in zip(decode(data, KEY, FRAME).observations, sent, strict=True):
        assert found.beacon == given_.beacon and given_.receiver.endswith(found.receiver)
        assert math.dist((found.x, found.y), (given_.x, given_.y)) < 0.01
        for name in ("t", "heading", "bearing"):
            assert abs(wrap_angle(getattr(found, name) - getattr(given_, name))) < 1e-5
        for name in ("position_sigma", "lateral_sigma", "bearing_sigma", "range"):
            expected = pytest.approx(getattr(given_, name), rel=1e-3, abs=2e-4, nan_ok=True)
            assert getattr(found, name) == expected


def test_the_largest_packets_fit():
    longest = replace(SEEN, beacon="b" * 48, receiver="r" * 64)
    assert len(encode(report(longest), KEY, FRAME)) <= 150
    greeting = Packet(7, 3, 100.0, (Echo(2**64 - 1, 99.0, 0.5),) * MAX_PEERS)
    for packet in (greeting, report(*[longest] * OBSERVATIONS_PER_PACKET)):
        assert len(encode(packet, KEY, FRAME)) <= 1472
    assert decode(encode(greeting, KEY, None), KEY, FRAME) == greeting


def test_position_and_heading_are_turned_into_a_distant_origins_frame():
    origin = place(-50_000, 0)
    [found] = decode(signed(VERSION_1), KEY, LocalFrame(*origin)).observations
    outward, back, distance = Geod(ellps="WGS84").inv(*origin[::-1], *HOME[::-1])
    assert math.hypot(found.x, found.y) == pytest.approx(distance, abs=0.01)
    turn = math.radians(back + 180 - outward)  # the geodesic is straight in the frame
    assert turn > 0.008 and found.heading == pytest.approx(SEEN.heading + turn, abs=1e-4)


def test_every_changed_bit_and_every_cut_is_refused():
    data = signed(VERSION_1)
    number = int.from_bytes(data, "big")
    flipped = [(number ^ 1 << bit).to_bytes(len(data), "big") for bit in range(8 * len(data))]
    for damaged in (*flipped, *(data[:n] for n in range(len(data))), data + b"\0"):
        with pytest.raises(Refused, match=r"forged|malformed"):
            decode(damaged, KEY, FRAME)
    with pytest.raises(Refused, match="forged"):
        decode(data, KEY + b"x", FRAME)
    with pytest.raises(Refused, match="another version"):
        decode(signed(b"PS\x03 whatever follows"), KEY, FRAME)
    for body in (VERSION_1[:-1], VERSION_1 + b"\0", VERSION_1[:-1] + b"\xff"):
        with pytest.raises(Refused, match="malformed"):
            list(decode(signed(body), KEY, FRAME).observations)


@given(st.integers(3, len(VERSION_1)), st.integers(0, 8), st.binary(max_size=8), st.booleans())
def test_a_key_holders_nonsense_is_refused_or_usable(start, cut, junk, in_place):
    body = VERSION_1[:start] + junk + VERSION_1[start + (len(junk) if in_place else cut) :]
    with suppress(Refused):
        packet = decode(signed(body), KEY, FRAME)
        assert math.isfinite(packet.sent)
        assert not any(observation.fault() for observation in list(packet.observations))
