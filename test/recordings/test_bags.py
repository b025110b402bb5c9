"""Bags of every format, whole and damaged."""

import json
import random
import shutil
import sqlite3
from contextlib import closing

import pytest
from mcap.reader import make_reader
from mcap.writer import CompressionType
from mcap.writer import Writer as McapWriter
from rosbags.highlevel import AnyReader
from rosbags.interfaces import QosDurability
from support.bag_files import START, fixes, read_bag, write_bag, write_ros1, write_ros2

from pedsafe_ros.errors import InputError
from pedsafe_ros.recordings.bags import BagWriter, open_bag
from pedsafe_ros.recordings.storage.files import files_in, find_bags
from pedsafe_ros.runtime.messages import Record, builtin_types, new

REAL_BAGS = {
    "husky": 16806,
    "autoware": 2130,
    "novatel": 58,
    "fiducials": 16,
    "foxglove": 8647,
    "rosbags_rs/test_bag_mcap": 188,
    "rosbag2/v1_sqlite": 7,
    "rosbag2/v4_sqlite_talker": 20,
    "rosbag2/v4_sqlite_split": 6074,
    "rosbag2/v4_mcap_split": 6074,
    "rosbag2/v4_zstd_file_split": 775,
    "rosbag2/v4_sqlite_empty": 0,
    "rosbag2/v6_mcap": 75,
    "rosbag2/v7_sqlite": 7,
    "rosbag2/v8_mcap_services": 10,
}
STRING = "std_msgs/msg/String"
_RANDOM = random.Random(0)
# Text that does not compress, some of it longer than an SQLite page
TEXTS = [_RANDOM.randbytes(3000 if i % 50 == 49 else 300).hex() for i in range(600)]
RECORDS = [Record(START + i / 10, f"/t{i % 2}", new(STRING, data=s)) for i, s in enumerate(TEXTS)]


def write_mcap(path, records, compression="ZSTD", **options):
    with path.open("wb") as file:
        writer = McapWriter(file, 20_000, CompressionType[compression], **options)
        writer.start("ros2")
        schema = writer.register_schema(STRING, "ros2msg", b"string data")
        channels = {name: writer.register_channel(name, "cdr", schema) for name in ("/t0", "/t1")}
        for t, topic, message in records:
            data = bytes(builtin_types().store.serialize_cdr(message, STRING))
            writer.add_message(channels[topic], round(t * 1e6) * 1000, data, 0)
        writer.finish()
    return path


def only_file(folder):
    (file,) = files_in(folder)
    return file


FORMATS = {
    "sqlite": lambda p, r: only_file(write_ros2(p, r)),
    "sqlite, file zstd": lambda p, r: only_file(write_ros2(p, r, compression="FILE")),
    "sqlite, message zstd": lambda p, r: only_file(write_ros2(p, r, compression="MESSAGE")),
    "mcap zstd": write_mcap,
    "mcap lz4": lambda p, r: write_mcap(p, r, "LZ4"),
    "mcap plain": lambda p, r: write_mcap(p, r, "NONE"),
    "mcap unchunked": lambda p, r: write_mcap(p, r, use_chunking=False),
    "ros1": write_ros1,
    "ros1 bz2": lambda p, r: write_ros1(p, r, "BZ2"),
    "ros1 lz4": lambda p, r: write_ros1(p, r, "LZ4"),
}


def texts_and_losses(path):
    with open_bag(path) as bag:
        return [record.message.data for record in bag.records()], " ".join(bag.losses())


@pytest.mark.parametrize(("name", "count"), REAL_BAGS.items())
def test_real_bags_are_read_whole(data, pedsafe, capsys, name, count):
    assert pedsafe("inspect", data / "bags" / name, "--json") == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["messages"] == sum(t["messages"] for t in facts["topics"].values()) == count
    standard = [t for t in facts["topics"].values() if t["type"] in builtin_types().store.fielddefs]
    assert not any(topic["undecodable"] for topic in standard)
    by_file = 0
    for file in facts["files"]:
        with open_bag(data / "bags" / name / file) as bag:
            by_file += sum(1 for _ in bag.raw())
            assert not bag.losses()
    assert by_file == count


