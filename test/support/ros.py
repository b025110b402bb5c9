"""Real ROS 2 for tests. Importing rclpy fails the test where there is none; it never skips."""

import time
from collections import defaultdict
from dataclasses import replace

from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.migration import migrate

PATIENCE = 300.0  # s; only a failing test waits this long


class Probe:
    """A node in the test's own process that publishes and listens."""

    def __init__(self, ros):
        self.ros = ros
        self.heard = defaultdict(list)  # messages by topic name
        self._publishers = {}
        self.listen(topics.DIAGNOSTICS)

    def listen(self, topic, namespace=""):
        """Give the list that the topic's messages are added to while the probe spins."""
        topic = in_namespace(topic, namespace)
        messages = self.heard[topic.name]
        self.ros.subscribe(topic, lambda data: messages.append(self.ros.decode(data, topic)))
        return messages

    def advertise(self, topic, namespace="", qos=None):
        """Create a publisher, by default a reliable one, and wait for a reader."""
        from pedsafe_ros.ros.client import message_class

        topic = in_namespace(topic, namespace)
        self.ros.has_type(topic.type)
        if qos is None:
            publisher = self.ros.publisher(topic)
        else:
            publisher = self.ros.node.create_publisher(message_class(topic.type), topic.name, qos)
        self._publishers[topic.name] = publisher
        self.wait_until(publisher.get_subscription_count, f"a reader of {topic.name}")

    def publish(self, topic, message, namespace=""):
        name = in_namespace(topic, namespace).name
        if name not in self._publishers:
            self.advertise(topic, namespace)
        self._publishers[name].publish(self.ros.encode(migrate(message, self.ros.types)))

    def spin(self, seconds):
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self.ros.executor.spin_once(timeout_sec=left)

    def wait_until(self, condition, what, meanwhile=lambda: None):
        """Spin until the condition holds, calling `meanwhile` ten times a second."""
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, f"gave up waiting for {what}"
            meanwhile()
            self.spin(0.1)
        return result

    def health(self, node):
        """The node's newest status as a dict, with 'level' and 'message'; empty if none."""
        for array in reversed(self.heard[topics.DIAGNOSTICS.name]):
            for status in array.status:
                if status.name == node:
                    values = {pair.key: pair.value for pair in status.values}
                    return {"level": status.level, "message": status.message, **values}
        return {}


def in_namespace(topic, namespace):
    if not namespace or topic.name.startswith("/"):
        return topic
    return replace(topic, name=f"/{namespace}/{topic.name}")
