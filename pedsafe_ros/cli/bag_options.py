"""Options of the commands that look for inputs in a bag."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from pedsafe_ros.parameters import unknown
from pedsafe_ros.recordings import inputs
from pedsafe_ros.runtime.config import Config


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
    if name.lstrip("/") not in names:
        raise ArgumentTypeError(unknown("input", name, inputs.INPUTS))
    return names[name.lstrip("/")], source
