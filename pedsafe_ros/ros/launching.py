"""What the launch files share. Only they import it, since it needs `launch`."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch.logging import launch_config
from launch_ros.actions import Node

from pedsafe_ros.errors import InputError
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.recordings.candidates import BOXES, IMAGES, OBJECTS
from pedsafe_ros.recordings.inputs import ANTENNA, INPUTS, Inputs, with_topics
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.resources import CONFIG_DIR
from pedsafe_ros.ros.executable import BAD_INPUT
from pedsafe_ros.ros.processes import ros_arguments
from pedsafe_ros.runtime.config import EVERY_NODE, SOURCE_LISTS, Config, check_sources, load_config
from pedsafe_ros.runtime.graph import vehicle_graph
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.runtime.wiring import SENSORS, nodes_for, split_name

Arguments = dict[str, str]

_AUTO = "auto"  # a sensor counts if the config names it, or once it has spoken
_INPUTS = {"camera": (*IMAGES, *BOXES), "objects": OBJECTS, "antenna": ANTENNA}


def argument(name: str, default: str | None, description: str) -> DeclareLaunchArgument:
    choices = ["true", "false"] if default in ("true", "false") else None
    choices = ["true", "false", _AUTO] if default == _AUTO else choices
    return DeclareLaunchArgument(
        name, default_value=default, description=description, choices=choices
    )


def describe(
    actions: Callable[[Arguments], list[Any]], *own: DeclareLaunchArgument, rviz: str = "false"
) -> LaunchDescription:
    """A launch description with the common arguments, whose actions depend on their values."""

    def checked(context: Any) -> list[Any]:
        try:
            return actions(dict(context.launch_configurations))
        except InputError as error:
            raise RuntimeError(str(error)) from None  # launch prints this as one line

    return LaunchDescription(
        [
            *own,
            argument("config", "", "the nodes' parameter file"),
            argument("site", "", "the site file, if not the config's"),
            argument("namespace", "", "the vehicle's namespace"),
            *(argument(name, _AUTO, f"whether there is {text}") for name, text in SENSORS.items()),
            argument("cameras", "", "the cameras' names, with commas, if not the config's"),
            argument("object_sources", "", "likewise, of the sources of 3D objects"),
            argument("rviz", rviz, "whether to open RViz"),
            OpaqueFunction(function=checked),
        ]
    )


def playback_arguments() -> list[DeclareLaunchArgument]:
    return [
        argument("rate", "1.0", "playback speed"),
        argument("loop", "false", "whether to start again at the end"),
    ]


def vehicle_actions(arguments: Arguments) -> list[Any]:
    sim_time = arguments["use_sim_time"] == "true"
    said = {name: arguments[name] == "true" for name in SENSORS if arguments[name] != _AUTO}
    return _graph(*vehicle_graph(_config(arguments), said), arguments, sim_time, respawn=True)


def replay_actions(arguments: Arguments) -> list[Any]:
    """The nodes that the bag can feed, and a player that waits for them."""
    left_out = [topic for s, group in _INPUTS.items() if arguments[s] == "false" for topic in group]
    config = _config(arguments)
    config = with_topics(config, {n: "" for topic in left_out for n in _names(topic, config)})
    bag_path = Path(arguments["bag"]).expanduser().absolute()
    with open_bag(bag_path) as bag:
        inputs = require_inputs(bag, config)
    kinds = nodes_for([name for name in SENSORS if arguments[name] != "false"])
    names = [name for name in inputs.nodes() if split_name(name)[0] in kinds]
    if not names:
        raise InputError(f"{bag_path}: feeds no node; see `pedsafe inspect`")
    play = ["play", str(bag_path), "--inputs", "--rate", arguments["rate"]]
    play += ["--namespace", arguments["namespace"], "--wait-for", *names]
    play += [f"--topic={name}={source}" for name, source in _choices(config, inputs).items()]
    play += ["--loop"] if arguments["loop"] == "true" else []
    watched = arguments["rviz"] == "true"
    player = Node(
        package="pedsafe_ros",
        executable="pedsafe",
        arguments=play,
        output="screen",
        on_exit=LogInfo(msg="the bag has ended; Ctrl-C to stop") if watched else Shutdown(),
    )
    return [*_graph(names, inputs.configured(config), arguments, sim_time=True), player]


def _config(arguments: Arguments) -> Config:
    path, site = arguments["config"], arguments["site"]
    config = load_config(Path(path).expanduser() if path else None)
    lists = {key: arguments[key].replace(",", " ").split() or None for key in SOURCE_LISTS.values()}
    config = config.with_values(EVERY_NODE, **lists)
    check_sources(config)
    return config.with_values(EVERY_NODE, site=str(Path(site).expanduser()) if site else None)


def _names(topic: Topic, config: Config) -> set[str]:
    sources = config.source_names(topic.kind) if topic.kind else []
    return {topic.name, *(topic.of(source).name for source in sources)}


def _choices(config: Config, inputs: Inputs) -> dict[str, str]:
    """So that the player takes just what the nodes were started for."""
    return {name: "" for name in INPUTS if config.topic_choices.get(name) == ""} | inputs.chosen


def _graph(
    names: Iterable[str],
    config: Config,
    arguments: Arguments,
    sim_time: bool,
    respawn: bool = False,
) -> list[Node]:
    namespace = arguments["namespace"] or None
    nodes = [
        Node(
            package="pedsafe_ros",
            executable=split_name(name)[0],
            name=name,
            namespace=namespace,
            ros_arguments=ros_arguments(name, config, sim_time),
            output="screen",
            respawn=respawn,
            respawn_delay=1.0,
            on_exit=_stop_at_bad_input,
        )
        for name in names
    ]
    if arguments["rviz"] == "true":
        rviz = Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,
            arguments=["-d", str(_rviz_config(arguments["namespace"].strip("/")))],
            parameters=[{"use_sim_time": sim_time}],
        )
        nodes.append(rviz)
    return nodes


def _stop_at_bad_input(event: Any, _context: Any) -> Shutdown | None:
    """Starting the node again would not mend its file or parameter."""
    return Shutdown(reason="a node's input is wrong") if event.returncode == BAD_INPUT else None


def _rviz_config(namespace: str) -> Path:
    """The view follows `base_link`, whose frame carries the vehicle's namespace."""
    shipped = CONFIG_DIR / "pedsafe.rviz"
    if not namespace:
        return shipped
    copy = Path(launch_config.log_dir, shipped.name)
    copy.write_text(shipped.read_text().replace(": base_link", f": {namespace}/base_link"))
    return copy
