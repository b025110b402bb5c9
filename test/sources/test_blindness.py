"""CLEAR means that the ground was looked at and nobody is there. All nodes run, on one drive."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.collisions import BOXES, IMPACT, OBJECTS, T0, Drive, broken, random_fault

from pedsafe_ros.evaluation.standard_messages import detections_2d
from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime.messages import Record, header, new
from pedsafe_ros.vision.camera import Lens

LAST = IMPACT - 1.7
EMPTY = Drive(hidden=(0.0, IMPACT))
LIDAR = Drive(cameras={}, lidar=True)


@settings(max_examples=30)
@given(st.integers(0, 2**32))
def test_no_broken_input_gives_clear_before_an_impact(seed):
    drive, fault = random_fault(seed)
    levels = drive.run(broken(drive.records(), *fault)).levels(LAST)
    assert levels and Level.CLEAR not in levels, fault


@pytest.mark.parametrize(
    "drive",
    [
        Drive(score=0.4),
        Drive(score=0.0),
        Drive(kind="PEDESTRIAN"),
        replace(LIDAR, kind="Pedestrian", score=0.55, walk=1.2),
        Drive(speed=2.5, walk=3.0, cameras={"camera": 0.0, "right": -1.0}),
    ],
    ids=["low score", "no score", "capitals", "lidar", "side camera"],
)
def test_one_person_is_warned_of_in_time(drive):
    outputs = drive.run()
    assert outputs.levels(LAST, IMPACT - 0.3) == {Level.WARNING}
    assert outputs.ids() == {1}


@pytest.mark.parametrize(
    "drive",
    [EMPTY, replace(EMPTY, speed=0.0), replace(EMPTY, speed=-2.0, cameras={"camera": np.pi})],
    ids=["driving", "at rest, with no heading", "reversing with a rear camera"],
)
def test_an_empty_street_that_is_looked_at_is_clear(drive):
    assert drive.run().levels(1.0) == {Level.CLEAR}


@pytest.mark.parametrize(
    ("drive", "fault", "cause"),
    [
        (replace(EMPTY, speed=-2.0), (), "behind the reversing vehicle"),
        (replace(LIDAR, speed=-2.0, hidden=EMPTY.hidden), (), "behind the reversing vehicle"),
        (replace(EMPTY, speed=20.0, lens=Lens(1280, 720, 300, 300, 640, 360)), (), "too fast"),
        (Drive(kind="1"), (), "class '1'"),
        (replace(LIDAR, kind="walker"), (), "class 'walker'"),
        (Drive(), (BOXES, "scaled", 0.5), "do not fit people"),
        (Drive(), (BOXES, "scaled scores", 0.01), "all discarded"),
        (Drive(), (BOXES, "frozen", 0.0, 0.5), "frozen"),
        (EMPTY, (BOXES, "late", 1.0), "evidence is over 0.6 s old"),
        (replace(LIDAR, hidden=EMPTY.hidden), (OBJECTS, "shifted", -3.0), "over 0.6 s old"),
        (EMPTY, ("camera/camera_info", "lost"), "no calibration"),
        (replace(EMPTY, lidar=True), (OBJECTS, "lost"), "objects: it has never reported"),
        (LIDAR, ("/tf_static", "lost"), "tf does not link 'lidar'"),
        (LIDAR, (OBJECTS, "scaled", 1000.0), "frame and units"),
        (EMPTY, ("twist", "scaled", 0.5), "wheel speed contradicts the fixes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_known_is_unknown_with_its_cause(drive, fault, cause):
    records = [record for record in drive.records() if record.time < T0 + 3]
    outputs = drive.run(broken(records, *fault) if fault else records, until=3.0)
    assert outputs.levels(2.0) == {Level.UNKNOWN}
    assert cause in outputs.reasons(2.0)


def test_a_stated_field_of_view_covers_the_ground_behind():
    drive = replace(LIDAR, speed=-2.0, hidden=EMPTY.hidden)
    assert drive.run(object_field_of_view=360.0).levels(1.0) == {Level.CLEAR}


def test_ground_seen_a_moment_ago_counts():
    """A narrow lens cannot see the ground at the bumper's corners, but it just has."""
    narrow = replace(EMPTY, speed=3.0, lens=Lens(1280, 720, 1800, 1800, 640, 360))
    outputs = narrow.run()
    assert (outputs.levels(0.15, 0.4), outputs.levels(1.5)) == ({Level.UNKNOWN}, {Level.CLEAR})


def test_a_clock_that_is_ahead_is_mended_and_named():
    outputs = Drive().run(broken(Drive().records(), BOXES, "shifted", 0.9))
    assert outputs.levels(LAST, IMPACT - 0.3) == {Level.WARNING}
    assert "stamps are ahead" in outputs.reasons()


def test_a_gyro_that_the_others_outvote_is_left_out_and_named():
    drive = Drive(curvature=0.01)
    outputs = drive.run(broken(drive.records(), "imu", "scaled", -1.0))
    assert outputs.levels(LAST, IMPACT - 0.3) == {Level.WARNING}
    assert "gyro is left out" in outputs.reasons(LAST)


def test_somebody_who_passes_behind_a_van_is_carried_on():
    outputs = Drive(walk=1.4, hidden=(3.0, 5.0)).run()
    assert outputs.levels(3.0, 5.2) <= {Level.CAUTION, Level.WARNING}
    assert outputs.ids() == {1}
    carried = [message.tracks[0] for message in outputs.on("pedestrians/relative", 3.8, 5.0)]
    assert {track.sources for track in carried} == {0}
    assert (np.diff([track.covariance[0] + track.covariance[5] for track in carried]) > 0).all()


def test_a_flood_of_boxes_drops_the_farthest_and_says_so():
    def flooded(record):
        if record.topic == BOXES:
            jitter = record.time % 1
            far = [("person", 0.99, (4.0 * n + jitter, 355.0, 3.0, 8.0)) for n in range(310)]
            record.message.detections += detections_2d(record.message.header, far).detections
        return record

    records = [r for r in Drive().records() if r.topic == "/tf_static" or 4 < r.time - T0 < 4.6]
    outputs = Drive().run(list(map(flooded, records)), until=4.6)
    assert outputs.levels(4.4) == {Level.WARNING}
    assert "smallest are dropped" in outputs.reasons(4.4)


@pytest.mark.parametrize(
    ("brightness", "noise", "fresh", "cause"),
    [
        (4, 3, True, "black"),
        (255, 2, True, "white"),
        (120, 40, False, "frozen"),
        (25, 20, True, ""),
    ],
)
def test_pictures_in_which_nobody_could_be_found(brightness, noise, fresh, cause):
    records = [record for record in EMPTY.records() if record.time < T0 + 2]
    for frame in range(20):
        rng, t = np.random.default_rng(frame * fresh), T0 + frame / 10
        pixels = rng.normal(brightness, noise, (72, 128)).clip(0, 255).astype(np.uint8)
        data = cv2.imencode(".png", cv2.resize(pixels, (1280, 720), interpolation=0))[1]
        picture = new("sensor_msgs/CompressedImage", header=header(t), format="png", data=data)
        records.append(Record(t + 0.01, "camera/image_raw/compressed", picture))
    outputs = EMPTY.run(sorted(records, key=lambda record: record.time), until=2.0)
    assert outputs.levels(1.0) == {Level.UNKNOWN if cause else Level.CLEAR}
    assert cause in outputs.reasons(1.0)
