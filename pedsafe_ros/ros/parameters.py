"""A node's settings as real ROS parameters."""

from array import array
from typing import Any, NamedTuple

from pydantic.fields import FieldInfo
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor

from pedsafe_ros.errors import InputError
from pedsafe_ros.parameters import Parameters, limits_of, unit_of, unknown
from pedsafe_ros.ros.launch_request import ONE_PROCESS
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import CONFIG_VERSION, HOST_KEYS, ROS_KEYS
from pedsafe_ros.runtime.node import Node
from pedsafe_ros.runtime.wiring import NODES, node_class, split_name


class Member(NamedTuple):
    """One of the nodes that a process runs."""

    kind: type[Node]
    settings: Parameters


def declare_members(node: Any, executable: str) -> dict[str, Member]:
    """By name. In one process, `nodes` lists them, and each one's parameters are NAME.PARAMETER."""
    if executable != ONE_PROCESS:
        kind = node_class(executable)
        name = node.get_name() if kind.serves else executable
        return {name: Member(kind, _declare_settings(node, kind.Settings))}
    names = node.get_parameter("nodes").value if node.has_parameter("nodes") else None
    if not isinstance(names, list) or any(split_name(str(n))[0] not in NODES for n in names):
        raise InputError("start it with one_process:=true, or with `pedsafe live --one-process`")
    kinds = {name: node_class(name) for name in names}
    return {n: Member(k, _declare_settings(node, k.Settings, n)) for n, k in kinds.items()}


def _declare_settings(node: Any, declared: type[Parameters], owner: str = "") -> Parameters:
    """Check what the command line and files gave, then declare every setting, read-only."""
    given = {name: _plain(p.value) for name, p in node.get_parameters_by_prefix(owner).items()}
    if given.get("config_version", CONFIG_VERSION) != CONFIG_VERSION:
        raise InputError(f"parameters: this release reads config_version {CONFIG_VERSION}")
    values = {
        name: value
        for name, value in given.items()
        if name in declared.model_fields or not _meant_for_others(name)
    }
    settings = declared.checked(values, "parameters")
    for name, field in declared.model_fields.items():
        whole = f"{owner}.{name}" if owner else name
        if name in given:
            node.undeclare_parameter(whole)
        value = getattr(settings, name)
        value = list(value) if isinstance(value, tuple) else value
        node.declare_parameter(whole, value, _descriptor(field, value), ignore_override=True)
    return settings


def remappings(node: Any) -> dict[str, str]:
    """The `topics` parameters: the vehicle's name for each topic that has another one there."""
    found = {name: str(p.value) for name, p in node.get_parameters_by_prefix("topics").items()}
    for name in found:
        if not topics.named(name):
            raise InputError(f"parameters: topics: {unknown('topic', name, topics.ALL)}")
    return {name: source for name, source in found.items() if source}


def _plain(value: Any) -> Any:
    return tuple(value) if isinstance(value, list | array) else value


def _meant_for_others(name: str) -> bool:
    """A file's `/**` section reaches every node, whichever of them declare its names."""
    if name.partition(".")[0] in (*HOST_KEYS, *ROS_KEYS):
        return True
    return any(name in node_class(other).Settings.model_fields for other in NODES)


def _descriptor(field: FieldInfo, value: Any) -> ParameterDescriptor:
    unit = unit_of(field)
    descriptor = ParameterDescriptor(
        description=f"{field.description} [{unit}]" if unit else field.description,
        additional_constraints=limits_of(field),
        read_only=True,
    )
    bounds = {
        end: getattr(limit, key)
        for key, end in (("gt", "low"), ("ge", "low"), ("lt", "high"), ("le", "high"))
        for limit in field.metadata
        if hasattr(limit, key)
    }
    if len(bounds) == 2 and isinstance(value, float):
        low, high = float(bounds["low"]), float(bounds["high"])
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    elif len(bounds) == 2 and isinstance(value, int):
        descriptor.integer_range = [IntegerRange(from_value=bounds["low"], to_value=bounds["high"])]
    return descriptor
