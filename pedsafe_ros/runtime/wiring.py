"""Which nodes there are and which sensors each needs. Launch files and both hosts read this."""

from collections.abc import Collection
from importlib import import_module

from pedsafe_ros.runtime.node import Node

SENSORS = {
    "gnss": "a GNSS receiver or odometry",
    "antenna": "a direction-finding antenna",
    "v2v": "a link to other vehicles",
    "camera": "a camera",
    "detector": "need for our person detector, as opposed to an outside one",
}

# A node runs if every sensor of one of its alternatives exists.
_ALWAYS: list[set[str]] = [set()]
NODES: dict[str, list[set[str]]] = {
    "ego_state": [{"gnss"}],
    "antenna": [{"antenna"}],
    "v2v_link": [{"v2v"}],
    "beacon_localizer": [{"antenna"}, {"v2v"}],
    "person_detector": [{"camera", "detector"}],
    "camera_tracker": [{"camera"}],
    "pedestrian_fusion": _ALWAYS,
    "crossing_intent": _ALWAYS,
    "car_following": [{"gnss"}],
    "collision_warning": _ALWAYS,
    "visualizer": _ALWAYS,
}


def nodes_for(sensors: Collection[str]) -> list[str]:
    return [name for name, needs in NODES.items() if any(need <= set(sensors) for need in needs)]


def node_class(name: str) -> type[Node]:
    """`ego_state` is `EgoStateNode` in `nodes/ego_state.py`. Only that node's code is loaded."""
    module = import_module(f"pedsafe_ros.nodes.{name}")
    found: type[Node] = getattr(module, name.title().replace("_", "") + "Node")
    return found
