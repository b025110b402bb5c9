"""The simulated blind intersection, played to the nodes and shown in RViz."""

from launch.launch_description import LaunchDescription

from pedsafe_ros.ros.launching import argument, describe, playback_arguments


def generate_launch_description() -> LaunchDescription:
    output = argument("output", "out/demo", "the folder for the simulated recording")
    return describe("demo", output, *playback_arguments(), rviz="true")
