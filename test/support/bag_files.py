"""Bags written by `rosbags` and `mcap` themselves, to be read by our readers."""

from contextlib import contextmanager

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from pedsafe_ros.recordings.bags import BagWriter, open_bag
from pedsafe_ros.runtime.messages import Record, builtin_types, header, new

START = 1_700_000_000.0


def fix(t, stamp=None):
    """Driving north at 11 m/s."""
    message = new("sensor_msgs/NavSatFix", header=header(t if stamp is None else stamp, "gps"))
    message.latitude, message.longitude = 35.0 + (t - START) * 1e-4, 139.0
    return message


def fixes(topic="/fix", count=15):
    return [Record(START + i / 5, topic, fix(START + i / 5)) for i in range(count)]


def write_bag(path, records, types=None):
    with BagWriter(path, types) as writer:
        for record in records:
            writer.write(record)
    return path


def read_bag(path, topics=None):
    with open_bag(path) as bag:
        return list(bag.records(topics))


def write_ros2(path, records, storage="SQLITE3", compression="NONE", store=None):
    store = store or builtin_types().store
    writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with _adding(writer, store) as write:
        for record in records:
            write(record, store.serialize_cdr(record.message, record.message.__msgtype__))
    return path


def write_ros1(path, records, compression=None, store=None):
    store = store or get_typestore(Stores.ROS1_NOETIC)
    writer = rosbag1.Writer(path)
    writer.chunk_threshold = 20_000
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    with _adding(writer, store) as write:
        for record in records:
            write(record, store.serialize_ros1(record.message, record.message.__msgtype__))
    return path


@contextmanager
def _adding(writer, store):
    connections = {}

    def write(record, data):
        if record.topic not in connections:
            kind = record.message.__msgtype__
            connections[record.topic] = writer.add_connection(record.topic, kind, typestore=store)
        writer.write(connections[record.topic], round(record.time * 1e6) * 1000, data)

    with writer:
        yield write
