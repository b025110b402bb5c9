"""Finding a bag's inputs, and putting their stamps on the recording's clock."""

import pytest
from support.bag_files import START, fix, fixes, write_bag

from pedsafe_ros.errors import InputError
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.recordings.clocks import Clocks
from pedsafe_ros.recordings.inputs import with_topics
from pedsafe_ros.recordings.replay import input_records
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.messages import Record, from_stamp, header, new, time_of, to_stamp

FIX, ODOMETRY = "sensor_msgs/NavSatFix", "nav_msgs/Odometry"
IMAGE, JPEG, INFO = (f"sensor_msgs/{n}" for n in ("Image", "CompressedImage", "CameraInfo"))
HEARD = "pedsafe_ros/BeaconDetectionArray"
OBSERVATIONS = "pedsafe_ros/BeaconObservationArray"


@pytest.fixture
def inputs_of(tmp_path):
    def find(topics, choices=None):
        write_bag(tmp_path / "b", [Record(START, name, new(kind)) for name, kind in topics.items()])
        with open_bag(tmp_path / "b") as bag:
            return require_inputs(bag, with_topics(Config(), choices or {}))

    return find


@pytest.mark.parametrize(
    ("topics", "chosen"),
    [
        ({"/ublox/fix": FIX, "/ego/origin": FIX}, {"gnss/fix": "/ublox/fix"}),
        ({"/ublox/fix": FIX, "/car1/gnss/fix": FIX}, {"gnss/fix": "/car1/gnss/fix"}),
        ({"/gnss/fix": FIX, "/car1/gnss/fix": FIX}, {"gnss/fix": "/gnss/fix"}),
        (dict.fromkeys(["/truth/ego", "/ground_truth/odom", "/a/ego/state"], ODOMETRY), {}),
        ({"/frames": "tf2_msgs/TFMessage", "/trajectory": "nav_msgs/Path", "/info": INFO}, {}),
        ({"/annotated_image": IMAGE, "/depth/compressedDepth": JPEG}, {}),
        (
            {"/a/raw": IMAGE, "/a/raw/compressed": JPEG, "/a/info": INFO, "/b/info": INFO},
            {"camera/image_raw": "/a/raw", "camera/camera_info": "/a/info"},
        ),
    ],
)
def test_inputs_are_found(inputs_of, topics, chosen):
    assert inputs_of(topics).chosen == chosen


def test_an_ambiguity_lists_the_choices_and_one_choice_settles_the_vehicle(inputs_of):
    topics = {"/a/gnss/fix": FIX, "/b/gnss/fix": FIX, "/a/odom": ODOMETRY, "/b/odom": ODOMETRY}
    with pytest.raises(InputError, match="--topic gnss/fix=/a/gnss/fix or --topic gnss/fix=/b/"):
        inputs_of(topics)
    chosen = inputs_of(topics, {"gnss/fix": "/b/gnss/fix"}).chosen
    assert chosen == {"gnss/fix": "/b/gnss/fix", "odom": "/b/odom"}
    assert inputs_of(topics, {"gnss/fix": "", "odom": "a/odom"}).chosen == {"odom": "/a/odom"}


def test_a_wrong_choice_is_explained(inputs_of):
    topics = {"/gps/fix": FIX, "/cam": JPEG}
    with pytest.raises(InputError, match="did you mean '/gps/fix'"):
        inputs_of(topics, {"gnss/fix": "/gps/fxi"})
    with pytest.raises(InputError, match="give it as camera/image_raw/compressed"):
        inputs_of(topics, {"camera/image_raw": "/cam"})
    assert "there is no imu" in inputs_of(topics, {"imu": "/xsens"}).notes[0]