def test_ros1_reader_agrees_with_rosbags(data):
    path = data / "bags/foxglove/example-lz4.bag"
    with AnyReader([path]) as peer, open_bag(path) as bag:
        theirs = [(t, c.topic, bytes(raw)) for c, t, raw in peer.messages()]
        ours = [(raw.nanoseconds, raw.channel.topic, raw.data) for raw in bag.raw()]
    assert sorted(ours) == sorted(theirs)
    assert [m[0] for m in ours] == sorted(m[0] for m in ours)


@pytest.mark.parametrize("kind", FORMATS)
def test_messages_come_in_time_order_however_they_were_written(tmp_path, kind):
    topic_by_topic = sorted(RECORDS, key=lambda record: record.topic)
    assert texts_and_losses(FORMATS[kind](tmp_path / "b", topic_by_topic)) == (TEXTS, "")


@pytest.mark.parametrize("kind", FORMATS)
def test_a_cut_file_gives_its_beginning_and_says_so(tmp_path, kind):
    file = FORMATS[kind](tmp_path / "b", RECORDS)
    whole = file.read_bytes()
    for share in (0.45, 0.8):
        file.write_bytes(whole[: int(share * len(whole))])
        texts, losses = texts_and_losses(file)
        slack = 0.3 if "file zstd" in kind else 0.08  # zstd gives only whole blocks of 128 KiB
        assert len(texts) > (share - slack) * len(TEXTS)
        assert texts == TEXTS[: len(texts)] or ("sqlite" in kind and set(texts) < set(TEXTS))
        assert "cut short" in losses
        assert f"{len(texts)} messages" in losses


@pytest.mark.parametrize("kind", ["mcap zstd", "ros1"])
def test_a_cut_index_loses_nothing(tmp_path, kind):
    file = FORMATS[kind](tmp_path / "b", RECORDS)
    file.write_bytes(file.read_bytes()[:-30])
    texts, losses = texts_and_losses(file)
    assert texts == TEXTS
    assert "messages are whole" in losses


@pytest.mark.parametrize("kind", ["sqlite", "mcap zstd", "mcap plain", "ros1", "ros1 bz2"])
def test_a_hole_costs_only_the_messages_near_it(tmp_path, kind):
    file = FORMATS[kind](tmp_path / "b", RECORDS)
    content = bytearray(file.read_bytes())
    middle = len(content) // 2 // 4096 * 4096
    content[middle : middle + 8192] = bytes(8192)
    file.write_bytes(content)
    texts, losses = texts_and_losses(file)
    assert 0.85 * len(TEXTS) < len(set(texts) & set(TEXTS)) < len(TEXTS)
    assert TEXTS[-1] in texts
    assert "damaged" in losses


@pytest.mark.parametrize("kind", ["sqlite", "mcap zstd", "mcap unchunked", "ros1"])
def test_random_damage_never_crashes(tmp_path, kind):
    file = FORMATS[kind](tmp_path / "b", RECORDS[:12])
    whole, chance, opened = file.read_bytes(), random.Random(1), 0
    for _ in range(60):
        content = bytearray(whole[: chance.choice([len(whole), chance.randrange(len(whole))])])
        for _ in range(20 if content else 0):
            content[chance.randrange(len(content))] = chance.randrange(256)
        file.write_bytes(content)
        try:
            texts_and_losses(file)
            opened += 1
        except InputError as error:
            assert str(file) in str(error)
    assert opened > 30


def test_a_ros1_recorder_that_was_killed(tmp_path):
    """It leaves no index, and its last chunk's sizes are still zero."""
    file = write_ros1(tmp_path / "b.bag.active", RECORDS[:20])
    content = bytearray(file.read_bytes())
    index_pos = content.index(b"index_pos=") + 10
    content[index_pos : index_pos + 8] = bytes(8)
    size = content.index(b"size=", 4096) + 5
    end = size + 8 + int.from_bytes(content[size : size + 4], "little")
    content[size : size + 8] = bytes(8)
    file.write_bytes(content[:end])
    texts, losses = texts_and_losses(file)
    assert texts == TEXTS[:20]
    assert "never closed" in losses


