"""Ranges without bearings."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares
from support.devices import Bench, origin_message
from support.warning_inputs import T0, ego_record, seen

from benchmarks.beacons import ranges as real
from pedsafe_ros.beacons.localizer import Localizer, locate
from pedsafe_ros.beacons.observation import OWN, Observation
from pedsafe_ros.beacons.settings import LocalizerParameters
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.observations import read_observations
from pedsafe_ros.formats.tables import read_table
from pedsafe_ros.geometry import CHI2_95, Pose2D
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.convert.observations import observations_from_message
from pedsafe_ros.runtime.messages import header, new
from pedsafe_ros.sources.offsets import Offset
from pedsafe_ros.sources.pose_step import PoseStep
from pedsafe_ros.track import Source

CORNERS = np.array([(3.5, 0.8), (3.5, -0.8), (-0.8, 0.8), (-0.8, -0.8)])
HEADER = "t,beacon,receiver,x,y,heading,position_sigma"


def ranged(t, tag, rng=None, anchors=CORNERS, car="car", error=(0, 0), sigma=0.0, beacon="tag"):
    """`error` is that of the vehicle's stated place."""
    distances = np.hypot(*(np.array(anchors) - tag).T) + (
        rng.normal(0, 0.05, len(anchors)) if rng else 0
    )
    places = np.add(anchors, error).tolist()
    return [
        Observation(t, beacon, f"{n}@{car}", x, y, 0.0, sigma, sigma, math.nan, 0.0, r, 0.1 / r)
        for n, ((x, y), r) in enumerate(zip(places, distances.tolist(), strict=True))
    ]


def tracked(observations, **settings):
    localizer = Localizer(LocalizerParameters(**settings))
    return [tracks[0] for _, tracks in locate(observations, localizer)], localizer


def holds(track, truth):
    error = track.state[:2] - truth
    return error @ np.linalg.solve(track.covariance[:2, :2], error) < CHI2_95


def likeliest_cells(localizer, least=0.3):
    grid = localizer.grid()
    return grid.corner + (np.argwhere(grid.values > least)[:, ::-1] + 0.5) * grid.cell


@pytest.mark.parametrize("seed", range(12))
def test_the_first_slot_agrees_with_least_squares_in_any_direction(seed):
    rng = np.random.default_rng(seed)
    tag = (rng.uniform(5, 40) * np.exp(1j * rng.uniform(0, 7)) * np.ones(1)).view(float)
    heard = ranged(0.2, tag, rng)
    fit = least_squares(lambda p: np.hypot(*(CORNERS - p).T) - [o.range for o in heard], tag).x
    (track,), _ = tracked(heard)
    assert math.dist(track.state[:2], fit) < 0.1 + 0.02 * np.hypot(*tag) and holds(track, tag)


def test_a_blocked_anchor_and_wild_ranges_do_not_turn_the_track():
    rng, heard = np.random.default_rng(0), []
    for t in np.arange(0.1, 10, 0.1).tolist():
        first, *others = ranged(t, (20, t - 5), rng)
        others[0] = replace(others[0], range=others[0].range - 8 * (rng.random() < 0.05))
        heard += [replace(first, range=first.range + 1.2 * (3 < t < 8)), *others]
    tracks, _ = tracked(heard)
    errors = [math.dist(k.state[:2], (20, 0.2 * n - 4.8)) for n, k in enumerate(tracks)]
    assert max(errors[3:]) < 1.2 and tracks[-1].state[2:] == pytest.approx((0, 1), abs=0.5)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_the_grid_shows_a_ring_then_a_mirror_pair_then_one_place(preset):
    def cells(anchors):
        heard = [o for t in np.arange(0.1, 3, 0.1) for o in ranged(t, (8.5, 6.5), anchors=anchors)]
        return likeliest_cells(
            tracked(heard, preset=preset)[1], 0.3 if preset == "default" else 0.01
        )

    ring, pair, one = (cells(a) for a in ([(0, 0)], [(-3, 0), (3, 0)], [(-3, 0), (3, 0), (0, 4)]))
    assert np.abs(np.hypot(*ring.T) - 10.7).max() < 1.5 and len({*map(tuple, np.sign(ring))}) == 4
    assert {*np.sign(pair[:, 1])} == {-1, 1} and np.abs(np.abs(pair) - (8.5, 6.5)).max() < 2
    assert np.abs(one - (8.5, 6.5)).max() < 2


