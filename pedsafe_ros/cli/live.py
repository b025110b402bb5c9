"""`pedsafe live`: starts the nodes as processes, and restarts one that ends."""

import logging
import signal
from argparse import ArgumentParser, Namespace
from pathlib import Path
from threading import Event

from pedsafe_ros.cli.options import add_config, config_from
from pedsafe_ros.errors import BAD_INPUT
from pedsafe_ros.ros.executable import STOP_SIGNALS
from pedsafe_ros.ros.forking import can_fork
from pedsafe_ros.ros.processes import started
from pedsafe_ros.runtime.config import EVERY_NODE
from pedsafe_ros.runtime.graph import vehicle_graph
from pedsafe_ros.sensors import SENSORS


def add_arguments(parser: ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--site", type=Path, metavar="FILE", help="the site, if not the config's")
    parser.add_argument("--namespace", default="", help="the vehicle's namespace")
    parser.add_argument("--sim-time", action="store_true", help="follow /clock, as from `play`")
    parser.add_argument("--one-process", action="store_true", help="for small computers")
    parser.add_argument(
        "--without",
        nargs="+",
        action="extend",
        default=[],
        choices=SENSORS,
        metavar="SENSOR",
        help=f"leave out the nodes of these: {', '.join(SENSORS)}",
    )
    parser.add_argument(
        "--with",
        dest="present",
        nargs="+",
        action="extend",
        default=[],
        choices=SENSORS,
        metavar="SENSOR",
        help="the vehicle has these, so the level is UNKNOWN while one does not work",
    )


def run(arguments: Namespace) -> int:
    site = str(arguments.site) if arguments.site else None
    config = config_from(arguments).with_values(EVERY_NODE, site=site)
    said = dict.fromkeys(arguments.present, True) | dict.fromkeys(arguments.without, False)
    names, config = vehicle_graph(config, said)
    stop = Event()
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: stop.set())
    options = (arguments.namespace, arguments.sim_time, arguments.one_process)
    forked = can_fork() and not arguments.one_process
    with started(names, config, *options, forked) as processes:
        while not stop.wait(1.0):
            for name, status in processes.ended().items():
                if status == BAD_INPUT:
                    return BAD_INPUT
                logging.getLogger(__name__).warning("%s ended (%d); restarting it", name, status)
                processes.start(name)
    return 0
