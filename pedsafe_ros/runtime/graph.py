"""The nodes to run on a vehicle, and the sources that must work there."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pedsafe_ros.errors import InputError
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import EVERY_NODE, SOURCE_LISTS, Config
from pedsafe_ros.runtime.wiring import node_name, nodes_for, split_name
from pedsafe_ros.sensors import SENSORS
from pedsafe_ros.sources.report import BEACONS

_ON_REQUEST = ("objects", "video")
_ANTENNA_DEVICES = ("serial_port", "udp_port", "file")


class Graph(NamedTuple):
    nodes: list[str]
    config: Config


def vehicle_graph(config: Config, said: Mapping[str, bool]) -> Graph:
    """`said` has the sensors that the user said there are, or are not.

    The nodes of the others run too, but their source counts only once it has spoken, unless the
    config names it. An `object_tracker` or a `video_decoder` runs only if it is asked for.
    """
    cameras, objects = (config.source_names(kind) for kind in (topics.CAMERA, topics.OBJECTS))
    antenna = config.sections.get("antenna", {})
    filmed = [c for c in cameras for form in topics.VIDEOS if form.of(c).name in config.remappings]
    named = {
        "video": bool(filmed),
        "camera": bool(cameras),
        "objects": bool(objects),
        "antenna": topics.ANTENNA.name in config.remappings
        or any(map(antenna.get, _ANTENNA_DEVICES)),
    }
    sensors = [name for name in SENSORS if said.get(name, name not in _ON_REQUEST or named[name])]
    cameras, objects = cameras or [topics.CAMERA], objects or [topics.OBJECTS]
    outside = [c for c in cameras if topics.OUTSIDE_DETECTIONS.of(c).name in config.remappings]
    idle = [] if said.get("detector") else [node_name("person_detector", c) for c in outside]
    idle += [node_name("video_decoder", c) for c in cameras if filmed and c not in filmed]
    sources = {"camera": cameras, "objects": objects, "antenna": [BEACONS]}
    declared = [name for key in sources if said.get(key, named[key]) for name in sources[key]]
    nodes = [name for name in nodes_for(sensors, cameras, objects) if name not in idle]
    return Graph(nodes, with_sources(config, declared, cameras, objects))


def with_sources(
    config: Config, declared: Sequence[str], cameras: Sequence[str], objects: Sequence[str]
) -> Config:
    """A copy that tells the nodes which sources must work, and whose picture to show."""
    listed = (name for kind in SOURCE_LISTS for name in config.source_names(kind))
    left_out = (found[1] for name in config.topic_choices if (found := topics.named(name)))
    names = {*cameras, *objects, *listed, *left_out} - {""}
    for section in config.sections:
        if (source := split_name(section)[1]) and source not in names:
            known = ", ".join(sorted(names)) or "none"
            raise InputError(f"{config.source}: {section}: no source is '{source}'; known: {known}")
    stated = config.values("pedestrian_fusion").get("sources", ())
    if sources := list(dict.fromkeys([*declared, *stated])):
        config = config.with_values(EVERY_NODE, sources=sources)
    if cameras and topics.CAMERA not in cameras and "source" not in config.values("visualizer"):
        config = config.with_values("visualizer", source=cameras[0])
    shown = str(config.values("visualizer").get("source", topics.CAMERA))
    if offset := config.values(node_name("camera_tracker", shown)).get("camera_time_offset"):
        config = config.with_values("visualizer", camera_time_offset=offset)
    return config
