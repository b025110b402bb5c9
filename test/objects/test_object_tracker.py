"""3D objects in every form and frame, and the filter against filterpy's."""

import math

import numpy as np
import pytest
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import IMMEstimator, KalmanFilter
from support.outside_types import autoware_objects
from support.warning_inputs import T0, ego_record

from pedsafe_ros.evaluation.standard_messages import detections_3d
from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.objects import imm
from pedsafe_ros.objects.tracker import POSITION
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.frames import StaticFrames, transform_to_message
from pedsafe_ros.runtime.convert.placement import Placement
from pedsafe_ros.runtime.convert.sources import report_from_message
from pedsafe_ros.runtime.messages import Record, header, new
from pedsafe_ros.runtime.offline import OfflineHost

PEDESTRIAN, CAR = 7, 1
SPEED = 8.0


def test_the_filter_agrees_with_filterpy():
    dt, densities, noise = 0.1, np.array([0.02, 1.0]), 0.1**2 * np.eye(2)
    modes = [KalmanFilter(4, 2) for _ in densities]
    for mode, density in zip(modes, densities, strict=True):
        mode.x, mode.F, mode.H, mode.R = (
            np.zeros(4),
            np.eye(4) + dt * np.eye(4, k=2),
            np.eye(2, 4),
            noise,
        )
        mode.Q = Q_continuous_white_noise(2, dt, density, block_size=2, order_by_dim=False)
    peer = IMMEstimator(modes, imm.FIRST_WEIGHTS, imm.switching(dt))
    ours = imm.Mixtures.of(np.zeros((1, 4)), np.eye(4)[None])
    walk = np.cumsum(np.repeat([[0.14, 0.0], [0.0, 0.0], [0.0, 0.3]], 10, axis=0), axis=0)
    for place in walk + np.random.default_rng(0).normal(0, 0.1, walk.shape):
        peer.predict()
        peer.update(place)
        ours = imm.update(imm.predict(ours, dt, densities), place[None], noise[None], POSITION)
        mean, covariance = imm.moments(*ours)
        assert mean[0] == pytest.approx(peer.x, abs=1e-6)
        assert covariance[0] == pytest.approx(peer.P, abs=1e-6)


def run(messages, frames=15, nodes=("object_tracker",)):
    """The vehicle drives east. `messages` gives each topic's message at a time."""
    host, out = OfflineHost(nodes), []
    for t in (np.arange(frames) / 10).tolist():
        out += host.feed(ego := ego_record(t, x=SPEED * t, speed=SPEED))
        out += host.feed(
            Record(
                T0 + t,
                "/tf",
                Placement(StaticFrames(), "base_link").message(ego_from_message(ego.message)),
            )
        )
        for topic, message in messages(t).items():
            out += host.feed(Record(T0 + t + 0.02, topic, message))
    return out


def last_report(out):
    return report_from_message([r.message for r in out if r.topic == "source_reports"][-1])


def walker(t):
    """In base_link: somebody who crosses to the left at 1.2 m/s."""
    return 25.0 - SPEED * t, -3.0 + 1.2 * t


@pytest.mark.parametrize(
    ("kind", "speed", "frames"), [("Detected", None, 15), ("Detected", 1.2, 3), ("Tracked", 1.2, 3)]
)
@pytest.mark.parametrize("frame", ["base_link", "radar", "odom", "map"])
def test_autoware_s_objects_in_any_frame_that_tf_reaches(kind, speed, frames, frame):
    """Their map is a localiser's, far from ours."""

    def messages(t):
        fixed = frame in ("base_link", "radar")
        mount = Pose2D(3.0, 0.5, 0.4) if frame == "radar" else Pose2D()
        theirs = mount.inverse() if fixed else Pose2D(8e4, 4e4, 2.0) @ Pose2D(SPEED * t)
        link = (
            ("base_link", "radar", mount.matrix) if fixed else (frame, "base_link", theirs.matrix)
        )
        person = (PEDESTRIAN, *(theirs @ Pose2D(*walker(t), math.pi / 2)), speed)
        return {
            "/tf_static" if fixed else "/tf": transform_to_message(T0 + t, *link),
            f"objects/{kind.lower()}_objects": autoware_objects(
                kind, header(T0 + t, frame), [person]
            ),
        }

    report = last_report(run(messages, frames))
    (track,) = report.tracks
    assert (report.status.fault, track.velocity_measured) == ("", True)
    assert track.state == pytest.approx([*walker(report.t - T0), 0.0, 1.2], abs=0.05)


