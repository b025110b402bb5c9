"""The live host: one node on rclpy."""

import gc
import re
import time
import traceback
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

from pedsafe_ros.ros.client import Ros
from pedsafe_ros.ros.parameters import declare_settings, remappings
from pedsafe_ros.ros.sensor_reader import SensorReader
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.health import Severity
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.runtime.node import Node
from pedsafe_ros.runtime.topics import Delivery, Topic
from pedsafe_ros.runtime.wiring import node_class

_JUMP_BACK = 1.0  # s; a clock that jumps further, as when a bag loops, starts the node afresh
_JUMP_AHEAD = 30.0  # s
_MAX_LATCHED = 100
_LOOK_PERIOD = 0.5  # s of wall time between looks at the publishers and at the node's health
_START_UP = 5.0  # s in which missing inputs are not logged
_REMINDER = 60.0  # s for which a problem must have been gone to be logged again


class LiveHost:
    live = True

    def __init__(self, ros: Ros, name: str) -> None:
        self._ros = ros
        self._class = node_class(name)
        self.types = ros.types
        self.namespace = (ros.node.get_namespace() + "/").lstrip("/")
        self._settings = declare_settings(ros.node, self._class.Settings)
        self._names = remappings(ros.node)
        self._latched: dict[bytes, Topic] = {}
        self._last_time = 0.0
        self._restarts = 0
        self._publishers: dict[Topic, Any] = {}
        self._readers: dict[Topic, SensorReader] = {}
        self._logged: dict[str, float] = {}

        inputs = [found.topic for found in self._class.inputs() if ros.has_type(found.topic.type)]
        outputs = [topic for topic in self._class.outputs if ros.has_type(topic.type)]
        self._node = self._new_node()
        self._publishers = {
            t: ros.publisher(self._renamed(t)) for t in map(self._node.own, outputs)
        }
        for topic in map(self._node.own, inputs):
            renamed, receive = self._renamed(topic), partial(self._receive, topic)
            if topic.delivery in (Delivery.SENSOR, Delivery.NEWEST):
                self._readers[topic] = SensorReader(ros, renamed, receive)
            else:
                ros.subscribe(renamed, receive)
        for timer, period in self._node.timers().items():
            ros.node.create_timer(period, partial(self._fire, timer))
        # Last, so that this publisher's presence tells others that the node is ready.
        self._publishers[topics.DIAGNOSTICS] = ros.publisher(self._renamed(topics.DIAGNOSTICS))

    def now(self) -> float:
        return float(self._ros.node.get_clock().now().nanoseconds * 1e-9)

    def publish(self, topic: Topic, message: Message) -> None:
        if topic in self._publishers:
            self._publishers[topic].publish(self._ros.encode(message))

    def wanted(self, topic: Topic) -> bool:
        return topic in self._publishers and self._publishers[topic].get_subscription_count() > 0

    def outside_name(self, topic: Topic) -> str:
        return str(self._ros.node.resolve_topic_name(self._renamed(topic).name))

    def failed(self, node: str, error: Exception) -> None:
        text = "".join(traceback.format_exception(error))
        self._ros.node.get_logger().error(f"internal error: {text}", throttle_duration_sec=10.0)

    def spin(self, stop: Event) -> None:
        gc.freeze()  # a full collection over the imported libraries would stall a frame
        self._ros.node.get_logger().info("ready")
        next_look, quiet_until = 0.0, time.monotonic() + _START_UP
        try:
            while not stop.is_set():
                self._ros.executor.spin_once(timeout_sec=0.2)
                if time.monotonic() >= next_look:
                    next_look = time.monotonic() + _LOOK_PERIOD
                    self._look_at_readers()
                    if next_look > quiet_until:
                        self._log_problems()
        finally:
            self._node.close()

    def _look_at_readers(self) -> None:
        health = self._node.health
        for topic, reader in self._readers.items():
            reader.match_publishers()
            health.lost(topic.name, self.now(), reader.lost)
            if reader.skipped:
                health.counts[f"{topic.name} skipped for newer ones"] += reader.skipped
            reader.lost = reader.skipped = 0
            wrong = reader.other_type and _wrong_type(topic, reader.other_type)
            health.note(f"type of {topic.name}", wrong, Severity.ERROR)

    def _log_problems(self) -> None:
        """What /diagnostics says goes to the terminal too."""
        now = time.monotonic()
        self._logged = {kind: t for kind, t in self._logged.items() if now - t < _REMINDER}
        for level, text in self._node.health.problems(self.now()):
            kind = re.sub(r"[\d.]+", "", text)
            if level > Severity.OK and kind not in self._logged:
                self._ros.node.get_logger().warning(text)
            self._logged[kind] = now

    def _new_node(self) -> Node:
        node = self._class(self, self._settings)
        if self._class.serves:
            node.own_name = self._ros.node.get_name()
        return node

    def _renamed(self, topic: Topic) -> Topic:
        return replace(topic, name=self._names.get(topic.name, topic.name))

    def _receive(self, topic: Topic, data: bytes) -> None:
        self._follow_clock()
        if topic.delivery is Delivery.LATCHED:
            self._latched.pop(data, None)
            self._latched = dict([*self._latched.items(), (data, topic)][-_MAX_LATCHED:])
        self._deliver(topic, data)

    def _deliver(self, topic: Topic, data: bytes) -> None:
        try:
            message = self._ros.decode(data, topic)
        except Exception:  # whatever the decoder trips on
            self._node.health.dropped(topic.name, self.now(), f"not a valid {topic.type}")
        else:
            self._node.deliver(topic.name, message)

    def _fire(self, timer: str) -> None:
        self._follow_clock()
        self._node.fire(timer)

    def _follow_clock(self) -> None:
        now, last = self.now(), self._last_time
        self._last_time = now
        if last == 0 or -_JUMP_BACK < now - last < _JUMP_AHEAD:  # sim time is 0 until /clock comes
            return
        self._ros.node.get_logger().warning(f"time jumped by {now - last:.1f} s; starting afresh")
        self._node.close()
        self._node = self._new_node()
        self._restarts += 1
        self._node.health.counts["restarts after a jump in time"] = self._restarts
        for data, topic in self._latched.items():
            self._deliver(topic, data)


def _wrong_type(topic: Topic, actual: str) -> str:
    inputs = (each for each in topics.ALL.values() if each.delivery is not Delivery.RELIABLE)
    hint = next((f"; give it as {each.name}" for each in inputs if each.type == actual), "")
    return f"{topic.name} takes {topic.type}, but its publisher sends {actual}{hint}"
