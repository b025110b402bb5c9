"""The nodes as processes: their arguments, and running them without ros2 launch."""

import json
import logging
import re
import signal
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from pedsafe_ros.errors import InputError
from pedsafe_ros.ros.forking import Fork, preload
from pedsafe_ros.ros.launch_request import ONE_PROCESS, Process
from pedsafe_ros.runtime.config import HOST_KEYS, Config
from pedsafe_ros.runtime.wiring import node_class, split_name

_STOP_TIMEOUT = 10.0  # s


def full_namespace(namespace: str) -> str:
    """With its leading slash. ROS's own complaint about a bad one does not give the cause."""
    full = "/" + namespace.strip("/")
    if not re.fullmatch(r"/|(/[A-Za-z_][A-Za-z0-9_]*)+", full):
        raise InputError(
            f"the namespace is '{namespace}'; expected letters, digits and underscores, "
            "with no digit first"
        )
    return full


def processes_for(
    names: Iterable[str], config: Config, sim_time: bool, one_process: bool = False
) -> list[Process]:
    """Each with its part of the config."""
    values = {name: _parameters(name, config, sim_time) for name in names}
    if not one_process:
        return [Process(split_name(n)[0], n, _assignments(own)) for n, own in values.items()]
    joined: dict[str, Any] = {"nodes": list(values)}
    for name, own in values.items():
        for key, value in own.items():
            joined[key if key.partition(".")[0] in HOST_KEYS else f"{name}.{key}"] = value
    return [Process(ONE_PROCESS, ONE_PROCESS, _assignments(joined))]


def _parameters(name: str, config: Config, sim_time: bool) -> dict[str, Any]:
    given = config.values(name)
    values = {"use_sim_time": sim_time or given.get("use_sim_time", False)}
    for key in ("topics", "qos_overrides"):
        values.update(_flattened(key, given.get(key, {})))
    if given:
        settings = config.settings(name, node_class(name).Settings)
        for key, value in settings.model_dump(include=set(given)).items():
            if value != ():
                values[key] = value
            elif type(settings).model_fields[key].default:
                raise InputError(f"{config.source}: {name}: {key}: ROS 2 takes no empty list")
    return values


def _assignments(values: dict[str, Any]) -> list[str]:
    """What follows `--ros-args`."""
    document = (f"{key}:={json.dumps(value, ensure_ascii=False)}" for key, value in values.items())
    return [word for assignment in document for word in ("-p", assignment)]


class NodeProcesses:
    def __init__(
        self, planned: Iterable[Process], namespace: str = "", forked: bool = False
    ) -> None:
        self.planned = {process.name: process for process in planned}
        self.running: dict[str, subprocess.Popen[bytes] | Fork] = {}
        self._forked = forked
        self._namespace = full_namespace(namespace)

    def start(self, name: str) -> None:
        executable, _, arguments = self.planned[name]
        words = [executable, "--ros-args", "-r", f"__ns:={self._namespace}"]
        words += ["-r", f"__node:={name}", *arguments]
        command = [sys.executable, "-m", "pedsafe_ros.ros.executable", *words]
        if self._forked:
            self.running[name] = Fork(words, title=" ".join(command))
        else:
            self.running[name] = subprocess.Popen(command, stdin=subprocess.DEVNULL)

    def ended(self) -> dict[str, int]:
        """The exit status of each node that has ended."""
        statuses = {name: process.poll() for name, process in self.running.items()}
        return {name: status for name, status in statuses.items() if status is not None}

    def require_all(self) -> None:
        for name, status in self.ended().items():
            raise InputError(f"{name} ended with status {status}; see its message above")

    def stop(self) -> None:
        for process in self.running.values():
            process.send_signal(signal.SIGINT)
        for name, process in self.running.items():
            try:
                process.wait(_STOP_TIMEOUT)
            except subprocess.TimeoutExpired:
                logging.getLogger(__name__).warning("%s did not stop, and was killed", name)
                process.kill()
                process.wait()


@contextmanager
def started(
    names: Iterable[str],
    config: Config,
    namespace: str = "",
    sim_time: bool = False,
    one_process: bool = False,
    forked: bool = False,
) -> Iterator[NodeProcesses]:
    """`forked` is for a caller that has no other thread, and has not imported rclpy."""
    planned = processes_for(names, config, sim_time, one_process)
    processes = NodeProcesses(planned, namespace, forked)
    if forked:
        preload(processes.planned)
    try:
        for name in processes.planned:
            processes.start(name)
        yield processes
    finally:
        processes.stop()


def _flattened(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        return {name: value}
    return {k: v for key in value for k, v in _flattened(f"{name}.{key}", value[key]).items()}