def test_messages_in_a_write_ahead_log_are_read_and_the_files_left_alone(tmp_path):
    file = only_file(write_ros2(tmp_path / "live", RECORDS[:5]))
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(
            "INSERT INTO messages SELECT id + 5, topic_id, timestamp, data FROM messages"
        )
        database.commit()
        killed = shutil.copytree(file.parent, tmp_path / "killed")
    before = {each: each.read_bytes() for each in killed.iterdir()}
    assert len(read_bag(killed)) == 10
    assert {each: each.read_bytes() for each in killed.iterdir()} == before


def test_a_missing_part_is_named_and_the_loss_counted(data, tmp_path):
    folder = tmp_path / "b"
    source = data / "bags/rosbag2/v4_mcap_split"
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("wbag_2.mcap"))
    lost = len(read_bag(source / "wbag_2.mcap"))
    texts, losses = texts_and_losses(folder)
    assert len(texts) == 6074 - lost
    assert "wbag_2.mcap" in losses
    assert f"{lost} of the 6074" in losses


def test_parts_without_metadata_are_one_bag_and_other_files_are_several(tmp_path):
    for part in range(11):
        write_mcap(tmp_path / f"run_{part}.mcap", RECORDS[part * 2 : part * 2 + 2])
    assert texts_and_losses(tmp_path) == (TEXTS[:22], "")
    write_mcap(tmp_path / "other.mcap", RECORDS[:1])
    assert len(find_bags(tmp_path)) == 12
    with pytest.raises(InputError, match=r"not itself a bag, but holds other\.mcap, run_0"):
        read_bag(tmp_path)


def test_undecodable_messages_are_counted(tmp_path):
    file = only_file(write_ros2(tmp_path / "b", fixes()))
    with closing(sqlite3.connect(file)) as database:
        database.execute("UPDATE messages SET data = x'00010000ff' WHERE id IN (2, 7)")
        database.commit()
    with open_bag(file) as bag:
        assert len(list(bag.records())) == len(list(bag.records())) == 13
        assert bag.losses() == ["/fix: 2 messages cannot be decoded"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), (b"", "is empty"), (b"t,x\n1,2\n", "not an MCAP, SQLite or ROS 1")],
)
def test_what_is_no_bag_is_refused(tmp_path, pedsafe, capsys, content, cause):
    if content is not None:
        (tmp_path / "b.bag").write_bytes(content)
    assert pedsafe("inspect", tmp_path / "b.bag") == 2
    assert cause in capsys.readouterr().err


def test_other_readers_accept_our_bags(tmp_path):
    mounts = Record(START, "/tf_static", new("tf2_msgs/TFMessage"))
    path = write_bag(tmp_path / "b", [mounts, *fixes("gnss/fix")])
    with AnyReader([path]) as peer:
        qos = {c.topic: c.ext.offered_qos_profiles for c in peer.connections}
        latitudes = [peer.deserialize(raw, c.msgtype) for c, _, raw in peer.messages()][1:]
    assert [m.latitude for m in latitudes] == [r.message.latitude for r in fixes()]
    assert qos["/tf_static"][0].durability == QosDurability.TRANSIENT_LOCAL
    assert qos["/gnss/fix"] == []
    with only_file(path).open("rb") as file:
        assert len(list(make_reader(file, validate_crcs=True).iter_messages())) == 16


def test_a_failed_write_leaves_the_earlier_bag(tmp_path):
    path = write_bag(tmp_path / "b", fixes(count=3))
    with pytest.raises(KeyboardInterrupt), BagWriter(path) as writer:
        writer.write(fixes()[0])
        raise KeyboardInterrupt
    assert len(read_bag(path)) == 3
    assert list(tmp_path.iterdir()) == [path]
    assert len(read_bag(write_bag(path, fixes(count=4)))) == 4


def test_only_our_own_bags_are_replaced(tmp_path):
    theirs = write_ros2(tmp_path / "theirs", fixes())
    with pytest.raises(InputError, match="not a bag that pedsafe wrote"):
        write_bag(theirs, [])
    ours = write_bag(tmp_path / "ours", fixes())
    (ours / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"would delete notes\.txt"):
        write_bag(ours, [])
    assert len(read_bag(theirs)) == len(read_bag(ours)) == 15
