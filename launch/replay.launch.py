"""The nodes on a recording, in sim time. Only those that the bag can feed are started."""

from launch.launch_description import LaunchDescription

from pedsafe_ros.ros.launching import argument, describe, playback_arguments


def generate_launch_description() -> LaunchDescription:
    return describe("replay", argument("bag", None, "the recording"), *playback_arguments())
