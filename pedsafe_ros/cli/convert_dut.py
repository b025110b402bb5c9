"""`pedsafe convert dut`: a bag for each moving car of the DUT data set."""

import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from pedsafe_ros.cli.options import add_output
from pedsafe_ros.cli.staged_bags import add_sensors, write_bags
from pedsafe_ros.errors import InputError
from pedsafe_ros.evaluation.drives.dut import dut_scenarios
from pedsafe_ros.formats.dut import read_dut


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("table", type=Path, metavar="CSV", help="clip,t,id,x,y,heading,speed")
    add_output(parser, "DIR", "gets a bag a car, such as intersection_01_veh0/")
    add_sensors(parser)


def run(arguments: Namespace) -> None:
    rng = np.random.default_rng(arguments.seed)
    scenarios = {
        re.sub(r"\W", "_", f"{name}_{car}"): scenario
        for name, clip in read_dut(arguments.table).items()
        for car, scenario in dut_scenarios(clip, rng)
    }
    if not scenarios:
        raise InputError(f"{arguments.table}: no car in it drives for 5 s and 5 m")
    write_bags(scenarios, arguments, arguments.table)
