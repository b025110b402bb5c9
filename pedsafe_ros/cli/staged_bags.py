"""What `convert dut` and `convert sind` share: real motion, recorded by simulated sensors."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from tqdm import tqdm

from pedsafe_ros import provenance
from pedsafe_ros.cli.options import at_least
from pedsafe_ros.evaluation.drives.replaying import write_bag
from pedsafe_ros.evaluation.sim.engine import simulate
from pedsafe_ros.evaluation.sim.world import SENSORS, Scenario
from pedsafe_ros.formats.output import check_output


def add_sensors(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--sensors", nargs="+", choices=SENSORS, default=SENSORS[:1], help="by default the camera")
    add("--seed", type=partial(at_least, 0), default=0, metavar="N", help="of the random numbers")


def write_bags(scenarios: Mapping[str, Scenario], arguments: Namespace, source: Path) -> None:
    for name in scenarios:
        check_output(arguments.output / name, source)
    for number, name in enumerate(tqdm(scenarios, unit="bag", disable=None, leave=False)):
        scenario = replace(scenarios[name], sensors=arguments.sensors)
        records = simulate(scenario, [arguments.seed, number], images=False)
        write_bag(arguments.output / name, records, simulated=provenance.SENSORS)
    seconds = sum(scenario.duration for scenario in scenarios.values())
    print(f"{arguments.output}: {len(scenarios)} bags, {seconds:.0f} s; the sensors are simulated")
