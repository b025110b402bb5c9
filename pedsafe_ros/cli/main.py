"""Finds the command, runs it, and turns bad input into one line on stderr."""

import logging
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from importlib import import_module

from pedsafe_ros.errors import BAD_INPUT, InputError
from pedsafe_ros.ros.executable import tune_process
from pedsafe_ros.version import __version__

# `fit intent` is cli/fit_intent.py, with add_arguments(parser) and run(arguments).
COMMANDS = {
    "demo": "simulate a blind intersection and run the graph on it",
    "replay": "run the graph offline on recordings",
    "live": "start the nodes as processes, without ros2 launch",
    "play": "publish a bag, with /clock",
    "inspect": "list what a bag holds and which nodes it can feed",
    "init": "write a commented config for the vehicle that recorded a bag",
    "export": "write a result bag's topics as CSV",
    "report": "write an HTML report of any bag",
    "ego": "estimate the vehicle's path from an NMEA log or a bag",
    "locate": "locate beacons from a table of observations",
    "track": "track people in a video",
    "intent": "infer crossing intent from a table of tracks",
    "follow": "estimate car following from a table of speeds and spacings",
    "compile": "compile the nodes now, so that their first start is quick",
    "get-model": "download the YOLOX-nano person detector",
    "convert kitti": "write bags, with truth, from the drives of KITTI's tracking set",
    "convert dut": "write bags, with truth, of the DUT data set's cars with simulated sensors",
    "convert sind": "write bags, with truth, of a simulated car among SinD's people",
    "fit antenna": "learn an antenna's path loss and bearing offset",
    "fit intent": "learn the crossing model from tracks and phases",
    "fit following": "learn a driver's profile",
    "evaluate drives": "score the tracks and warnings on bags with truth, beside a baseline",
    "evaluate twin": "run the camera paper's twin experiment",
    "evaluate intent": "score the crossing model, cross-validated",
    "evaluate warnings": "score the warnings on simulated scenarios",
}
_GROUPS = {
    "convert": "turn a public data set into bags",
    "fit": "learn a model's parameters from recordings",
    "evaluate": "score results against truth",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if "--ros-args" in words:  # ros2 launch appends it to every executable
        words = words[: words.index("--ros-args")]
    tune_process()
    log_to_terminal()
    try:
        arguments = _parser(words).parse_args(words)
        return int(arguments.run(arguments) or 0)
    except BrokenPipeError:
        sys.stdout = None  # the reader has gone; spare the flush at exit
        return 0
    except (InputError, OSError) as error:
        print(f"pedsafe: {explained(error)}", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return BAD_INPUT


def log_to_terminal() -> None:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("pedsafe_ros").setLevel(logging.INFO)


def explained(error: InputError | OSError) -> str:
    if isinstance(error, InputError):
        return str(error)
    return f"{error.filename}: " * bool(error.filename) + str(error.strerror or error)


def _parser(words: list[str]) -> ArgumentParser:
    """Only the chosen command's module is imported, which keeps start-up short."""
    parser = ArgumentParser(prog="pedsafe", description="Pedestrian safety for ROS 2.")
    parser.add_argument("--version", action="version", version=f"pedsafe {__version__}")
    choices = {"": parser.add_subparsers(metavar="COMMAND", required=True)}
    for name, summary in COMMANDS.items():
        group, _, word = name.rpartition(" ")
        if group not in choices:
            group_parser = choices[""].add_parser(group, help=_GROUPS[group])
            choices[group] = group_parser.add_subparsers(metavar="WHAT", required=True)
        command = choices[group].add_parser(word, help=summary, description=summary)
        if words[: len(name.split())] == name.split():
            module = import_module("pedsafe_ros.cli." + name.replace(" ", "_").replace("-", "_"))
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
