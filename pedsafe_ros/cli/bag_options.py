"""Options of the commands that look for inputs in a bag."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from pedsafe_ros.parameters import unknown
from pedsafe_ros.recordings import inputs
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.topics import SOURCE_NAME


def add_topic_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--topic",
        type=_choice,
        action="append",
        default=[],
        metavar="NAME=BAG_TOPIC",
        help="take the input NAME from this topic of the bag; NAME= leaves the sensor out",
    )


def with_topics(config: Config, arguments: Namespace) -> Config:
    return inputs.with_topics(config, dict(arguments.topic))


def _choice(text: str) -> tuple[str, str]:
    name, equals, source = text.replace(":=", "=").partition("=")
    if not equals:
        raise ArgumentTypeError("expected NAME=BAG_TOPIC, such as gnss/fix=/gps/fix")
    names = {known.lstrip("/"): known for known in inputs.INPUTS}
    name = names.get(name.lstrip("/"), name.lstrip("/"))
    if not (inputs.input_named(name) and re.match(SOURCE_NAME, name.lstrip("/").partition("/")[0])):
        raise ArgumentTypeError(unknown("input", name, inputs.INPUTS))
    return name, source
