"""Sights and ranges on the link."""

import hmac
import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.devices import KEY, place
from support.sights import FRAME, sight
from support.warning_inputs import T0

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.devices.v2v_packet import RANGES_PER_PACKET, decode, encode
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.peers.link import Link, Packet, Refused
from pedsafe_ros.peers.sight import fault_of
from pedsafe_ros.sources.coverage import sector

RANGE = Observation(T0, "b" * 48, "r" * 24, 1.0, 2.0, 0.3, 1.0, 1.0, math.nan, 0.02, 20.0, 0.005)


def packed(made, vehicles=()):
    return encode(Packet(1, 1, T0 + 0.05, sights=[made.to_send(vehicles)]), KEY, FRAME)


@pytest.mark.parametrize("seed", range(10))
def test_a_sight_comes_through_in_the_receivers_frame(seed):
    rng = np.random.default_rng(seed)
    made = sight(0, [rng.normal(0, (30, 30, 1, 1))], error=rng.normal(0, 1, 3))
    root = rng.normal(0, 1, (4, 4)) * rng.choice([0.02, 1.0], 4)
    person = replace(made.tracks[0], covariance=root @ root.T, existence=0.6, height=1.5)
    data = packed(replace(made, tracks=[person]))
    (found,) = decode(data, KEY, LocalFrame(*place(100, 0))).sights
    (track,) = found.tracks
    assert found.pose.pose[:2] == pytest.approx((made.pose.x - 100, made.pose.y), abs=0.02)
    assert math.cos(found.pose.heading - made.pose.heading) == pytest.approx(1)
    assert found.pose.covariance == pytest.approx(made.pose.covariance, abs=1e-4)
    assert track.state == pytest.approx(person.state, abs=0.006)
    assert track.covariance == pytest.approx(person.covariance, abs=0.02)
    assert (track.existence, track.height) == pytest.approx((0.6, 1.5), abs=0.01)
    assert found.coverage[0] == pytest.approx(made.coverage[0], abs=0.006)


def test_packets_stay_under_1200_bytes_and_the_most_endangered_get_in():
    crowd = [(50 + n, 40 + n % 7, 0, 0) for n in range(200)]
    made = sight(0, [*crowd, (-100, 0, 0, 0)])
    made = replace(made, coverage=[sector(np.zeros(2), 0, 7, 500.0)] * 9)
    approaching = EgoState(T0, -120.0, 0.0, 0.0, 10.0, 0.0, np.zeros((5, 5)))
    data = packed(made, [approaching])
    (found,) = decode(data, KEY, FRAME).sights
    assert 1150 < len(data) < 1200 and len(found.tracks) >= 20
    assert found.placed().tracks[0].state[:2] == pytest.approx((-100, 0), abs=0.05)
    ranges = encode(Packet(1, 2, T0, None, [RANGE] * RANGES_PER_PACKET), KEY, FRAME)
    first, *_ = decode(ranges, KEY, FRAME).observations
    assert len(ranges) < 1200 and not first.has_bearing and first.range == 20.0


@given(st.integers(3, 160), st.integers(0, 8), st.binary(max_size=8), st.booleans())
def test_a_key_holders_nonsense_is_refused_or_usable(start, cut, junk, in_place):
    body = packed(sight(0, [(5, 5, 1, 0), (9, 2, 0, 0)]))[:-16]
    body = body[:start] + junk + body[start + (len(junk) if in_place else cut) :]
    with suppress(Refused):
        for found in decode(body + hmac.digest(KEY, body, "sha256")[:16], KEY, FRAME).sights or ():
            assert not fault_of(found)


@pytest.mark.parametrize("announces", [True, False])
def test_a_link_that_reads_only_version_1_is_sent_nothing_else(announces):
    ours, theirs = Link(1, 1.0, Counter()), Link(2, 1.0, Counter())
    for now in (T0 - 0.4, T0 - 0.2):
        theirs.receive(ours.greeting(now), now)
        greeting = theirs.greeting(now)
        ours.receive(greeting if announces else replace(greeting, echoes=greeting.echoes[:-1]), now)
    ours.offer([RANGE, replace(RANGE, beacon="other", bearing=0.1)])
    ours.offer_sight(sight(0, []))
    packets = [ours.greeting(T0), *ours.sights(T0), *ours.reports(T0, 12, RANGES_PER_PACKET)]
    versions = [encode(packet, KEY, FRAME)[2] for packet in packets]
    assert versions == ([1, 2, 1, 2] if announces else [1, 1])