def test_crossing_the_line_of_two_anchors_leaves_both_sides_open():
    walk = [(t, (12.0, abs(t - 4))) for t in np.arange(0.1, 20, 0.1).tolist()]  # it turns back
    tracks, _ = tracked([o for t, at in walk for o in ranged(t, at, anchors=CORNERS[::2] * (1, 0))])
    assert holds(tracks[-1], (12, 16)) and holds(tracks[-1], (12, -16))


def test_a_tag_that_jumps_is_found_again():
    heard = [o for t in np.arange(0.1, 6, 0.1) for o in ranged(t, (15, 5) if t < 3 else (-9, -20))]
    assert tracked(heard)[0][-1].state[:2] == pytest.approx((-9, -20), abs=0.5)


def test_anchors_of_one_vehicle_share_its_pose_error():
    heard = [o for t in np.arange(0.1, 5, 0.1) for o in ranged(t, (9, 6), error=(2, -1), sigma=2.0)]
    track = tracked(heard)[0][-1]
    assert track.state[:2] == pytest.approx((11, 5), abs=0.15)
    assert np.linalg.eigvalsh(track.covariance[:2, :2]) == pytest.approx((4, 4), rel=0.1)


def with_a_peer(offsets=(), own=True):
    """The peer stands at (25, 5), and says that it is 2 m further east and 1 m further south."""
    localizer, covariance = Localizer(LocalizerParameters()), np.diag([1.0, 1.0, 0.01, 0, 0]) ** 2
    for t in np.arange(0.2, 3, 0.2).tolist():
        ego = EgoState(t, 0.0, 0.0, 0.0, 0.0, 0.0, covariance)
        localizer.add(ranged(t, (12, -4), car="", sigma=1.0) * own)
        for beacon, tag in (("tag", (12, -4)), ("far", (35, 0))):
            localizer.add(
                ranged(t, tag, None, CORNERS + np.array([25, 5]), "b", (2, -1), 1.0, beacon)
            )
        localizer.step(t, ego, offsets)
    return localizer, {track.beacon: track for track in localizer.relative_tracks()}


def test_a_tag_that_both_hear_gives_the_peers_offset_and_it_places_the_other_tags():
    localizer, tracks = with_a_peer()
    (offset,) = localizer.offsets
    assert offset.at(np.array([20.0, 0.0]))[0][:2] == pytest.approx((-2, 1), abs=0.4)
    assert tracks["far"].state[:2] == pytest.approx((35, 0), abs=0.5)
    assert tracks["tag"].position_sigma < 0.6 and tracks["far"].position_sigma < 1.0


def test_an_offset_from_sight_places_the_tags_too():
    offset = Offset(
        "b", np.array([28.0, 4.0]), np.array([-2.0, 1.0, 0.0]), np.diag([0.1, 0.1, 0.003]) ** 2
    )
    assert with_a_peer(own=False)[1]["far"].state[:2] == pytest.approx((37, -1), abs=0.2)
    assert with_a_peer([offset], own=False)[1]["far"].state[:2] == pytest.approx((35, 0), abs=0.2)


@pytest.mark.parametrize("seed", range(5))
def test_a_correction_of_our_pose_moves_what_is_tied_to_it_exactly(seed):
    """The other state is the error itself, plus a known 3 m."""
    correction = np.random.default_rng(seed).normal(0, (0.3, 0.3, 0.01))
    before, after = (np.diag([s, s, s / 30, 0, 0]) ** 2 for s in (2.0, 0.8))
    old, new_ = EgoState(0.0, 0, 0, 0, 0, 0, before), EgoState(1e-6, *correction, 0, 0, after)
    step, tie = PoseStep.between(old, new_), np.vstack([np.eye(3), np.eye(3)[:1]])
    mean, covariance = (
        np.array([0, 0, 0, 3.0]),
        tie @ (before[:3, :3] + np.diag([4e-4, 4e-4, 1e-6])) @ tie.T,
    )
    step.apply(mean, covariance, 0)
    assert mean == pytest.approx((0, 0, 0, 3 + correction[0]), abs=1e-3)
    assert covariance[:3, :3] == pytest.approx(after[:3, :3], abs=1e-3)


def test_a_carrier_in_sight_teaches_the_antennas_bias_for_the_hidden():
    def hidden_bearing(sighted):
        localizer = Localizer(LocalizerParameters())
        for t in np.arange(0, 120, 0.2).tolist():
            carrier = replace(
                seen(t, 1, 20, 0), beacon="near", sources=Source.CAMERA | Source.BEACON
            )
            localizer.biases.see(T0 + t, [carrier] * sighted)
            heard = Observation(T0 + t, "near", f"ego{OWN}", 0, 0, 0, 1, 1, 0.15, 0.2)
            localizer.biases.corrected(heard)
        return localizer.biases.corrected(replace(heard, beacon="hidden", bearing=1.15)).bearing

    assert hidden_bearing(False) == 1.15 and hidden_bearing(True) == pytest.approx(1.0, abs=0.035)


