"""The simulated blind intersection, played to the nodes and shown in RViz."""

from pathlib import Path
from typing import Any

from launch.launch_description import LaunchDescription

from pedsafe_ros.cli.demo import DEFAULT_OUTPUT, stay_on_this_computer, write_demo_input
from pedsafe_ros.ros.launching import (
    Arguments,
    argument,
    describe,
    playback_arguments,
    replay_actions,
)


def demo_actions(arguments: Arguments) -> list[Any]:
    stay_on_this_computer()
    bag, site = write_demo_input(Path(arguments["output"]).expanduser())
    return replay_actions({**arguments, "bag": str(bag), "site": arguments["site"] or str(site)})


def generate_launch_description() -> LaunchDescription:
    output = argument("output", str(DEFAULT_OUTPUT), "the folder for the simulated recording")
    return describe(demo_actions, output, *playback_arguments(), rviz="true")
