"""Options that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Collection
from functools import partial
from pathlib import Path

from pedsafe_ros.parameters import unknown
from pedsafe_ros.runtime.config import Config, load_config


def add_output(parser: ArgumentParser, metavar: str, description: str) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar=metavar, help=description
    )


def add_config(parser: ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="FILE", help="the nodes' parameter file")
    parser.add_argument("--seed", type=_seed, metavar="N", help="seed of the random numbers")


def add_columns(parser: ArgumentParser, names: Collection[str]) -> None:
    """`dict(arguments.column)` then has the table's name for each of `names` that was given."""

    def choice(text: str) -> tuple[str, str]:
        name, _, theirs = (part.strip() for part in text.partition("="))
        if not theirs:
            raise ArgumentTypeError("expected NAME=THEIRS, such as t=clock or 't=clock (ms)'")
        if name not in names:
            raise ArgumentTypeError(unknown("column", name, set(names)))
        return name, theirs

    text = "read the column THEIRS as NAME; a unit may follow in brackets"
    parser.add_argument(
        "--column", type=choice, action="append", default=[], metavar="NAME=THEIRS", help=text
    )


def add_jobs(parser: ArgumentParser, what: str) -> None:
    text = f"{what} at once; by default, one a core"
    parser.add_argument("-j", "--jobs", type=partial(at_least, 1), metavar="N", help=text)


def at_least(least: int, text: str) -> int:
    if not text.isdecimal() or int(text) < least:
        raise ArgumentTypeError(f"expected a whole number from {least} up")
    return int(text)


def config_from(arguments: Namespace) -> Config:
    return load_config(arguments.config, arguments.seed)


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**31:
        raise ArgumentTypeError("expected a whole number from 0 to 2147483647")
    return int(text)