def test_the_antenna_node_takes_each_anchor_from_tf_and_refuses_one_that_is_not_there():
    bench = Bench(T0, antenna={"tag_height": 0.5})
    bench.send(topics.EGO_ORIGIN, origin_message())
    bench.send(topics.EGO_STATE, ego_record(0.0, x=10.0, heading=np.pi / 2, speed=0.0).message)
    for frame, left in (("left", 0.8), ("right", -0.8)):
        mount = Pose2D(3.0, left).matrix + 3.5 * np.outer(np.eye(4)[2], np.eye(4)[3])
        bench.send(topics.TF_STATIC, transform_to_message(T0, "base_link", frame, mount))
    for frame in ("left", "right", "roof"):
        entry = new("pedsafe_ros/BeaconDetection", beacon="tag", azimuth=math.nan, range=5.0)
        bench.send(
            topics.ANTENNA, new(topics.ANTENNA.type, header=header(T0, frame), detections=[entry])
        )
    left, right = (
        o for m in bench.take(topics.BEACON_OBSERVATIONS) for o in observations_from_message(m)
    )
    assert (left.receiver, right.receiver, right.vehicle) == ("ego/left", "ego/right", "ego")
    assert (left.x, left.y, left.range, left.bearing_sigma) == pytest.approx((9.2, 3.0, 4.0, 0.02))
    assert "does not place the anchor 'roof'" in bench.status("antenna")["message"]


@pytest.mark.parametrize("bearing", ["", ",bearing,bearing_sigma"], ids=["absent", "empty"])
def test_locate_takes_slant_ranges_and_the_tags_height(bearing, pedsafe, tmp_path):
    rows = [f"{HEADER},z,range,range_sigma{bearing}"]
    for t in np.arange(0.1, 2, 0.1):
        for n, (x, y) in enumerate(CORNERS):
            slant = math.dist((x, y, 3.0), (6, 3, 0.4))
            rows.append(f"{t},tag,A{n},{x},{y},0,0,3.0,{slant},0.1" + "," * bearing.count(","))
    (tmp_path / "in.csv").write_text("\n".join(rows))
    (tmp_path / "car.yaml").write_text("/**/antenna: {ros__parameters: {tag_height: 0.4}}")
    files = tmp_path / "in.csv", "-o", tmp_path / "out.csv", "--config", tmp_path / "car.yaml"
    assert pedsafe("locate", *files) == 0
    table = read_table(tmp_path / "out.csv", ("t", "x", "y"))
    assert (table["x"][-1], table["y"][-1]) == pytest.approx((6, 3), abs=0.03)


def test_a_tables_anchors_are_on_one_vehicle_if_they_stand_together_or_it_says_so(tmp_path):
    rows = [("a", 0, ""), ("b", 3, ""), ("c", 40, ""), ("d", 1, "van"), ("e", 90, "van")]
    lines = [f"0,tag,{name},{x},0,0,1,9,0.1,{vehicle}" for name, x, vehicle in rows]
    (tmp_path / "in.csv").write_text("\n".join([f"{HEADER},range,range_sigma,vehicle", *lines]))
    assert [o.vehicle for o in read_observations(tmp_path / "in.csv")] == [*"aac", "van", "van"]


@pytest.mark.parametrize(
    ("columns", "cells", "cause"),
    [
        ("azimuth,range", "0.1,9", "bearing"),
        ("range,range_sigma", ",0.1", "line 2: there is neither a bearing nor a range"),
        ("range,range_sigma", "9,0", "range_sigma"),
        ("range,range_sigma,z", "9,0.1,197", "z"),
    ],
)
def test_a_bad_table_is_explained(columns, cells, cause, tmp_path):
    (tmp_path / "in.csv").write_text(f"{HEADER},{columns}\n0,tag,A,0,0,0,0,{cells}\n")
    with pytest.raises(InputError, match=cause):
        read_observations(tmp_path / "in.csv")


def test_it_beats_the_authors_methods_on_a_real_run(data):
    truth, (ours, spreads) = (
        real.Path2D.read("nlos3", "truth"),
        real.located(real.ranges_of("nlos3")),
    )
    theirs = min(
        real.Path2D.read("nlos3", f"authors_{name}").rmse(truth) for name in ("ls", "eskf")
    )
    assert ours.rmse(truth) < 0.5 * theirs
    assert 88 < float(real.coverage(ours.errors(truth)[:, None].view(float), spreads)[:-1]) < 99
