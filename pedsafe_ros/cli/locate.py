"""`pedsafe locate`: beacons' tracks from a table of observations."""

import logging
import math
from argparse import ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import median

from tqdm import tqdm

from pedsafe_ros.beacons.localizer import Localizer, locate
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.beacons.path_loss import PathLossParameters, range_from_rssi
from pedsafe_ros.beacons.settings import LocalizerParameters
from pedsafe_ros.cli.options import add_columns, add_config, add_output, config_from
from pedsafe_ros.formats.observations import COLUMNS as GIVEN_COLUMNS
from pedsafe_ros.formats.observations import read_observations
from pedsafe_ros.formats.output import check_output
from pedsafe_ros.formats.tables import write_table
from pedsafe_ros.nodes.antenna import AntennaNode, AntennaSettings

_COLUMNS = "t,beacon,x,y,var_x,cov_xy,var_y,vx,vy,var_vx,cov_vxvy,var_vy"

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "observations",
        type=Path,
        metavar="CSV",
        help="columns t, beacon, receiver, x, y, heading, position_sigma, and then bearing and "
        "bearing_sigma, or range and range_sigma; optional lateral_sigma, range_sigma_ratio, rssi, "
        "z, vehicle",
    )
    add_output(parser, "CSV", "a row for each beacon and slot")
    add_columns(parser, GIVEN_COLUMNS)
    add_config(parser)


def run(arguments: Namespace) -> None:
    check_output(arguments.output, arguments.observations, arguments.config)
    config = config_from(arguments)
    settings = config.settings("beacon_localizer", LocalizerParameters)
    antenna = config.settings(AntennaNode.name, AntennaSettings)
    given = read_observations(
        arguments.observations, antenna.range_sigma_ratio, antenna, dict(arguments.column)
    )
    observations = [_ranged(observation, antenna) for observation in given]
    if (pause := _usual_pause(observations)) > settings.timeout:
        _log.warning(
            "%s: a beacon is heard every %g s and forgotten after %g s, so tracks keep starting "
            "anew; is t in seconds? If so, raise timeout",
            arguments.observations,
            pause,
            settings.timeout,
        )
    write_table(arguments.output, _COLUMNS.split(","), _rows(observations, settings))


def _ranged(observation: Observation, path_loss: PathLossParameters) -> Observation:
    """A given range wins. RSSI stays beside a range only as the sign that it came from RSSI."""
    if observation.has_range:
        return replace(observation, rssi=math.nan)
    distance, ratio = range_from_rssi(observation.rssi, path_loss)
    if math.isnan(distance):
        return observation
    return replace(observation, range=distance, range_sigma_ratio=ratio)


def _usual_pause(observations: list[Observation]) -> float:
    """The median time from hearing a beacon to hearing it again."""
    times: dict[str, set[float]] = defaultdict(set)
    for observation in observations:
        times[observation.beacon].add(observation.t)
    pauses = [b - a for own in times.values() for a, b in pairwise(sorted(own))]
    return median(pauses) if pauses else 0.0


def _rows(observations: list[Observation], settings: LocalizerParameters) -> Iterator[list[object]]:
    localizer, shed = Localizer(settings), 0
    progress = tqdm(observations, unit=" observations", disable=None, leave=False)
    for t, tracks in locate(progress, localizer):
        shed = max(shed, localizer.shed)
        for track in tracks:
            x, y, vx, vy = track.state.round(4).tolist()
            position, velocity = (
                [
                    float(f"{track.covariance[i + a, i + b]:.7g}")
                    for a, b in ((0, 0), (0, 1), (1, 1))
                ]
                for i in (0, 2)
            )
            yield [round(t, 6), track.beacon, x, y, *position, vx, vy, *velocity]
    for cause, number in localizer.dropped.items():
        _log.warning("%d observations were not used: %s", number, cause)
    if shed:
        _log.warning("up to %d beacons at a time were left out; raise max_beacons", shed)
