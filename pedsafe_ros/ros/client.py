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
    Delivery.NEWEST: QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT),
    Delivery.LATCHED: QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL),
}
_OVERRIDABLE = QoSOverridingOptions(
    [
        QoSPolicyKind.HISTORY,
        QoSPolicyKind.DEPTH,
        QoSPolicyKind.RELIABILITY,
        QoSPolicyKind.DURABILITY,
    ]
)


class Ros:
    """An rclpy node with an executor of its own."""

    def __init__(self, node: Any) -> None:
        self.node = node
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
        return self._create(
            self.node.create_publisher, topic, Delivery.LATCHED if latched else Delivery.RELIABLE
        )

    def subscribe(self, topic: Topic, callback: Callable[[bytes], None]) -> Any:
        return self._create(
            self.node.create_subscription, topic, topic.delivery, lambda d: callback(d), raw=True
        )

    def encode(self, message: Message) -> bytes:
        return bytes(self.types.store.serialize_cdr(message, message.__msgtype__))

    def decode(self, data: bytes, topic: Topic) -> Message:
        return self.types.store.deserialize_cdr(data, topic.type)

    def _create(self, create: Any, topic: Topic, delivery: Delivery, *args: Any, **kw: Any) -> Any:
        if not self.has_type(topic.type):
            raise InputError(f"{topic.name}: the type {topic.type} is not installed")
        base = _QOS[delivery]  # copied, since overrides change a profile in place
        qos = QoSProfile(depth=base.depth, reliability=base.reliability, durability=base.durability)
        try:
            kind = message_class(topic.type)
            return create(kind, topic.name, *args, qos, qos_overriding_options=_OVERRIDABLE, **kw)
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
        node = rclpy.create_node(
            name,
            context=context,
            namespace=namespace,
            automatically_declare_parameters_from_overrides=True,
        )
    except Exception as error:  # as above
        hint = "; leave out parameters that are empty lists" if "NOT_SET" in str(error) else ""
        raise InputError(f"ROS 2 cannot start the node: {error}{hint}") from None
    try:
        yield Ros(node)
    finally:
        node.destroy_node()
        context.try_shutdown()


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
