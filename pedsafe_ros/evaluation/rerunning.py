"""Runs some of the nodes on records that are in memory."""

from collections.abc import Collection, Iterable, Sequence

from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.runtime.wiring import node_class


def through_nodes(
    records: Iterable[Record],
    nodes: Sequence[str],
    config: Config,
    without: Collection[Topic] = (),
    strict: bool = True,
) -> list[Record]:
    """The records, and among them what the nodes publish, in place of what they did before."""
    host = OfflineHost(nodes, config, unwanted=[topics.BEACON_GRID], strict=strict)
    outputs = [topic for node in nodes for topic in node_class(node).outputs]
    dropped = {topic.name for topic in (*without, *outputs, topics.DIAGNOSTICS)}
    merged: list[Record] = []
    for record in records:
        if record.topic not in dropped:
            merged += [*host.advance(record.time), record, *host.feed(record)]
    return merged
