"""The nodes, on a vehicle. One that dies is started again."""

from launch.launch_description import LaunchDescription

from pedsafe_ros.ros.launching import argument, describe


def generate_launch_description() -> LaunchDescription:
    return describe("vehicle", argument("use_sim_time", "false", "whether to follow /clock"))
