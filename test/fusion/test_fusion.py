import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.warning_inputs import T0, ego_record, heard, report, seen

from pedsafe_ros.fusion.association import Association
from pedsafe_ros.fusion.estimates import intersect
from pedsafe_ros.fusion.fusion import Fusion, FusionParameters
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.messages import Record, time_of
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.track import Source

BOTH = Source.CAMERA | Source.BEACON


def fuse(
    duration, camera=lambda t: [], beacons=lambda t: [], frame="map", first=(), topic="pedestrians"
):
    """The messages on `pedestrians` from the first frame on. A sensor that gives None is silent."""
    records = list(first)
    for tick in range(round(duration * 10)):
        t = tick / 10
        if tick % 2 == 0 and (tracks := beacons(t)) is not None:
            message = tracks_to_message(T0 + t, tracks, Source.BEACON)
            records.append(Record(T0 + t + 0.01, "beacon_tracks", message))
        if (tracks := camera(t)) is not None:
            message = tracks_to_message(T0 + t, tracks, Source.CAMERA, frame=frame)
            records.append(Record(T0 + t + 0.05, "camera_tracks", message))
    host = OfflineHost(["pedestrian_fusion"])
    published = [out for record in records for out in host.feed(record)] + host.advance(
        T0 + duration
    )
    return [record.message for record in published if record.topic == topic][1:]


def stages(messages):
    """The distinct lists of (id, sources), in their order."""
    lists = [[(track.id, track.sources) for track in m.tracks] for m in messages]
    return [now for before, now in zip([None, *lists], lists, strict=False) if now != before]


def test_one_id_from_beacon_to_camera_through_occlusion_and_back():
    def camera(t):
        number = 7 if 2 <= t < 4 else 8 if 8 <= t < 10 else None
        return [seen(t, number, 20, 1.4 * t, 0, 1.4)] if number else []

    out = fuse(12, camera, lambda t: [heard(t, "a", 22, 1.4 * t - 1.5, 0.3, 1.0)])
    assert stages(out) == [
        [(1, s)] for s in (Source.BEACON, BOTH, Source.BEACON, BOTH, Source.BEACON)
    ]


def test_one_id_from_camera_to_beacon():
    out = fuse(
        10,
        lambda t: [seen(t, 5, 20, 3)] if t < 4 else [],
        lambda t: [heard(t, "a", 21, 4)] if t >= 2 else [],
    )
    assert stages(out) == [[(1, Source.CAMERA)], [(1, BOTH)], [(1, Source.BEACON)]]
    # The camera's better position outlasts its sight.
    assert math.dist((out[43].tracks[0].x, out[43].tracks[0].y), (20, 3)) < 0.2


def test_a_person_without_a_beacon_keeps_their_id_behind_a_car():
    def camera(t):
        return [] if 2 <= t < 3.5 else [seen(t, 1 if t < 2 else 2, 20, 1.4 * t, 0, 1.4)]

    assert stages(fuse(5, camera)) == [
        [(1, s)] for s in (Source.CAMERA, Source.NONE, Source.CAMERA)
    ]


def test_somebody_else_does_not_inherit_a_lost_id():
    out = fuse(4, lambda t: [seen(t, 1, 20, 0)] if t < 2 else [seen(t, 2, 20, 6)])
    assert stages(out) == [[(1, Source.CAMERA)], [(1, Source.NONE), (2, Source.CAMERA)]]


def test_history_keeps_the_beacon_on_its_carrier_while_another_is_nearer():
    def camera(t):
        return [
            seen(t, 1, 20, 1.2 * t, 0, 1.2),
            seen(t, 2, 34 - 2 * min(t, 6), 1.2 * t, -2 * (t < 6), 1.2),
        ]

    out = fuse(8, camera, lambda t: [heard(t, "a", 20 + 2 * (t > 6), 1.2 * t, 0, 1.2)])
    assert {tuple((k.camera_id, k.beacon) for k in m.tracks) for m in out} == {((1, "a"), (2, ""))}


def test_a_hidden_walker_is_not_swallowed_by_a_bystander():
    out = fuse(
        6, lambda t: [seen(t, 1, 20, 0)], lambda t: [heard(t, "a", 22, 1.5 * t, 0, 1.5, 1.5)]
    )
    assert sorted(track.sources for track in out[-1].tracks) == [Source.CAMERA, Source.BEACON]


@pytest.mark.parametrize(("topic", "own"), [("pedestrians/relative", 0.0), ("pedestrians", 9.0)])
def test_relative_to_the_vehicle_its_own_error_widens_only_what_does_not_share_it(topic, own):
    out = fuse(
        1,
        lambda t: [seen(t, 1, 20, 0)],
        lambda t: [heard(t, "a", -40, 0, sigma=4.0)],
        first=[ego_record(0.0, sigma=3.0)],
        topic=topic,
    )
    variances = {track.sources: track.covariance[0] - own for track in out[0].tracks}
    assert variances == pytest.approx({Source.CAMERA: 0.01, Source.BEACON: 25.0}, rel=1e-3)


