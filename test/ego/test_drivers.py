"""The vehicle's state from the messages, frames and faults of real drivers."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from rosbags.typesys import get_types_from_msg
from support.bag_files import read_bag, write_bag
from support.collisions import IMPACT, T0, Drive, broken
from support.devices import Bench, SerialDevice, sentence
from support.outside_types import outside_types

from pedsafe_ros.cli.ego import bag_measurements
from pedsafe_ros.devices.nmea import NmeaReader
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.gyro_check import GyroCheck
from pedsafe_ros.ego.measurements import Fix, Gyro, Wheels
from pedsafe_ros.ego.parameters import EgoParameters
from pedsafe_ros.geometry import Pose2D, wrap_angle
from pedsafe_ros.recordings.known_types import KNOWN_TYPES
from pedsafe_ros.recordings.replay import replay
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.ego import ego_from_message, yaw_to_quaternion
from pedsafe_ros.runtime.convert.frames import StaticFrames, ends_of, transform_to_message
from pedsafe_ros.runtime.messages import Record, Types, header, new, new_typestore, time_of
from pedsafe_ros.runtime.offline import OfflineHost

BEND = Drive(curvature=0.02, cameras={})
ODOM_FROM_MAP = Pose2D(5.0, -3.0, 1.0)


@pytest.fixture(scope="module")
def types():
    store, found = new_typestore(), {}
    for name, text in KNOWN_TYPES.items():
        found |= get_types_from_msg(text, name)
    store.register(found)
    return Types(store)


def last_state(records, **settings):
    """And the node's health."""
    host = OfflineHost(["ego_state"], Config({"ego_state": settings}))
    states = [r.message for r in host.run(records) if r.topic == topics.EGO_STATE.name]
    return ego_from_message(states[-1]), host.nodes["ego_state"].health


def heading_error(state):
    return abs(wrap_angle(state.heading - BEND.pose(state.t - T0).heading))


def odometry(t, world_axes=False, frame="odom", z=0.0):
    pose = ODOM_FROM_MAP @ BEND.pose(t - T0)
    message = new(topics.ODOMETRY.type, header=header(t, frame), child_frame_id="base_link")
    message.pose.pose.position = new("geometry_msgs/Point", x=pose.x, y=pose.y, z=z)
    message.pose.pose.orientation = yaw_to_quaternion(pose.heading)
    velocity, twist = cmath.rect(BEND.speed, pose.heading * world_axes), message.twist.twist
    twist.linear.x, twist.linear.y, twist.angular.z = velocity.real, velocity.imag, 0.2
    return Record(t, "odom", message)


def with_odometry(**kinds):
    return [odometry(r.time, **kinds) if r.topic == "twist" else r for r in BEND.records()]


@pytest.mark.parametrize("world_axes", [False, True])
def test_a_velocity_in_the_worlds_axes_is_turned_and_named(world_axes):
    state, health = last_state(with_odometry(world_axes=world_axes))
    assert state.speed == pytest.approx(10, abs=0.1) and heading_error(state) < 0.03
    assert any("world's axes" in doubt for doubt in health.doubts) == world_axes


@pytest.mark.parametrize(("factor", "words"), [(-1, "wrong sign"), (57.3, "degrees")])
def test_a_wrong_gyro_is_named_on_the_terminal_and_gyro_scale_mends_it(
    pedsafe, tmp_path, caplog, factor, words
):
    drive = replace(BEND, curvature=0.012)
    records = broken(drive.records(), "imu", "scaled", factor)
    bag = write_bag(tmp_path / "bag", records)
    for command, output in (("ego", "path.csv"), ("replay", "out")):
        caplog.clear()
        assert pedsafe(command, bag, "-o", tmp_path / output) == 0 and words in caplog.text
    state, health = last_state(records, gyro_scale=1 / factor)
    assert state.yaw_rate == pytest.approx(0.12, abs=0.01) and not health.doubts


