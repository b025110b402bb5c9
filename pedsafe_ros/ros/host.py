"""The live host: one node, or several in one process, on rclpy."""

import gc
import re
import time
import traceback
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

from pedsafe_ros.ros.client import Ros
from pedsafe_ros.ros.event_loop import EventLoop
from pedsafe_ros.ros.mailbox import Mailbox
from pedsafe_ros.ros.parameters import Member, remappings
from pedsafe_ros.ros.sensor_reader import SensorReader
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.health import Severity
from pedsafe_ros.runtime.messages import Message, builtin_types
from pedsafe_ros.runtime.node import Node
from pedsafe_ros.runtime.topics import Delivery, Topic

_JUMP_BACK = 1.0  # s; a clock that jumps further, as when a bag loops, starts the node afresh
_JUMP_AHEAD = 30.0  # s
_MAX_LATCHED = 100
_LOOK_PERIOD = 0.5  # s of wall time between looks at the publishers and at the node's health
_START_UP = 5.0  # s in which missing inputs are not logged
_REMINDER = 60.0  # s for which a problem must have been gone to be logged again


class LiveHost:
    live = True

    def __init__(self, ros: Ros, members: Mapping[str, Member]) -> None:
        """`members` are by the names under which they report."""
        self._ros, self._members = ros, members
        self.types = ros.types
        self._clock = ros.node.get_clock().handle  # rclpy's own `now` takes ten times as long
        self.namespace = (ros.node.get_namespace() + "/").lstrip("/")
        self._names = remappings(ros.node)
        self._latched: dict[bytes, Topic] = {}
        self._last_time = 0.0
        self._restarts = 0
        self._publishers: dict[str, Any] = {}
        self._sensors: dict[Topic, SensorReader] = {}
        self._logged: dict[str, float] = {}
        self._mailbox = Mailbox()
        self._readers: dict[str, list[str]] = defaultdict(list)  # members' names, by topic
        for kind, _ in members.values():  # loads the installed types, which nodes may ask for
            for topic in (*kind.outputs, *(found.topic for found in kind.inputs())):
                if ros.has_type(topic.type):
                    ros.types.store.get_msgdef(topic.type)  # or its first message would wait
        builtin_types()
        self._nodes = self._new_nodes()
        for name, node in self._nodes.items():
            self._connect(name, node)
        # Last, so that this publisher's presence tells others that the nodes are ready.
        self._add_publisher(topics.DIAGNOSTICS)

    def now(self) -> float:
        return float(self._clock.get_now().nanoseconds * 1e-9)

    def publish(self, topic: Topic, message: Message) -> None:
        is_read_here = topic.name in self._readers
        if is_read_here:
            self._mailbox.put(topic, message)
        latched = topic.delivery is Delivery.LATCHED and topic.name in self._publishers
        if latched or self._is_read_elsewhere(topic):
            data = self._ros.encode(message)
            if is_read_here:
                self._mailbox.note_sent(topic, data)
            self._publishers[topic.name].publish(data)

    def wanted(self, topic: Topic) -> bool:
        return topic.name in self._readers or self._is_read_elsewhere(topic)

    def outside_name(self, topic: Topic) -> str:
        return str(self._ros.node.resolve_topic_name(self._renamed(topic).name))

    def failed(self, node: str, error: Exception) -> None:
        text = "".join(traceback.format_exception(error))
        self._ros.node.get_logger().error(f"internal error: {text}", throttle_duration_sec=10.0)

    def spin(self, stop: Event) -> None:
        gc.freeze()  # a full collection over the imported libraries would stall a frame
        self._ros.node.get_logger().info("ready")
        loop = EventLoop(self._ros)
        next_look, quiet_until = 0.0, time.monotonic() + _START_UP
        try:
            while not stop.is_set():
                for callback in loop.ready(timeout=0.2):
                    callback()
                    for topic, message in self._mailbox.drained():
                        self._hand_over(topic, message)
                if time.monotonic() >= next_look:
                    next_look = time.monotonic() + _LOOK_PERIOD
                    self._look_at_sensors()
                    if next_look > quiet_until:
                        self._log_problems()
        finally:
            for node in self._nodes.values():
                node.close()

    def _new_nodes(self) -> dict[str, Node]:
        nodes = {name: kind(self, settings) for name, (kind, settings) in self._members.items()}
        for name, node in nodes.items():
            node.own_name = name
        return nodes

    def _connect(self, name: str, node: Node) -> None:
        """Nodes that share a topic share its publisher and its subscription."""
        for topic in map(node.own, node.outputs):
            if topic.type in self.types and topic.name not in self._publishers:
                self._add_publisher(topic)
        for topic in (node.own(found.topic) for found in node.inputs()):
            if topic.type in self.types:
                if topic.name not in self._readers:
                    self._subscribe(topic)
                self._readers[topic.name].append(name)
        for timer, period in node.timers().items():
            self._ros.node.create_timer(period, partial(self._fire, name, timer))

    def _add_publisher(self, topic: Topic) -> None:
        self._publishers[topic.name] = self._ros.publisher(self._renamed(topic))

    def _subscribe(self, topic: Topic) -> None:
        renamed, receive = self._renamed(topic), partial(self._receive, topic)
        if topic.delivery in (Delivery.SENSOR, Delivery.NEWEST):
            self._sensors[topic] = SensorReader(self._ros, renamed, receive)
        else:
            self._ros.subscribe(renamed, receive)

    def _is_read_elsewhere(self, topic: Topic) -> bool:
        publisher, own = self._publishers.get(topic.name), int(topic.name in self._readers)
        return publisher is not None and publisher.get_subscription_count() > own

    def _readers_of(self, topic: Topic) -> list[Node]:
        return [self._nodes[name] for name in self._readers[topic.name]]

    def _look_at_sensors(self) -> None:
        for topic, reader in self._sensors.items():
            reader.match_publishers()
            wrong = reader.other_type and _wrong_type(topic, reader.other_type)
            for health in (node.health for node in self._readers_of(topic)):
                health.lost(topic.name, self.now(), reader.lost)
                if reader.skipped:
                    health.counts[f"{topic.name} skipped for newer ones"] += reader.skipped
                health.note(f"type of {topic.name}", wrong, Severity.ERROR)
            reader.lost = reader.skipped = 0

    def _log_problems(self) -> None:
        """What /diagnostics says goes to the terminal too."""
        now = time.monotonic()
        self._logged = {kind: t for kind, t in self._logged.items() if now - t < _REMINDER}
        for name, node in self._nodes.items():
            for level, problem in node.health.problems(self.now()):
                text = f"{name}: {problem}" if len(self._nodes) > 1 else problem
                kind = re.sub(r"[\d.]+", "", text)
                if level > Severity.OK and kind not in self._logged:
                    self._ros.node.get_logger().warning(text)
                self._logged[kind] = now

    def _renamed(self, topic: Topic) -> Topic:
        return replace(topic, name=self._names.get(topic.name, topic.name))

    def _receive(self, topic: Topic, data: bytes) -> None:
        if self._mailbox.is_echo(topic, data):
            return
        self._follow_clock()
        if topic.delivery is Delivery.LATCHED:
            self._latched.pop(data, None)
            self._latched = dict([*self._latched.items(), (data, topic)][-_MAX_LATCHED:])
        self._deliver(topic, data)

    def _deliver(self, topic: Topic, data: bytes) -> None:
        try:
            message = self._ros.decode(data, topic)
        except Exception:  # whatever the decoder trips on
            for node in self._readers_of(topic):
                node.health.dropped(topic.name, self.now(), f"not a valid {topic.type}")
        else:
            self._hand_over(topic, message)

    def _hand_over(self, topic: Topic, message: Message) -> None:
        for node in self._readers_of(topic):
            node.deliver(topic.name, message)

    def _fire(self, name: str, timer: str) -> None:
        self._follow_clock()
        self._nodes[name].fire(timer)

    def _follow_clock(self) -> None:
        now, last = self.now(), self._last_time
        self._last_time = now
        if last == 0 or -_JUMP_BACK < now - last < _JUMP_AHEAD:  # sim time is 0 until /clock comes
            return
        self._ros.node.get_logger().warning(f"time jumped by {now - last:.1f} s; starting afresh")
        for node in self._nodes.values():
            node.close()
        self._nodes = self._new_nodes()
        self._restarts += 1
        for node in self._nodes.values():
            node.health.counts["restarts after a jump in time"] = self._restarts
        for data, topic in self._latched.items():
            self._deliver(topic, data)


def _wrong_type(topic: Topic, actual: str) -> str:
    inputs = (each for each in topics.ALL.values() if each.delivery is not Delivery.RELIABLE)
    hint = next((f"; give it as {each.name}" for each in inputs if each.type == actual), "")
    return f"{topic.name} takes {topic.type}, but its publisher sends {actual}{hint}"
