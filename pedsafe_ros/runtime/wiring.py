"""Which nodes there are and which sensors each needs. Launch files and both hosts read this."""

from collections.abc import Collection, Sequence
from importlib import import_module

from pedsafe_ros.runtime.node import Node
from pedsafe_ros.runtime.topics import CAMERA, OBJECTS

# A node runs if every sensor of one of its alternatives exists.
_ALWAYS: list[set[str]] = [set()]
NODES: dict[str, list[set[str]]] = {
    "ego_state": [{"gnss"}],
    "antenna": [{"antenna"}],
    "v2v_link": [{"v2v"}],
    "shared_sight": [{"v2v"}],
    "beacon_localizer": [{"antenna"}, {"v2v"}],
    "video_decoder": [{"camera", "video"}],
    "person_detector": [{"camera", "detector"}],
    "camera_tracker": [{"camera"}],
    "object_tracker": [{"objects"}],
    "pedestrian_fusion": _ALWAYS,
    "crossing_intent": _ALWAYS,
    "car_following": [{"gnss"}],
    "collision_warning": _ALWAYS,
    "visualizer": _ALWAYS,
}

# These run once for each source of a kind. That of `left` is called `camera_tracker_left`.
PER_SOURCE = {
    "video_decoder": CAMERA,
    "person_detector": CAMERA,
    "camera_tracker": CAMERA,
    "object_tracker": OBJECTS,
}


def nodes_for(
    sensors: Collection[str],
    cameras: Sequence[str] = (CAMERA,),
    objects: Sequence[str] = (OBJECTS,),
) -> list[str]:
    sources = {CAMERA: cameras, OBJECTS: objects}
    return [
        name
        for kind, needs in NODES.items()
        if any(need <= set(sensors) for need in needs)
        for name in (
            [node_name(kind, each) for each in sources[PER_SOURCE[kind]]]
            if kind in PER_SOURCE
            else [kind]
        )
    ]


def node_name(kind: str, source: str) -> str:
    return kind if source == PER_SOURCE[kind] else f"{kind}_{source}"


def split_name(name: str) -> tuple[str, str]:
    """A node's kind, and the source that its name ends in, if it does."""
    kind = next((kind for kind in PER_SOURCE if name.startswith(f"{kind}_")), name)
    return kind, name[len(kind) + 1 :]


def node_class(name: str) -> type[Node]:
    """`ego_state` is `EgoStateNode` in `nodes/ego_state.py`. Only that node's code is loaded."""
    kind, _ = split_name(name)
    module = import_module(f"pedsafe_ros.nodes.{kind}")
    found: type[Node] = getattr(module, kind.title().replace("_", "") + "Node")
    return found