@pytest.mark.parametrize(
    ("topic", "name"),
    [("gnss/fix", "gnss"), ("imu", "imu"), ("twist", "odometry")],
)
def test_a_time_offset_undoes_a_shift_of_the_stamps(topic, name):
    drive = replace(BEND, acceleration=1.0)
    records = drive.records()
    for time, _, message in (record for record in records if record.topic == "imu"):
        message.orientation = yaw_to_quaternion(drive.pose(time - T0).heading)
    shifted = broken(records, topic, "shifted", -0.3)
    right, wrong = (last_state(each, heading_source="imu")[0] for each in (records, shifted))
    mended = last_state(shifted, heading_source="imu", **{f"{name}_time_offset": 0.3})[0]

    def gap(state):
        return math.dist((*state.pose, state.yaw_rate), (*right.pose, right.yaw_rate))

    assert gap(mended) < 1e-3 and gap(wrong) > 10 * gap(mended)


def test_a_gyro_whose_degrees_are_all_dropped_is_named():
    _, health = last_state(broken(BEND.records(), "imu", "scaled", 57.3))
    assert "gyro_scale: 0.01745" in "".join(health.doubts)


def in_other_forms(types, form):
    for time, topic, message in BEND.records():
        if topic == "gnss/fix":
            track = 90 - math.degrees(BEND.pose(time - T0).heading)
            place = {name: getattr(message, name) for name in ("header", "latitude", "longitude")}
            fix = types.new(topics.GPS_FIX.type, **place, track=track % 360, speed=10.0)
            yield Record(time, "/gps/extended_fix", fix)
        elif topic == "twist" and form:
            motion = types.new(form.type, header=message.header)
            if form is topics.VELOCITY_REPORT:
                motion.longitudinal_velocity, motion.heading_rate = 10.0, 0.2
            else:
                motion.twist.twist = message.twist
            yield Record(time, "/vehicle/velocity", motion)


@pytest.mark.parametrize("form", [None, topics.VELOCITY_REPORT, topics.TWIST_WITH_COVARIANCE])
def test_replay_finds_and_reads_the_other_forms(types, tmp_path, form):
    bag = write_bag(tmp_path / "bag", in_other_forms(types, form), types)
    assert replay(bag, tmp_path, Config()).notes == []
    account = read_bag(tmp_path / "result", ["diagnostics"])[-1].message.status[0].values
    used = ["gnss/gps_fix", *([form.name] if form else [])]
    assert [pair.key for pair in account] == [f"input {name}" for name in used]
    state = ego_from_message(read_bag(tmp_path / "result", ["ego/state"])[-1].message)
    assert state.speed == pytest.approx(10, abs=0.2) and heading_error(state) < 0.1


def test_a_receivers_velocity_is_not_taken_for_the_wheels(types, tmp_path):
    records = in_other_forms(types, topics.TWIST_WITH_COVARIANCE)
    renamed = (r._replace(topic=r.topic.replace("vehicle/", "ublox/fix_")) for r in records)
    (note,) = replay(write_bag(tmp_path / "bag", renamed, types), tmp_path, Config()).notes
    assert note.startswith("/ublox/fix_velocity is not used: it may be a receiver's")


def with_tree(*links):
    """The odometry's link first, and then still ones."""
    for record in BEND.records():
        yield record
        if record.topic == "twist":
            pose = (ODOM_FROM_MAP @ BEND.pose(record.time - T0)).matrix
            for (parent, child), matrix in zip(links, [pose, *[np.eye(4)] * 3], strict=False):
                yield Record(
                    record.time, "/tf", transform_to_message(record.time, parent, child, matrix)
                )


@pytest.mark.parametrize(
    ("links", "child"),
    [
        ([], "base_link"),
        ([("odom", "base_link")], "odom"),
        ([("odom", "base_footprint"), ("base_footprint", "base_link")], "odom"),
        ([("odom", "base_link"), ("map", "odom")], "odom"),  # a recorded one is replaced
    ],
)
def test_no_frame_gets_a_second_parent_and_tf_gives_the_state(tmp_path, links, child):
    assert replay(write_bag(tmp_path / "bag", with_tree(*links)), tmp_path, Config()).notes == []
    frames, pairs, gaps = StaticFrames(), set(), []
    for _, topic, message in read_bag(tmp_path / "result", ["tf", "ego/state"]):
        if topic == "/tf":
            frames.add(message)
            pairs |= set(map(ends_of, message.transforms))
        elif (pose := frames.transform("map", "base_link")) is not None:
            since = 0.05 if child == "base_link" else (time_of(message) - T0 - 0.01) % 0.1 + 0.01
            then = ego_from_message(message).moved_to(time_of(message) - since)
            gaps.append(math.dist(pose[:2, 3], then.pose[:2]))
    assert pairs == {("map", child), *links}
    assert np.median(gaps) < 0.05


