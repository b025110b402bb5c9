"""`pedsafe report`: an HTML report of any bag."""

import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path

from pedsafe_ros.cli.options import add_output
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.output import check_output
from pedsafe_ros.recordings.report import write_report

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="any bag, of ROS 1 or ROS 2")
    add_output(parser, "HTML", "the report to write")
    parser.add_argument("--site", type=Path, metavar="FILE", help="a site file, for its crosswalks")


def run(arguments: Namespace) -> None:
    output = arguments.output
    # The suffix also keeps a slip of the hand from replacing one of a bag's files.
    if output.suffix.lower() not in (".html", ".htm") or output.is_dir():
        raise InputError(f"{output}: the report must be a file whose name ends in .html")
    check_output(output, arguments.bag, arguments.site)
    write_report(arguments.bag, output, arguments.site)
    _log.info("wrote %s", output)