def test_objects_in_map_are_placed_by_our_own_pose_where_nobody_else_gives_one():
    def messages(t):
        person = ("person", 0.9, (25.0, 2.0, 0.9, 0.5, 0.5, 1.8, 0.0))
        return {"objects/detections_3d": detections_3d(header(T0 + t, "map"), [person])}

    (track,) = last_report(run(messages)).tracks
    assert track.state == pytest.approx([25.0 - 1.4 * SPEED, 2.0, 0.0, 0.0], abs=0.02)


def test_existence_rises_with_persistence_whatever_the_neighbours_score():
    def existences(others):
        def messages(t):
            found = [
                ("Pedestrian", s, (walker(t)[0], 3.0 * n, 0.9, 0.5, 0.5, 1.8, 0))
                for n, s in enumerate([0.6, *others])
            ]
            return {"objects/detections_3d": detections_3d(header(T0 + t, "base_link"), found)}

        reports = [r.message for r in run(messages) if r.topic == "source_reports"]
        return [o.existence for report in reports for o in report.objects if abs(o.track.y) < 1]

    alone = existences([])
    assert len(alone) > 5 and (np.diff(alone) > 0).all() and alone[-1] > 0.95
    assert existences([0.99, 0.99, 0.99]) == alone


@pytest.mark.parametrize(("label", "believed"), [(CAR, True), (0, False)])
def test_a_street_of_cars_is_no_fault_but_unclassified_figures_are(label, believed):
    def messages(t):
        found = autoware_objects(
            "Detected", header(T0 + t, "base_link"), [(label, *walker(t), 0, None)]
        )
        return {"objects/detected_objects": found}

    assert (last_report(run(messages)).status.fault == "") == believed


@pytest.mark.parametrize("range_sensor", [False, True])
def test_the_vehicle_ahead_is_the_leader_unless_a_range_sensor_says_so(range_sensor):
    def messages(t):
        ahead = (CAR, 30.0 - 2 * t, 0.3, 0.0, SPEED - 2)
        parked, oncoming = (
            (CAR, 25.0 - SPEED * t, -1.4, 0.0, 0.0),
            (CAR, 60.0 - 20 * t, 1.0, math.pi, 12.0),
        )
        stamped = header(T0 + t, "base_link")
        found = {
            "objects/tracked_objects": autoware_objects(
                "Tracked", stamped, [parked, oncoming, ahead]
            )
        }
        echo = new("sensor_msgs/Range", header=stamped, range=12.0, max_range=100.0)
        return {"leader/range": echo, **found} if range_sensor else found

    out = run(messages, 30, ("object_tracker", "car_following"))
    following = [record.message for record in out if record.topic == "following"][-1]
    spacing, speed = (12.0, SPEED) if range_sensor else (30 - 2 * 2.9 - 3.6 - 2.0, SPEED - 2)
    assert following.has_leader
    assert (following.spacing, following.leader_speed) == pytest.approx((spacing, speed), abs=0.5)


@pytest.mark.parametrize("size", [0.0, math.nan])
def test_a_person_of_no_stated_size_is_tracked(size):
    def messages(t):
        person = ("person", 0.9, (*walker(t), 0.9, size, size, size, 0.0))
        return {"objects/detections_3d": detections_3d(header(T0 + t, "base_link"), [person])}

    report = last_report(run(messages))
    assert (len(report.tracks), report.status.fault) == (1, "")
