"""A node's settings as real ROS parameters."""

from array import array
from typing import Any

from pydantic.fields import FieldInfo
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor

from pedsafe_ros.errors import InputError
from pedsafe_ros.parameters import Parameters, limits_of, unit_of, unknown
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import CONFIG_VERSION, HOST_KEYS, ROS_KEYS
from pedsafe_ros.runtime.wiring import NODES, node_class


def declare_settings(node: Any, declared: type[Parameters]) -> Parameters:
    """Check what the command line and files gave, then declare every setting, read-only."""
    given = {name: _plain(p.value) for name, p in node.get_parameters_by_prefix("").items()}
    if given.get("config_version", CONFIG_VERSION) != CONFIG_VERSION:
        raise InputError(f"parameters: this release reads config_version {CONFIG_VERSION}")
    values = {
        name: value
        for name, value in given.items()
        if name in declared.model_fields or not _meant_for_others(name)
    }
    settings = declared.checked(values, "parameters")
    for name, field in declared.model_fields.items():
        if name in given:
            node.undeclare_parameter(name)
        value = getattr(settings, name)
        value = list(value) if isinstance(value, tuple) else value
        node.declare_parameter(name, value, _descriptor(field, value), ignore_override=True)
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
