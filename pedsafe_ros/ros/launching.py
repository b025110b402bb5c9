"""What the launch files share. It runs in ROS's Python, so it imports only what ROS brings."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch.logging import launch_config
from launch_ros.actions import Node

from pedsafe_ros.errors import BAD_INPUT, InputError
from pedsafe_ros.resources import CONFIG_DIR
from pedsafe_ros.ros.environment import stay_on_this_computer
from pedsafe_ros.ros.launch_request import AUTO, ONE_PROCESS, normalised, request_plan
from pedsafe_ros.sensors import SENSORS


class Argument(NamedTuple):
    name: str
    default: str | None
    description: str


def argument(name: str, default: str | None, description: str) -> Argument:
    return Argument(name, default, description)


def playback_arguments() -> list[Argument]:
    return [
        argument("rate", "1.0", "playback speed"),
        argument("loop", "false", "whether to start again at the end"),
    ]


def describe(kind: str, *own: Argument, rviz: str = "false") -> LaunchDescription:
    """A launch description with the common arguments. `kind` is vehicle, replay or demo."""
    declared = [
        *own,
        argument("config", "", "the nodes' parameter file"),
        argument("site", "", "the site file, if not the config's"),
        argument("namespace", "", "the vehicle's namespace"),
        *(argument(name, AUTO, f"whether there is {text}") for name, text in SENSORS.items()),
        argument("cameras", "", "the cameras' names, with commas, if not the config's"),
        argument("object_sources", "", "likewise, of the sources of 3D objects"),
        argument(ONE_PROCESS, "false", "whether to run all nodes in one process"),
        argument("rviz", rviz, "whether to open RViz"),
    ]

    def checked(context: Any) -> list[Node]:
        given = context.launch_configurations
        try:
            values = {name: normalised(name, given[name], usual) for name, usual, _ in declared}
            return list(_actions(kind, values))
        except InputError as error:
            raise RuntimeError(str(error)) from None  # launch prints this as one line

    return LaunchDescription(
        [
            *(DeclareLaunchArgument(n, default_value=d, description=t) for n, d, t in declared),
            OpaqueFunction(function=checked),
        ]
    )


def _actions(kind: str, arguments: dict[str, str]) -> Iterator[Node]:
    if kind == "demo":
        stay_on_this_computer()
    plan, namespace = request_plan(kind, arguments), arguments["namespace"] or None
    watched = arguments["rviz"] == "true"
    for node in plan.nodes:
        yield Node(
            package="pedsafe_ros",
            **node._asdict(),
            namespace=namespace,
            output="screen",
            respawn=not plan.player,
            respawn_delay=1.0,
            on_exit=_stop_at_bad_input,
        )
    if watched:
        yield Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,
            arguments=["-d", str(_rviz_config(arguments["namespace"].strip("/")))],
            parameters=[{"use_sim_time": arguments.get("use_sim_time", "true") == "true"}],
        )
    if plan.player:
        yield Node(
            package="pedsafe_ros",
            executable="pedsafe",
            arguments=plan.player,
            output="screen",
            on_exit=LogInfo(msg="the bag has ended; Ctrl-C to stop") if watched else Shutdown(),
        )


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
