"""Peers as sources, through the nodes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.devices import origin_message
from support.sights import FACING_US, FRAME, drive, health, shared, sight
from support.warning_inputs import T0, ego_record

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.peers.shared_sight import MAX_PEERS
from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.observations import observations_to_message
from pedsafe_ros.runtime.convert.peers import offsets_from_message, sight_to_message
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.track import Source

IN_COMMON = [(20, 6, 1.2, 0), (31, -7, -1.4, 0), (26, 8, 0, 0)]
CHILD = (35.85, -5.6, 0, 1.4)  # at 8 m/s, the bumper meets them at 4 s


def last_people(outputs):
    return outputs.on("pedestrians/relative")[-1].tracks


def test_a_child_whom_only_a_peer_sees_is_warned_of_in_time():
    others = shared(2.3, [*IN_COMMON, CHILD], error=(1.0, -1.8, 0.02))
    outputs = drive(2.3, others, IN_COMMON, speed=8.0)
    assert Level.WARNING in outputs.levels() and "hidden pedestrian" in outputs.reasons(2.2)
    assert drive(2.3, [], IN_COMMON, speed=8.0).levels(1.0) == {Level.CLEAR}


@pytest.mark.parametrize("seed", range(8))
def test_people_in_common_give_the_offset_and_it_places_the_others(seed):
    error = np.random.default_rng(seed).normal(0, (1.4, 1.4, 0.03))
    outputs = drive(3, shared(3, [*IN_COMMON, (28, -4, 0, 0)], error=error), IN_COMMON)
    tracks = last_people(outputs)
    assert sorted(each.sources for each in tracks) == [8, 9, 9, 9]
    hidden = next(each for each in tracks if each.sources == Source.PEER)
    assert math.dist((hidden.x, hidden.y), (28, -4)) < 0.35
    assert hidden.covariance[0] + hidden.covariance[5] < 0.6**2


def test_without_anybody_in_common_the_covariance_has_both_poses_errors():
    (track,) = last_people(drive(2, shared(2, [(30, 3.5, 0, 0)], error=(1.0, 1.0, 0))))
    assert (track.x, track.y) == pytest.approx((31, 4.5), abs=0.05)
    across = 0.2**2 + 2 * 1.0**2 + 0.02**2 * (20**2 + 31**2)
    assert track.covariance[5] == pytest.approx(across, rel=0.05)


def test_two_peers_who_see_one_hidden_person_list_them_once():
    person, north = [(30, -6, 0, 1.0)], Pose2D(30.0, 20.0, -np.pi / 2)
    others = shared(3, person, error=(1, 1, 0)) + shared(
        3, person, 0.12, name="b", pose=north, error=(-1, -1, 0)
    )
    (track,) = last_people(drive(3, others))
    assert math.dist((track.x, track.y), (30, -3.1)) < 0.6


@pytest.mark.parametrize(
    ("people", "peer", "words"),
    [
        (IN_COMMON, {"delay": 0.8}, "come late"),
        (IN_COMMON, {"error": (3.0, -4.5, 0.0)}, "not where it says"),
        ([(8 + 6 * n, 4 * (-1) ** n, 0, 0.3) for n in range(6)], {}, "nobody else finds"),
    ],
)
def test_a_peer_that_is_wrong_is_named_and_loses_weight(people, peer, words):
    own, hidden = IN_COMMON * (people is IN_COMMON), (40, -9, 0, 0)
    honest = drive(4, shared(4, [*own, hidden]), own)
    wrong = drive(4, shared(4, [*people, hidden], **peer), own)
    assert health(honest).message == "OK"
    assert "peer a: " in health(wrong).message and words in health(wrong).message
    reports = [each.on("source_reports")[-1] for each in (honest, wrong)]
    assert reports[0].objects[-1].existence > 0.8 > 0.72 > reports[1].objects[-1].existence
    assert wrong.levels(1.0) == {Level.CLEAR}


def test_a_misplaced_peers_people_are_moved_back_and_not_listed_twice():
    outputs = drive(3, shared(3, IN_COMMON, error=(3.0, -4.5, 0.0)), IN_COMMON)
    (offset,) = offsets_from_message(outputs.on("offsets/from_sight")[-1])
    assert offset.mean[:2] == pytest.approx((-3.0, 4.5), abs=0.4)
    assert len(last_people(outputs)) == len(IN_COMMON)


@pytest.mark.parametrize("seed", range(10))
def test_whatever_a_peer_says_somebody_in_our_sight_stays_where_we_see_them(seed):
    rng = np.random.default_rng(seed)
    lies = [np.add(CHILD, rng.normal(0, (1, 1, 0.5, 0.5))) for _ in range(rng.choice([1, 3, 30]))]
    limit = {"max_pedestrians": 3}
    alone = drive(2.4, [], [CHILD], 8.0, limit)
    told = drive(2.4, shared(2.4, lies, sigma=rng.choice([0.001, 1.0])), [CHILD], 8.0, limit)
    ours = next(each for each in last_people(told) if each.sources & Source.CAMERA)
    (expected,) = last_people(alone)
    assert (ours.y, ours.vy) == pytest.approx((expected.y, expected.vy), abs=0.1)
    assert told.levels(2.2) == alone.levels(2.2) == {Level.WARNING}


@pytest.mark.parametrize(
    "blind", [{"own": None}, {"coverage": []}, {"fault": "its pictures are black"}]
)
def test_a_peer_that_looks_at_the_way_never_makes_it_clear(blind):
    others = shared(2, [], pose=Pose2D(-5.0, 0.0, 0.0))
    assert drive(2, others, speed=5.0, **blind).levels() == {Level.UNKNOWN}


def test_losing_the_last_peer_is_no_fault():
    outputs = drive(6, shared(1, IN_COMMON), speed=2.0)
    assert outputs.levels(0.5) == {Level.CLEAR}
    assert [each.source for each in outputs.on("fusion_status", 0.5)[0].sources] == [
        "camera",
        "peer a",
    ]
    assert [each.source for each in outputs.on("fusion_status")[-1].sources] == ["camera"]
    assert health(outputs).message == health(outputs, "pedestrian_fusion").message == "OK"


def test_only_first_hand_tracks_are_shared():
    outputs = drive(2, shared(2, [(20.4, 6, 1.2, 0), CHILD]), IN_COMMON[:1])
    assert len(last_people(outputs)) == 2
    (sent,) = outputs.on("sight")[-1].objects
    assert (sent.track.sources, sent.track.y) == (Source.CAMERA, pytest.approx(6.0))


def test_the_nearest_of_too_many_peers_are_used():
    names = range(MAX_PEERS + 4, 0, -1)
    others = [r for n in names for r in shared(0.5, [], name=str(n), pose=Pose2D(2.0 * 1.3**n, 9))]
    used = {each.peer for each in drive(0.5, others).on("offsets/from_sight")[-1].offsets}
    assert used == {str(n) for n in range(1, MAX_PEERS + 1)}


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"latitude": 91.0}, "place on earth"),
        ({"peer": ""}, "name"),
        ({"pose_covariance": -np.eye(3).ravel()}, "semi-definite"),
        ({"pose_covariance": np.eye(3).ravel()}, "too vague"),
    ],
)
def test_a_bad_sight_is_dropped_and_named(fields, cause):
    message = replace(sight_to_message(sight(0.5, IN_COMMON), FRAME), **fields)
    outputs = drive(1, [Record(T0 + 0.6, "v2v/sight", message)])
    assert cause in health(outputs).message and not last_people(outputs)


def beacons_status(own_until, peer_until, declared=()):
    host = OfflineHost(
        ["beacon_localizer", "pedestrian_fusion"], Config({"/**": {"sources": declared}})
    )
    records = [Record(T0, "ego/origin", origin_message())]
    for t in np.arange(0, 9, 0.1).tolist():
        heard = Observation(T0 + t, "tag", "ego@a", *FACING_US, 1.0, 1.0, 0.3, 0.2, 9.0, 0.3)
        records.append(ego_record(t, speed=0.0))
        if t < own_until:
            records.append(
                Record(T0 + t, "beacon_observations", observations_to_message(T0 + t, []))
            )
        if t < peer_until:
            records.append(
                Record(T0 + t, "v2v/observations", observations_to_message(T0 + t, [heard]))
            )
    last = [r.message for r in host.run(records) if r.topic == "fusion_status"][-1]
    return [(each.kind, each.fault) for each in last.sources]


def test_only_the_vehicles_own_antenna_vouches_for_the_beacons():
    assert beacons_status(9, 1) == [(Source.BEACON, "")]
    assert beacons_status(1, 9) == [(Source.BEACON, "the antenna gives no observations")]
    assert beacons_status(0, 9) == [(Source.BEACON | Source.PEER, "")]
    assert beacons_status(0, 9, ["beacons"]) == [
        (Source.BEACON, "only other vehicles have reported")
    ]
    assert beacons_status(0, 1) == []
