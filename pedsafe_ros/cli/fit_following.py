"""`pedsafe fit following`: a driver's profile, from logs."""

import logging
import math
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from pedsafe_ros.cli.options import add_columns, add_config, add_output, config_from
from pedsafe_ros.errors import InputError
from pedsafe_ros.following.em import Evidence, improve
from pedsafe_ros.following.fit import fit_forecast, training_samples
from pedsafe_ros.following.model import LIMITS
from pedsafe_ros.formats.driver_profile import profile_for, write_profile
from pedsafe_ros.formats.following_log import COLUMNS, read_log
from pedsafe_ros.formats.output import check_output
from pedsafe_ros.nodes.car_following import CarFollowingNode, CarFollowingSettings

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "logs", type=Path, nargs="+", metavar="CSV", help="drives as 'follow' reads, with spacing"
    )
    add_output(parser, "YAML", "the driver's profile")
    add_columns(parser, COLUMNS)
    add_config(parser)


def run(arguments: Namespace) -> None:
    settings = config_from(arguments).settings(CarFollowingNode.name, CarFollowingSettings)
    check_output(arguments.output, *arguments.logs, arguments.config)
    logs = [read_log(path, dict(arguments.column))[0] for path in arguments.logs]
    try:
        evidence = Evidence.of(logs)
    except InputError as error:
        raise InputError(f"{', '.join(map(str, arguments.logs))}: {error}") from None

    start = profile_for("", settings.preset)
    steps = list(tqdm(improve(start.model, evidence), desc="EM", unit="step", disable=None))
    (_, first_likelihood), (model, likelihood) = steps[0], steps[-1]
    profile = replace(start, model=model)
    samples = training_samples(profile, tqdm(logs, desc="forecast", unit="log", disable=None))
    write_profile(arguments.output, fit_forecast(profile, samples))

    print(f"tau {model.tau:.2f} s, T {model.relaxation:.2f} s, d {model.d:.2f} m")
    print(f"log likelihood {first_likelihood:.1f} to {likelihood:.1f} in {len(steps)} steps")
    for name in ("tau", "relaxation", "d"):
        if any(math.isclose(getattr(model, name), limit, rel_tol=0.01) for limit in LIMITS[name]):
            _log.warning("%s is at its limit: add drives with stops and other speeds", name)
