"""`pedsafe play`: publishes a bag, with /clock."""

import math
import signal
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from pedsafe_ros.cli.bag_options import add_topic_option, with_topics
from pedsafe_ros.errors import InputError
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.recordings.inputs import is_truth
from pedsafe_ros.recordings.replay import renamed_records
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.ros.executable import STOP_SIGNALS
from pedsafe_ros.ros.launch_request import ONE_PROCESS
from pedsafe_ros.ros.processes import full_namespace
from pedsafe_ros.runtime.config import load_config
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.wiring import NODES, split_name

_SHARED = ("/tf", "/tf_static", "/diagnostics", "/clock", "/rosout")  # never in a namespace


class _NodeNames(list[str]):
    """Also holds the nodes of further sources, such as camera_tracker_left."""

    def __contains__(self, name: object) -> bool:
        return super().__contains__(split_name(str(name))[0])


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG")
    parser.add_argument("--rate", type=float, default=1.0, help="playback speed (default: 1)")
    parser.add_argument("--loop", action="store_true", help="start again at the end")
    parser.add_argument("--namespace", default="", help="publish in this namespace")
    parser.add_argument(
        "--inputs",
        action="store_true",
        help="only the graph's inputs and truth, chosen as by replay and under the graph's names",
    )
    parser.add_argument("--config", type=Path, metavar="FILE", help="its topics choose the inputs")
    add_topic_option(parser)
    parser.add_argument(
        "--wait-for",
        nargs="+",
        default=[],
        choices=_NodeNames([*NODES, ONE_PROCESS]),
        metavar="NODE",
        help="start once these nodes are ready",
    )


def run(arguments: Namespace) -> None:
    if not 0 < arguments.rate < math.inf:
        raise InputError(f"--rate is {arguments.rate}; expected a number above 0")
    for number in STOP_SIGNALS:
        signal.signal(number, _interrupt)
    try:
        _play(arguments)
    except KeyboardInterrupt:
        return


def _play(arguments: Namespace) -> None:
    from pedsafe_ros.ros.client import ros_node
    from pedsafe_ros.ros.player import Player, wait_for_nodes  # needs ROS

    with (
        open_bag(arguments.bag) as bag,
        ros_node("player", namespace=full_namespace(arguments.namespace)) as ros,
    ):
        config = with_topics(load_config(arguments.config), arguments)
        inputs = require_inputs(bag, config) if arguments.inputs else None
        as_recorded = {name: name for name in bag.topics if inputs is None or is_truth(name)}
        sources = {**(inputs.chosen if inputs else {}), **as_recorded}

        def records() -> Iterator[Record]:
            for record in renamed_records(bag, inputs, as_recorded) if inputs else bag.records():
                yield record._replace(topic=_relative(record.topic))

        types = {_relative(name): bag.topics[source].type for name, source in sources.items()}
        player = Player(ros, types, arguments.rate)
        wait_for_nodes(ros, arguments.wait_for)
        player.play(records())
        while arguments.loop:
            player.play(records())


def _relative(name: str) -> str:
    return name if name in _SHARED else name.lstrip("/")


def _interrupt(*_: object) -> None:
    """Once only, since ros2 launch repeats the terminal's Ctrl-C."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt
