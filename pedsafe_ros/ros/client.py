"""The installed ROS 2: a node of it, its message definitions, and raw publishers and readers.

Messages cross rclpy as CDR bytes and `rosbags` converts them. That is faster than rclpy's own
classes, and handlers see the same objects live as offline.
"""

import pkgutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

import pedsafe_ros
from pedsafe_ros.errors import InputError
from pedsafe_ros.runtime.messages import Message, Types
from pedsafe_ros.runtime.topics import Delivery, Topic

try:
    import rclpy
    from ament_index_python.packages import get_package_share_directory
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile, ReliabilityPolicy
    from rclpy.qos_overriding_options import QoSOverridingOptions
    from rclpy.signals import SignalHandlerOptions
except ImportError as error:
    raise InputError(f"ROS 2 is needed ({error}); source it, or use ./run") from None

# A checkout on the path would otherwise hide the messages that colcon generated.
pedsafe_ros.__path__ = pkgutil.extend_path(pedsafe_ros.__path__, "pedsafe_ros")

_QOS = {
    Delivery.RELIABLE: QoSProfile(depth=20),
    Delivery.LATEST: QoSProfile(depth=2),
    Delivery.SENSOR: QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT),
    # With room for one only, a frame that still waits for a lost packet is pushed out by the next.
    Delivery.NEWEST: QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT),
    Delivery.LATCHED: QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL),
}
_POLICIES = (
    QoSPolicyKind.HISTORY,
    QoSPolicyKind.DEPTH,
    QoSPolicyKind.RELIABILITY,
    QoSPolicyKind.DURABILITY,
)


class Ros:
    """An rclpy node with an executor of its own."""

    def __init__(self, node: Any) -> None:
        self.node = node
        self._given = set(node.get_parameters_by_prefix(""))
        self.types = Types(get_typestore(Stores.EMPTY))
        self.executor = SingleThreadedExecutor(context=node.context)
        self.executor.add_node(node)
        if not self.has_type("pedsafe_ros/msg/Track"):
            raise InputError("the messages are not built; source the colcon workspace or use ./run")

    def has_type(self, type_name: str) -> bool:
        """Whether the type is installed. If so, `types` holds its definition from now on."""
        if type_name not in self.types:
            try:
                message_class(type_name)
                self.types.store.register(_definitions(type_name))
            except (ImportError, AttributeError, LookupError, OSError, ValueError):
                return False
        return True

    def publisher(self, topic: Topic) -> Any:
        """Publishers are reliable, which suits readers of either kind."""
        latched = topic.delivery is Delivery.LATCHED
        qos = qos_of(Delivery.LATCHED if latched else Delivery.RELIABLE)
        return self._create(self.node.create_publisher, topic, "publisher", qos)

    def subscribe(self, topic: Topic, callback: Callable[[bytes], None]) -> Any:
        return self.subscription(topic, lambda data: callback(data), qos_of(topic.delivery))

    def subscription(self, topic: Topic, callback: Any, qos: QoSProfile, **options: Any) -> Any:
        create = self.node.create_subscription
        return self._create(create, topic, "subscription", callback, qos, raw=True, **options)

    def is_overridden(self, topic: Topic, role: str, policy: str = "") -> bool:
        """Whether the user gave QoS overrides for the topic's publisher or subscription."""
        start = f"qos_overrides.{self.node.resolve_topic_name(topic.name)}.{role}.{policy}"
        return any(name.startswith(start) for name in self._given)

    def encode(self, message: Message) -> bytes:
        return bytes(self.types.store.serialize_cdr(message, message.__msgtype__))

    def decode(self, data: bytes, topic: Topic) -> Message:
        return self.types.store.deserialize_cdr(data, topic.type)

    def _create(self, create: Any, topic: Topic, role: str, *arguments: Any, **options: Any) -> Any:
        if not self.has_type(topic.type):
            raise InputError(f"{topic.name}: the type {topic.type} is not installed")
        try:
            # Only where given: a dump of the parameters would otherwise fix each topic's QoS.
            if self.is_overridden(topic, role):
                policies = [p for p in _POLICIES if self.is_overridden(topic, role, p.name.lower())]
                options["qos_overriding_options"] = QoSOverridingOptions(policies)
            return create(message_class(topic.type), topic.name, *arguments, **options)
        except Exception as error:  # rclpy's errors for names and QoS share no base class
            raise InputError(f"{topic.name}: bad topic name or QoS override: {error}") from None


@contextmanager
def ros_node(name: str, arguments: Sequence[str] = (), namespace: str = "") -> Iterator[Ros]:
    """Signals are left to the caller."""
    context = rclpy.Context()
    try:
        rclpy.init(
            args=list(arguments), context=context, signal_handler_options=SignalHandlerOptions.NO
        )
        node = rclpy.create_node(name, context=context, namespace=namespace)
        # Not by rclpy's option, which fails at an empty list, as `ros2 param dump` writes them
        for key, given in node._parameter_overrides.items():
            if given.value is not None and not node.has_parameter(key):
                node.declare_parameter(key, given.value)
    except Exception as error:  # as above
        raise InputError(f"ROS 2 cannot start the node: {error}") from None
    try:
        yield Ros(node)
    finally:
        node.destroy_node()
        context.try_shutdown()


def qos_of(delivery: Delivery) -> QoSProfile:
    """A copy, since overrides change a profile in place."""
    qos = _QOS[delivery]
    return QoSProfile(depth=qos.depth, reliability=qos.reliability, durability=qos.durability)


def message_class(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    return getattr(import_module(f"{package}.msg"), name)


def _definitions(type_name: str) -> dict[str, Any]:
    """The type and all that it contains, as this ROS defines them."""
    found: dict[str, Any] = {}
    pending = [type_name]
    while pending:
        name = pending.pop()
        if name not in found:
            found.update(_definition(name))
            for _, (node, detail) in found[name][1]:
                if node in (Nodetype.ARRAY, Nodetype.SEQUENCE):
                    node, detail = detail[0]
                if node == Nodetype.NAME:
                    pending.append(detail)
    return found


@cache
def _definition(type_name: str) -> dict[str, Any]:
    package, _, name = type_name.split("/")
    path = Path(get_package_share_directory(package), "msg", f"{name}.msg")
    return get_types_from_msg(path.read_text(encoding="utf-8"), type_name)
