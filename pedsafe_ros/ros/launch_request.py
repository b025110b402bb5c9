"""Asks the package's own Python what a launch file is to start. Only the standard library."""

import json
import subprocess
from collections.abc import Mapping
from typing import NamedTuple

from pedsafe_ros.errors import InputError
from pedsafe_ros.ros.environment import interpreter

AUTO = "auto"  # a sensor counts if the config names it, or once it has spoken
ONE_PROCESS = "one_process"  # the executable, and the ROS node, that runs several of our nodes

_FLAGS = {"true": "true", "1": "true", "false": "false", "0": "false"}


class Process(NamedTuple):
    executable: str
    name: str
    ros_arguments: list[str]


class Plan(NamedTuple):
    nodes: list[Process]
    player: list[str]  # the arguments of `pedsafe`; empty on a vehicle


def normalised(name: str, value: str, default: str | None) -> str:
    """A switch may be written in any of the ways that launch's own conditions take."""
    if default not in (*_FLAGS.values(), AUTO):
        return value
    words = _FLAGS | ({AUTO: AUTO} if default == AUTO else {})
    if value.lower() not in words:
        expected = " or ".join(dict.fromkeys(words.values()))
        raise InputError(f"the launch argument {name} is '{value}'; expected {expected}")
    return words[value.lower()]


def request_plan(kind: str, arguments: Mapping[str, str]) -> Plan:
    """`kind` is vehicle, replay or demo. The planner's warnings go to the terminal."""
    command = [interpreter(), "-m", "pedsafe_ros.cli.launch_plan", kind, json.dumps(arguments)]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise InputError(f"{command[0]} could not plan the launch; see its message above")
    answer = json.loads(done.stdout.splitlines()[-1])
    if "error" in answer:
        raise InputError(answer["error"])
    return Plan([Process(*node) for node in answer["nodes"]], answer["player"])
