"""`pedsafe demo`"""

import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path

from tqdm import tqdm

from pedsafe_ros.cli.options import add_config, config_from
from pedsafe_ros.cli.progress import replay_progress
from pedsafe_ros.errors import InputError
from pedsafe_ros.evaluation.sim.demo import DEMO_SITE, demo_records
from pedsafe_ros.formats.output import check_ours, claimed
from pedsafe_ros.formats.site import write_site
from pedsafe_ros.provenance import SCENE, Provenance
from pedsafe_ros.recordings.bags import BagWriter
from pedsafe_ros.recordings.replay import replay
from pedsafe_ros.recordings.report import write_report
from pedsafe_ros.recordings.results import REPORT, check_results, new_results
from pedsafe_ros.ros.environment import stay_on_this_computer
from pedsafe_ros.runtime.config import EVERY_NODE

DEFAULT_OUTPUT = Path("out/demo")

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default=DEFAULT_OUTPUT, metavar="DIR", help="default: out/demo"
    )
    parser.add_argument("--live", action="store_true", help="run the nodes as ROS 2 processes")
    add_config(parser)


def run(arguments: Namespace) -> None:
    folder = arguments.output
    config = config_from(arguments)
    check_results(folder)
    _log.info("simulating the intersection")
    bag, site = write_demo_input(folder, arguments.seed or 0)
    config = config.with_values(EVERY_NODE, site=str(site))
    _log.info("running the nodes")
    if arguments.live:
        stay_on_this_computer()
        from pedsafe_ros.ros.live_replay import replay_live  # needs ROS

        about = Provenance(bag.name, SCENE)
        with new_results(folder) as (result, report):
            with BagWriter(result, provenance=about) as writer:
                replay_live(bag, config, writer.write)
            write_report(result, report, site)
    else:
        with replay_progress() as show:
            replay(bag, folder, config, show)
    print(folder / REPORT)


def write_demo_input(folder: Path, seed: int = 0) -> tuple[Path, Path]:
    """Write the sensors' bag and the site file, and give their paths."""
    bag, site = folder / "input", folder / "demo_site.yaml"
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; the output is a folder")
    check_ours(site, "format: site")
    with claimed(folder), BagWriter(bag, provenance=Provenance(simulated=SCENE)) as writer:
        records = demo_records(seed)
        for record in tqdm(records, "simulation", unit=" messages", disable=None, leave=False):
            writer.write(record)
    write_site(site, DEMO_SITE)
    return bag, site