def test_nothing_is_published_where_another_node_places_the_vehicle():
    host = OfflineHost(["ego_state"])
    assert not [r for r in host.run(with_tree(("map", "base_link"))) if r.topic == "/tf"]
    assert "set position_source: odometry" in "".join(host.nodes["ego_state"].health.doubts)


def test_autoware_gets_the_people_at_the_maps_height():
    records = [
        odometry(r.time, frame="map", z=100.0) if r.topic == "twist" else r
        for r in replace(BEND, cameras={"camera": 0.0}).records()
    ]
    nodes = ["ego_state", "camera_tracker", "pedestrian_fusion", "crossing_intent"]
    config = Config({"ego_state": {"position_source": "odometry"}})
    host = OfflineHost([*nodes, "collision_warning", "visualizer"], config, types=outside_types())
    last = {r.topic: r.message for r in host.run(r for r in records if r.time < T0 + IMPACT - 1)}
    (person,) = last["predicted_objects"].objects
    (path, *_), pose = (
        person.kinematics.predicted_paths,
        person.kinematics.initial_pose_with_covariance,
    )
    assert pose.pose.position.z == path.path[-1].position.z == pytest.approx(100.85, abs=0.15)
    assert {m.pose.position.z for m in last["markers"].markers if m.ns == "people"} == {100.0}


@pytest.mark.parametrize(
    ("quality", "mode", "fixes"),
    [(1, "A", 2), (7, "A", 0), (8, "", 0), (None, "M", 0), (None, "S", 0)],
)
def test_manual_and_simulated_positions_are_not_fixes(quality, mode, fixes):
    reader, found = NmeaReader(EgoParameters()), []
    for time in ("120000.00", "120001.00"):
        place = "4806.000,N,01130.000,E"
        lines = [f"GPGGA,{time},{place},{quality},08,1.0,500,M,47,M,,"] * (quality is not None)
        for line in [*lines, f"GPRMC,{time},A,{place},,,010624,,,{mode}"]:
            found += reader.read(sentence(line))
    assert len(found) == fixes and reader.unmeasured == (not fixes)


def test_noise_on_a_serial_port_suggests_the_baud_rate(tmp_path):
    device = SerialDevice(tmp_path / "tty")
    device.plug()
    bench = Bench(ego_state={"serial_port": str(device.path)})

    def said(text, seconds):
        for _ in range(10 * seconds):
            device.write(text)
            bench.wait(0.1)
        return bench.status("ego_state")["message"]

    assert "baud_rate" not in said("", 4)
    assert "is baud_rate 115200 right?" in said("\x80\xfe\0\x98" * 5, 4)
    assert "baud_rate" not in said("\r\n" + sentence("GPGGA,,,,,,0,,,,,,,,") * 20, 1)
    bench.close()
    device.unplug()


@pytest.mark.parametrize("with_wheels", [True, False])
@pytest.mark.parametrize(("factor", "words"), [(1, ""), (-1, "wrong sign"), (57.3, "in degrees")])
def test_a_slow_real_robots_wrong_gyro_is_named(husky, factor, words, with_wheels):
    check, frame, said = GyroCheck(), None, set()
    for each in husky:
        if isinstance(each, Fix):
            frame = frame or LocalFrame(each.latitude, each.longitude)
            check.add_fix(each.t, *frame.to_local(each.latitude, each.longitude))
            said.add(check.doubt)
        elif isinstance(each, Gyro):
            check.add(replace(each, yaw_rate=factor * each.yaw_rate))
        elif isinstance(each, Wheels) and with_wheels:
            check.add(each)
    assert bool(said - {""}) == bool(words) and all(words in text for text in said - {""})


@pytest.fixture(scope="module")
def husky(data):
    return list(bag_measurements(data / "bags/husky/test1.bag", Config()))
