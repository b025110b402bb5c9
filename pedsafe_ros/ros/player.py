"""Publishes recorded messages at their pace, with /clock."""

import logging
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace

from pedsafe_ros.errors import InputError
from pedsafe_ros.ros.client import Ros
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.messages import Message, Record, new, to_stamp
from pedsafe_ros.runtime.migration import migrate
from pedsafe_ros.runtime.topics import Topic

CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock", "The recording's time")

_CLOCK_PERIOD = 0.025  # s of wall time
_READY_TIMEOUT = 600.0  # s; the first start compiles, and may share a small computer
_DISCOVERY = 2.0  # s for new publishers and their readers to find each other
_LEAD_IN = 0.3  # s of clock before the first message, so that the nodes know the time
_LAST_WORDS = 0.5  # s after the last message, for the nodes to answer it

_log = logging.getLogger(__name__)


class Player:
    def __init__(self, ros: Ros, types: Mapping[str, str], rate: float = 1.0) -> None:
        """`types` gives each topic's type. Topics whose type is not installed are left out."""
        self._offset: float | None = None
        self._ros = ros
        self._rate = rate
        self._next_tick = 0.0
        self._clock = ros.publisher(CLOCK)
        self._publishers = {}
        for name, type_name in types.items():
            if not ros.has_type(type_name):
                _log.warning("%s is not played: its type %s is not installed", name, type_name)
            elif name != CLOCK.name:
                self._publishers[name] = ros.publisher(topic_like(name, type_name))

    def now(self) -> float:
        """The recording's time that is due now; 0 before it starts."""
        return 0.0 if self._offset is None else self._offset + time.monotonic() * self._rate

    def play(self, records: Iterable[Record]) -> None:
        time.sleep(_DISCOVERY)
        for count, record in enumerate(records):
            if count == 0:
                self._offset = record.time - (time.monotonic() + _LEAD_IN) * self._rate
            data = self._encoded(record)
            self._wait_until(record.time)
            if data is not None:
                self._publishers[record.topic].publish(data)
        if self._offset is not None:
            self._wait_until(self.now() + _LAST_WORDS * self._rate)

    def _wait_until(self, due: float) -> None:
        while True:
            now, wall = self.now(), time.monotonic()
            if wall >= self._next_tick:
                self._next_tick = wall + _CLOCK_PERIOD
                # If reading falls behind, the clock waits for the messages.
                self._clock.publish(self._ros.encode(_clock_message(min(now, due))))
            if now >= due:
                return
            time.sleep(min((due - now) / self._rate, self._next_tick - wall))

    def _encoded(self, record: Record) -> bytes | None:
        if record.topic not in self._publishers:
            return None
        try:
            return self._ros.encode(migrate(record.message, self._ros.types))
        except (TypeError, ValueError) as error:
            _log.warning("%s is not played: its layout differs here: %s", record.topic, error)
            del self._publishers[record.topic]
            return None


def topic_like(name: str, type_name: str) -> Topic:
    """A bag's topic: latched if the graph's topic of that name is, else reliable."""
    topic = Topic(name, type_name, "")
    return replace(topic, delivery=topics.Delivery.LATCHED) if topics.is_latched(name) else topic


def wait_for_nodes(
    ros: Ros, names: Collection[str], check: Callable[[], None] = lambda: None
) -> None:
    """Until those nodes are ready in this node's namespace. `check` may raise to give up."""
    deadline = time.monotonic() + _READY_TIMEOUT
    while missing := set(names) - _ready_nodes(ros):
        check()
        if time.monotonic() > deadline:
            raise InputError(f"these nodes did not start: {', '.join(sorted(missing))}")
        time.sleep(0.1)


def _ready_nodes(ros: Ros) -> set[str]:
    namespace = ros.node.get_namespace()
    return {
        name
        for name, space in ros.node.get_node_names_and_namespaces()
        if space == namespace and _reports_health(ros, name, space)
    }


def _reports_health(ros: Ros, name: str, namespace: str) -> bool:
    try:
        published = ros.node.get_publisher_names_and_types_by_node(name, namespace)
    except RuntimeError:  # it has just gone
        return False
    return any(topics.DIAGNOSTICS.type in types for _, types in published)


def _clock_message(t: float) -> Message:
    return new(CLOCK.type, clock=to_stamp(max(t, 0.0)))