@given(st.integers(0, 10**6), st.floats(-0.99, 0.99))
def test_combining_is_consistent_whatever_the_correlation(seed, correlation):
    roots = np.random.default_rng(seed).normal(size=(2, 4, 4)) + 2 * np.eye(4)
    first, second = (replace(seen(0, 1, 0, 0), covariance=r @ r.T + np.eye(4) / 100) for r in roots)
    claimed = intersect([first], [second])[0].covariance
    gain = intersect([first] * 4, [replace(second, state=unit) for unit in np.eye(4)]).states.T
    gains = np.hstack([np.eye(4) - gain, gain])
    shared = correlation * roots[0] @ roots[1].T
    actual = gains @ np.block([[first.covariance, shared], [shared.T, second.covariance]]) @ gains.T
    assert np.linalg.eigvalsh(claimed - actual).min() > -1e-6


def test_a_track_combined_with_its_copy_gains_nothing():
    track = heard(0, "a", 1, 2)
    assert intersect([track], [track])[0].covariance == pytest.approx(track.covariance, abs=1e-5)


def test_each_frame_is_answered_with_its_own_stamp():
    assert [round(time_of(m) - T0, 3) for m in fuse(1)][1:] == [i / 10 for i in range(1, 10)]


def test_a_silent_sensor_is_reported_lost_and_the_other_goes_on():
    out = fuse(
        9,
        lambda t: None if 2 <= t < 7 else [],
        lambda t: None if 4 <= t < 7 else [heard(t, "a", 5, 5)],
    )
    states = [(m.sources, m.lost_sources) for m in out]
    assert (Source.BEACON, Source.CAMERA) in states
    assert (Source.NONE, BOTH) in states
    assert states[-1] == (BOTH, Source.NONE)
    gaps = np.diff([time_of(m) for m in out])
    assert gaps.min() > 0 and gaps.max() < 0.6


def test_tracks_in_two_frames_are_never_mixed():
    last = fuse(1, lambda t: [seen(t, 1, 5, 5)], lambda t: [heard(t, "a", 5, 5)], "base_link")[-1]
    assert (last.header.frame_id, last.sources, last.lost_sources) == ("base_link", 1, 2)
    assert [track.beacon for track in last.tracks] == [""]


def test_repeated_ids_are_refused():
    assert not any(m.tracks for m in fuse(1, lambda t: [seen(t, 1, 5, 5), seen(t, 1, 9, 9)]))


@given(st.lists(st.tuples(st.sets(st.integers(1, 5)), st.sets(st.integers(1, 4))), max_size=25))
def test_everyone_appears_once_under_an_id_of_their_own(script):
    fusion = Fusion(FusionParameters())
    for tick, (cameras, beacons) in enumerate(script):
        t = tick / 2
        camera = [replace(seen(t, c, c * tick % 4, 0), camera_id=c) for c in cameras]
        radio = [heard(t, str(b), b * tick % 9, 0, sigma=1.0) for b in beacons]
        people = fusion.step(T0 + t, [report(t, "c", camera), report(t, "b", radio)], None)
        assert len({person.id for person in people}) == len(people)
        assert sorted(p.camera_id for p in people if p.camera_id) == sorted(cameras)
        named = [int(person.beacon) for person in people if person.beacon]
        assert len(set(named)) == len(named) and beacons <= set(named)


def test_memory_is_flat_as_people_come_and_go():
    fusion, sizes = Fusion(FusionParameters()), []
    for tick in range(600):
        t, who = tick / 5, 1000 + tick // 10
        place = (10.0 * (who % 6), 0.0)
        reports = [
            report(t, "c", [seen(t, who, *place)]),
            report(t, "b", [heard(t, str(who), *place)]),
        ]
        fusion.step(T0 + t, reports, None)
        sizes.append(len(pickle.dumps({k: v for k, v in vars(fusion).items() if k != "_new_ids"})))
    assert max(sizes[300:]) <= max(sizes[:300]) * 1.05


def test_an_impossible_covariance_is_refused():
    impossible = np.eye(4) + 2 * np.eye(4)[::-1]
    out = fuse(1, lambda t: [replace(seen(t, 1, 5, 5), covariance=impossible)])
    assert not any(message.tracks for message in out)


@pytest.mark.parametrize(("gap", "listed"), [(0.6, 1), (2.0, 2)])
def test_somebody_lost_beside_a_companion_in_sight_is_not_listed_again(gap, listed):
    def camera(t):
        pair = [seen(t, 1, 20, 1.4 * t, 0, 1.4), seen(t, 2, 20 + gap, 1.4 * t, 0, 1.4)]
        return pair if t < 2 else pair[:1]

    out = fuse(2.8, camera)
    assert (len(out[15].tracks), len(out[-1].tracks)) == (2, listed)


def test_a_velocity_that_is_not_measured_does_not_keep_a_crowd_from_its_beacons():
    def joined(**fields):
        association, places = Association(), [(20, 12 * n) for n in range(16)]
        vague = np.diag([3.0, 3.0, 1.0, 1.0]) ** 2
        tracks = {}
        for n, (x, y) in enumerate(places):
            tracks["camera", n] = replace(seen(0, n + 1, x, y), **fields)
            tracks["beacons", n] = replace(heard(0, str(n), x + 2, y), covariance=vague)
        association.update(0.1, {k: t for k, t in tracks.items() if k[0] == "beacons"}, {})
        for _ in range(30):
            association.update(0.1, tracks, {})
        return sum(len(group) == 2 for group in association.groups)

    assert joined(velocity_measured=False) == joined() == 16
