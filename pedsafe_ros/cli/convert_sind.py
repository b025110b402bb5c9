"""`pedsafe convert sind`: bags of a simulated car that passes the people of a recorded crossing."""

from argparse import ArgumentParser, Namespace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from pedsafe_ros.cli.options import add_output, at_least
from pedsafe_ros.cli.staged_bags import add_sensors, write_bags
from pedsafe_ros.errors import InputError
from pedsafe_ros.evaluation.drives.sind import passes, site_of
from pedsafe_ros.formats.output import check_ours, check_output
from pedsafe_ros.formats.site import write_site
from pedsafe_ros.formats.track_tables import read_recording


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="holds tracks.csv, site.yaml and signals.csv")
    add_output(parser, "DIR", "gets the bags, and passes_site.yaml to replay them with")
    add("--passes", type=partial(at_least, 1), default=40, metavar="N", help="by default 40")
    add_sensors(parser)


def run(arguments: Namespace) -> None:
    folder, site = arguments.folder, arguments.output / "passes_site.yaml"
    recording = read_recording(folder / "tracks.csv", folder / "site.yaml", folder / "signals.csv")
    staged = islice(passes(recording, np.random.default_rng(arguments.seed)), arguments.passes)
    if not (scenarios := {f"pass_{number:03}": each for number, each in enumerate(staged)}):
        raise InputError(f"{folder}: nobody is followed for 4 s near a crosswalk of its site")
    check_output(site, folder)
    check_ours(site, "format: site")
    write_bags(scenarios, arguments, folder)
    write_site(site, site_of(recording))