@pytest.mark.parametrize(
    ("topics", "nodes"),
    [
        ({"/fix": FIX}, {"ego_state", "car_following"}),
        ({"/cam": JPEG}, {"person_detector", "camera_tracker"}),
        ({"/cam": JPEG, "/detections": "pedsafe_ros/DetectionArray"}, {"camera_tracker"}),
        ({"/v2v/observations": OBSERVATIONS}, {"beacon_localizer"}),
        ({"/beacon_observations": OBSERVATIONS}, {"beacon_localizer"}),
        (
            {"/beacon_observations": OBSERVATIONS, "/antenna/detections": HEARD},
            {"antenna", "beacon_localizer"},
        ),
        ({"/aoa": HEARD}, {"antenna", "beacon_localizer"}),
    ],
)
def test_nodes_follow_the_inputs(inputs_of, topics, nodes):
    always = {"pedestrian_fusion", "crossing_intent", "collision_warning", "visualizer"}
    assert set(inputs_of(topics).nodes()) == nodes | always


def aligned(records):
    clocks = Clocks()
    return list(clocks.align(sorted(records, key=lambda record: record.time))), clocks.notes()


def stamped(topic, stamps, latency):
    """A message every 0.1 s, with the stamps given."""
    times = (START + i / 10 for i in range(len(stamps)))
    return [Record(t + latency, topic, fix(t, s)) for t, s in zip(times, stamps, strict=True)]


def stamps_of(records, topic):
    return [time_of(record.message) - START for record in records if record.topic == topic]


def test_topics_on_one_foreign_clock_keep_equal_stamps():
    since_boot = [500 + i / 10 for i in range(50)]
    right = stamped("/fix", [START + i / 10 for i in range(50)], 0.2)
    moved = stamped("/boxes", since_boot, 0.3) + stamped("/image", since_boot, 0.05)
    records, notes = aligned(right + moved)
    assert stamps_of(records, "/boxes") == stamps_of(records, "/image")
    assert stamps_of(records, "/image") == pytest.approx(
        [i / 10 + 0.05 for i in range(50)], abs=1e-5
    )
    assert [record for record in records if record.topic == "/fix"] == right
    assert sorted(note.split(":")[0] for note in notes) == ["/boxes", "/image"]
    assert time_of(moved[0].message) == 500


def test_zero_stamps_take_the_time_of_recording():
    records, notes = aligned(stamped("/fix", [0.0] * 5, 0.0))
    assert stamps_of(records, "/fix") == pytest.approx([0, 0.1, 0.2, 0.3, 0.4], abs=1e-5)
    assert "5 stamps are zero" in notes[0]


def test_a_clock_that_is_set_midway_is_followed_and_a_stray_stamp_is_not():
    stamps = [START + i / 10 - (3600 if i < 40 else 0) for i in range(80)]
    stamps[60] += 1000
    records, notes = aligned(stamped("/fix", stamps, 0.0))
    expected = [i / 10 + (1000 if i == 60 else 0) for i in range(80)]
    assert stamps_of(records, "/fix") == pytest.approx(expected, abs=1e-5)
    assert "3600.000 s behind" in notes[0]


def test_a_recorder_that_stalls_moves_nothing():
    times = [START + i / 10 for i in range(100)]
    late = [Record(max(t, START + 6) if t > START + 2 else t, "/fix", fix(t)) for t in times]
    assert aligned(late) == (late, [])


def test_stamps_inside_a_message_move_with_its_header():
    heard = new("pedsafe_ros/BeaconDetection", stamp=to_stamp(99.75))
    array = new("pedsafe_ros/BeaconDetectionArray", header=header(100.0), detections=[heard])
    (record,), _ = aligned([Record(START, "/aoa", array)])
    assert from_stamp(record.message.detections[0].stamp) == START - 0.25


def test_a_slow_simulation_is_timed_by_its_own_clock(tmp_path, caplog):
    records = []
    for t, _, message in fixes(count=50):
        wall = START + 1e6 + 3 * (t - START)
        tick = new("rosgraph_msgs/Clock", clock=to_stamp(t))
        records += [Record(wall, "/clock", tick), Record(wall + 0.01, "/fix", message)]
    with open_bag(write_bag(tmp_path / "b", records)) as bag:
        read = list(input_records(bag, Config()))
    assert [(r.time, time_of(r.message)) for r in read] == [(r.time,) * 2 for r in fixes(count=50)]
    assert "/clock runs at 0.33 times" in caplog.text
