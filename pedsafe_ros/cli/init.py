"""`pedsafe init`: a commented config for the vehicle that recorded a bag."""

import logging
import textwrap
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from pydantic.fields import FieldInfo

from pedsafe_ros.cli.bag_options import add_topic_option, with_topics
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.output import atomic_file, check_output
from pedsafe_ros.formats.yaml_files import to_yaml
from pedsafe_ros.parameters import limits_of, unit_of
from pedsafe_ros.recordings.bags import Bag, open_bag
from pedsafe_ros.recordings.candidates import OBJECTS
from pedsafe_ros.recordings.inputs import NO_NODE, Inputs, input_named
from pedsafe_ros.recordings.rig import Rig
from pedsafe_ros.recordings.search import find_inputs
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import CONFIG_VERSION, EVERY_NODE, SOURCE_LISTS, Config
from pedsafe_ros.runtime.messages import BASE_LINK
from pedsafe_ros.runtime.wiring import node_class

_SHARED = {  # set once, for every node that has them
    "site": "The site file or Lanelet2 map: crosswalks, and the origin of map",
    "seed": "Seed of the random numbers",
}
_MOUNTED = (topics.FIX, topics.GPS_FIX, topics.IMU, topics.ANTENNA, topics.CAMERA_INFO, *OBJECTS)
_SET_BY_HOST = ("source", "sources")

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="a recording of the vehicle")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="a new file; by default it is printed"
    )
    add_topic_option(parser)


def run(arguments: Namespace) -> None:
    if output := arguments.output:
        check_output(output, arguments.bag)
        if output.is_file():
            raise InputError(f"{output}: exists, and may hold your edits; choose another output")
    config = with_topics(Config(), arguments)
    with open_bag(arguments.bag) as bag:
        inputs = find_inputs(bag, config)
        blank = (name for name, source in config.topic_choices.items() if not source)
        listed = (topics.CAMERA, topics.OBJECTS, "", *inputs.cameras, *inputs.objects)
        left_out = [name for name in blank if (found := topics.named(name)) and found[1] in listed]
        text = "".join(f"{line}\n" for line in _lines(bag, inputs, left_out))
    if not inputs.nodes():
        _log.warning("%s: %s", arguments.bag, NO_NODE)
    if inputs.ambiguous:
        _log.warning("%s: several topics fit a sensor; choose under 'topics:'", arguments.bag)
    if not output:
        print(text, end="")
        return
    with atomic_file(output) as partial:
        partial.write_text(text, "utf-8")


def _lines(bag: Bag, inputs: Inputs, left_out: list[str]) -> Iterator[str]:
    sensors = " ".join(f"{name}:={str(there).lower()}" for name, there in inputs.sensors().items())
    yield from _comment(f"Parameters for the vehicle that recorded {bag.path.absolute().name}.")
    yield from _comment("A commented parameter shows its default. Paths are relative to this file.")
    yield from _comment(f"Launch with: {sensors}")
    for note in inputs.notes:
        yield from _comment(note)
    yield from _section(EVERY_NODE)
    fields = {node: node_class(node).Settings.model_fields for node in inputs.nodes()}
    shared = {n: field for each in fields.values() for n, field in each.items() if n in _SHARED}
    for name, field in shared.items():
        yield from _parameter(name, field)
    for kind, names in ((topics.CAMERA, inputs.cameras), (topics.OBJECTS, inputs.objects)):
        if set(names) - {kind}:
            yield from _comment("Each must work, and has topics that begin with its name", 4)
            yield f"    {SOURCE_LISTS[kind]}: {to_yaml(names, inline=True)}"
    yield from _topics(bag, inputs, left_out)
    for node, declared in fields.items():
        yield from _section(f"{EVERY_NODE}/{node}")
        for name, field in declared.items():
            if name not in (*_SHARED, *_SET_BY_HOST):
                yield from _parameter(name, field)


def _section(key: str) -> Iterator[str]:
    # ROS refuses a section without a value, so each states the version.
    yield from ("", f"{key}:", "  ros__parameters:", f"    config_version: {CONFIG_VERSION}")


def _parameter(name: str, field: FieldInfo) -> Iterator[str]:
    details = "; ".join(filter(None, (unit_of(field), limits_of(field))))
    description = _SHARED.get(name, str(field.description))
    yield from _comment(f"{description} ({details})" if details else description, 4)
    yield f"    # {name}: {to_yaml(field.default, inline=True)}"


def _topics(bag: Bag, inputs: Inputs, left_out: list[str]) -> Iterator[str]:
    yield "    topics:" if inputs.chosen or left_out or inputs.ambiguous else "    # topics:"
    rig = Rig(bag, (), inputs.chosen)
    for name, source in inputs.chosen.items():
        topic = input_named(name)
        assert topic
        mount = _mount(rig, source) if topic in _MOUNTED else ""
        yield from _comment(f"{topic.description}{mount}", 6)
        yield f"      {name}: {to_yaml(source, inline=True)}"
    yield from (f"      {name}: ''  # left out" for name in left_out)
    for pairs in inputs.ambiguous:
        yield from _comment("Several topics fit. Uncomment one; the value '' stands for none.", 6)
        yield from (f"      # {name}: {to_yaml(source, inline=True)}" for name, source in pairs)


def _mount(rig: Rig, source: str) -> str:
    frame, pose = rig.frame_of(source), rig.mount(source)
    if pose is None:
        return f"; /tf_static does not link its frame '{frame}' to {BASE_LINK}"
    x, y, z = pose[:3, 3]
    return f"; frame '{frame}', at ({x:.2f}, {y:.2f}, {z:.2f}) m in {BASE_LINK}"


def _comment(text: str, indent: int = 0) -> list[str]:
    start = " " * indent + "## "  # unlike the lines that may be uncommented
    printable = "".join(char if char.isprintable() else " " for char in text)
    return textwrap.wrap(printable, 100, initial_indent=start, subsequent_indent=start)
