"""Messages of older layouts reach the nodes in today's."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from support.bag_files import START, read_bag, write_bag, write_ros1, write_ros2

from pedsafe_ros.errors import InputError
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.resources import MSG_DIR
from pedsafe_ros.runtime.messages import Record, Types, builtin_types, header, new
from pedsafe_ros.runtime.migration import migrate

# One message of each type of the first release, with no field zero. Never write it again.
VERSION_1 = Path(__file__).parents[1] / "fixtures" / "bag_v1"


def types_with(release, **definitions):
    store = get_typestore(release)
    for name, text in definitions.items():
        store.register(get_types_from_msg(text, name.replace("__", "/msg/")))
    return Types(store)


def without_definitions(folder):
    """As Humble records."""
    with closing(sqlite3.connect(next(folder.glob("*.db3")))) as database:
        database.execute("DROP TABLE message_definitions")
    return folder


def test_ros1_camera_info_gets_todays_names(tmp_path):
    old = Types(get_typestore(Stores.ROS1_NOETIC))
    info = old.new("sensor_msgs/CameraInfo", K=np.arange(9.0), D=np.array([0.1, 0.2]), width=640)
    (record,) = read_bag(write_ros1(tmp_path / "b.bag", [Record(START, "/info", info)]))
    assert type(record.message) is type(new("sensor_msgs/CameraInfo"))
    assert record.message.k.tolist() == list(range(9))
    assert (record.message.d.tolist(), record.message.width) == ([0.1, 0.2], 640)
    assert not hasattr(record.message.header, "seq")


@pytest.mark.parametrize("defined", [True, False])
def test_humble_range_gets_a_variance(tmp_path, defined):
    humble = Types(get_typestore(Stores.ROS2_HUMBLE))
    record = Record(START, "/range", humble.new("sensor_msgs/Range", range=12.5))
    path = write_ros2(tmp_path / "b", [record], store=humble.store)
    (read,) = read_bag(path if defined else without_definitions(path))
    assert (read.message.range, read.message.variance) == (12.5, 0.0)


def test_an_outside_ros1_type_can_be_written_again(tmp_path):
    old = types_with(Stores.ROS1_NOETIC, nmea_msgs__Sentence="Header header\nstring sentence")
    record = Record(START, "/nmea", old.new("nmea_msgs/Sentence", sentence="$GPGGA"))
    with open_bag(write_ros1(tmp_path / "b.bag", [record], store=old.store)) as bag:
        copy = write_bag(tmp_path / "copy", bag.records(), bag.types)
    assert read_bag(copy)[0].message.sentence == "$GPGGA"


def test_a_sourced_workspace_defines_what_the_bag_does_not(tmp_path, monkeypatch):
    texts = {"Part": "float64 x", "Whole": "std_msgs/Header header\nPart[] parts"}
    types = types_with(
        Stores.ROS2_HUMBLE, **{f"acme__{name}": text for name, text in texts.items()}
    )
    record = Record(START, "/w", types.new("acme/Whole", parts=[types.new("acme/Part", x=2.0)]))
    path = without_definitions(write_ros2(tmp_path / "b", [record], store=types.store))
    assert read_bag(path) == []
    (tmp_path / "share/acme/msg").mkdir(parents=True)
    for name, text in texts.items():
        (tmp_path / f"share/acme/msg/{name}.msg").write_text(text)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    assert read_bag(path)[0].message.parts[0].x == 2.0


def test_a_type_defined_in_idl(tmp_path):
    types = types_with(Stores.ROS2_HUMBLE, acme__Speed="float64 value")
    record = Record(START, "/speed", types.new("acme/Speed", value=3.0))
    path = write_ros2(tmp_path / "b", [record], store=types.store)
    idl = (
        f"{'=' * 80}\nIDL: acme/msg/Speed\n// generated\n"
        "module acme {\n  module msg {\n    struct Speed { double value; };\n  };\n};\n"
    )
    with closing(sqlite3.connect(path / "b.db3")) as database:
        database.execute("UPDATE message_definitions SET encoded_message_definition = ?", [idl])
        database.commit()
    assert read_bag(path)[0].message.value == 3.0


def test_our_messages_open_after_a_field_is_added_or_dropped(tmp_path):
    texts = {n: (MSG_DIR / f"{n}.msg").read_text() for n in ("Box", "Track", "TrackArray")}
    texts["Track"] = texts["Track"].replace("uint32 camera_id", "string since_dropped")
    old = types_with(Stores.ROS2_JAZZY, **{f"pedsafe_ros__{n}": t for n, t in texts.items()})
    track = old.new("pedsafe_ros/Track", id=7, x=1.5, since_dropped="gone", height=1.7)
    array = old.new("pedsafe_ros/TrackArray", header=header(START), tracks=[track])
    (record,) = read_bag(write_bag(tmp_path / "b", [Record(START, "pedestrians", array)], old))
    (read,) = record.message.tracks
    assert type(read) is builtin_types().store.types["pedsafe_ros/msg/Track"]
    assert (read.id, read.x, read.height, read.camera_id) == (7, 1.5, 1.7, 0)
    assert migrate(record.message, old).tracks[0].since_dropped == ""


def test_an_array_of_another_length_is_not_guessed_at():
    old = types_with(Stores.EMPTY, pedsafe_ros__Track="float64[4] covariance")
    with pytest.raises(ValueError, match="array of 4 where 16"):
        migrate(old.new("pedsafe_ros/Track"))


def assert_kept(stored, read):
    if hasattr(stored, "__msgtype__"):
        for name, value in vars(stored).items():
            if not name.isupper():
                assert_kept(value, getattr(read, name))
    elif isinstance(stored, list | np.ndarray):
        assert len(stored)
        for pair in zip(stored, read, strict=True):
            assert_kept(*pair)
    else:
        assert stored and stored == read


def test_a_version_1_bag_opens_whole(tmp_path, pedsafe):
    with AnyReader([VERSION_1]) as peer:
        stored = [peer.deserialize(raw, c.msgtype) for c, _, raw in peer.messages()]
    assert len({message.__msgtype__ for message in stored}) == 19
    assert_kept(stored, [record.message for record in read_bag(VERSION_1)])
    assert pedsafe("export", VERSION_1, "-o", tmp_path) == 0
    assert len((tmp_path / "CollisionWarning_threats.csv").read_text().splitlines()) == 3


def test_a_bag_of_a_later_format_is_refused(tmp_path):
    metadata = shutil.copytree(VERSION_1, tmp_path / "b") / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("ros_format: '1'", "ros_format: '2'"))
    with pytest.raises(InputError, match="upgrade"):
        read_bag(tmp_path / "b")


def test_a_constant_is_not_taken_for_a_field():
    marker = new("visualization_msgs/Marker", points=[new("geometry_msgs/Point", x=2.0)])
    assert migrate(marker, Types(get_typestore(Stores.ROS2_HUMBLE))).points[0].x == 2.0
