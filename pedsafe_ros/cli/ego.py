"""`pedsafe ego`: the vehicle's path from an NMEA log or a bag."""

import logging
import math
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from pedsafe_ros.cli.bag_options import add_topic_option, with_topics
from pedsafe_ros.cli.options import add_config, add_output, config_from
from pedsafe_ros.devices.nmea_log import read_nmea_log
from pedsafe_ros.ego.measurements import Fix, Measurement
from pedsafe_ros.ego.path import estimate_path, in_time_order
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.errors import BadMessage, InputError
from pedsafe_ros.formats.output import check_output
from pedsafe_ros.formats.tables import write_table
from pedsafe_ros.nodes.ego_state import EgoStateNode, EgoStateSettings
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.recordings.replay import input_records
from pedsafe_ros.recordings.storage.files import is_bag
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.ego_sensors import SensorMessages
from pedsafe_ros.runtime.messages import time_of
from pedsafe_ros.runtime.node import MAX_STAMP_ERROR

COLUMNS = (
    *("t", "fix_latitude", "fix_longitude", "x", "y", "heading", "speed"),
    *("yaw_rate", "var_x", "cov_xy", "var_y", "heading_sigma"),
)

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="LOG_OR_BAG", help="an NMEA log, or a bag")
    add_output(parser, "CSV", "a row a fix; without fixes, a row an odometry message")
    add_config(parser)
    add_topic_option(parser)


def run(arguments: Namespace) -> None:
    path = arguments.input
    check_output(arguments.output, path, arguments.config)
    config = with_topics(config_from(arguments), arguments)
    settings = config.settings(EgoStateNode.name, EgoStateSettings)
    if is_bag(path):
        measurements = in_time_order(bag_measurements(path, config))
    else:
        measurements = read_nmea_log(path, settings)
    navigator = settings.navigator()
    refused: Counter[str] = Counter()
    progress = tqdm(measurements, unit=" measurements", disable=None, leave=False)
    estimates, disputes = [], dict[str, float]()
    for fix, state in estimate_path(navigator, progress, refused):
        estimates.append((fix, state))
        found = (navigator.contradiction, navigator.outvoted, navigator.gyro_check.doubt)
        for dispute in filter(None, found):
            disputes.setdefault(dispute, state.t - estimates[0][1].t)
    for dispute, since in disputes.items():
        _log.warning("%s: from %.0f s on, %s", path, since, dispute)
    if not estimates:
        raise InputError(f"{path}: no usable fix, odometry or twist in it")
    if navigator.has_fix:
        estimates = [(fix, state) for fix, state in estimates if fix]
    write_table(arguments.output, COLUMNS, (_row(*estimate) for estimate in estimates))

    if navigator.frame and navigator.placed:
        _log.info("x and y are metres east and north of %.8f, %.8f", *navigator.frame.origin)
    else:
        _log.info("x and y are in the odometry's frame")
    if unknown := sum(not state.heading_known for _, state in estimates):
        _log.info("the heading is unknown in %d of %d rows", unknown, len(estimates))
    if refused:
        _log.info("outliers left out: %s", ", ".join(f"{n} {kind}" for kind, n in refused.items()))


def bag_measurements(path: Path, config: Config) -> Iterator[Measurement]:
    """What `ego_state` would take from a bag, in recorded order."""
    settings = config.settings(EgoStateNode.name, EgoStateSettings)
    sensors = SensorMessages(settings)
    inputs = {found.topic.name: found for found in EgoStateNode.inputs()}
    wanted = [found.topic for found in inputs.values()]
    last_stamps: dict[str, float] = {}
    dropped: Counter[str] = Counter()
    with open_bag(path) as bag:
        for time, topic, message in input_records(bag, config, only=wanted):
            try:
                if topic == topics.TF_STATIC.name:
                    sensors.mounts.add(message)
                    continue
                if topic == topics.TF.name:
                    sensors.mounts.add_moving(message)
                    continue
                t = time_of(inputs[topic].on_time(message, settings))
                if abs(t - time) > MAX_STAMP_ERROR:
                    raise BadMessage("stamp is far from the time of recording")
                if t <= last_stamps.get(topic, -math.inf) and topic != topics.NMEA.name:
                    raise BadMessage("stamp is repeated or out of order")
                yield from sensors.read(message, t)
                last_stamps[topic] = t
            except BadMessage as error:
                dropped[f"{topic}: {error}"] += 1
    for doubt in filter(None, sensors.doubts.values()):
        _log.warning("%s: %s", path, doubt)
    for cause, count in dropped.items():
        _log.warning("%s: %d messages skipped: %s", path, count, cause)


def _row(fix: Fix | None, state: EgoState) -> list[str]:
    place = [f"{fix.latitude:.9f}", f"{fix.longitude:.9f}"] if fix else ["", ""]
    motion = (state.x, state.y, state.heading, state.speed, state.yaw_rate)
    P = state.covariance
    errors = (P[0, 0], P[0, 1], P[1, 1], math.sqrt(P[2, 2]))
    return [f"{state.t:.6f}", *place, *(f"{v:.4f}" for v in motion), *(f"{v:.6g}" for v in errors)]
