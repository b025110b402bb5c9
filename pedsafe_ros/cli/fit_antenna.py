"""`pedsafe fit antenna`: path loss and bearing offset from a walk with known positions."""

import logging
import math
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from pedsafe_ros.beacons.antenna import AntennaParameters
from pedsafe_ros.beacons.calibration import MIN_SAMPLES, BearingFit, fit_bearing, fit_path_loss
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.cli.options import add_columns, add_config, add_output, config_from
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats import plausibility
from pedsafe_ros.formats.header import Renamed
from pedsafe_ros.formats.observations import COLUMNS, read_observations
from pedsafe_ros.formats.output import atomic_file, check_output
from pedsafe_ros.formats.tables import read_table
from pedsafe_ros.geometry import Array, wrap_angle
from pedsafe_ros.nodes.antenna import AntennaNode, AntennaSettings
from pedsafe_ros.parameters import unknown
from pedsafe_ros.runtime.config import CONFIG_VERSION, EVERY_NODE

_NEAREST = 0.5  # m; closer in, neither bearing nor path loss means anything
_NO_BEARING = 3.14  # rad of bearing_sigma

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("walk", type=Path, metavar="CSV", help="observations, as for locate")
    parser.add_argument("truth", type=Path, metavar="TRUTH_CSV", help="the beacon's t,x,y")
    add_output(parser, "YAML", "a parameter file with the calibration")
    parser.add_argument("--beacon", metavar="ID", help="the one that walked, if there are several")
    parser.add_argument("--receiver", metavar="ID", help="fit this antenna alone")
    add_columns(parser, COLUMNS)
    add_config(parser)


def run(arguments: Namespace) -> None:
    walk = arguments.walk
    check_output(arguments.output, walk, arguments.truth, arguments.config)
    recorded_with = config_from(arguments).settings(AntennaNode.name, AntennaSettings)
    renamed = dict(arguments.column)
    observations = read_observations(walk, recorded_with.range_sigma_ratio, renamed=renamed)
    observations = [each for each in observations if each.has_bearing]
    if not observations:
        raise InputError(f"{walk}: has no bearings; ranging anchors need no fit")
    observations = _chosen(observations, "beacon", arguments.beacon, walk)
    observations = _chosen(observations, "receiver", arguments.receiver, walk)
    if len(beacons := sorted({o.beacon for o in observations})) > 1:
        raise InputError(f"{walk}: say which beacon walked, with --beacon {' or '.join(beacons)}")

    places = _true_places(arguments.truth, observations, renamed)
    offsets = places - [(o.x, o.y) for o in observations]
    ranges = np.hypot(*offsets.T)
    usable = ranges > _NEAREST
    if usable.sum() < MIN_SAMPLES:
        raise InputError(
            f"{walk}: {usable.sum()} observations fall within the times of {arguments.truth}, "
            f"and {MIN_SAMPLES} are needed; are both on one clock?"
        )
    heading, bearing, rssi = np.array([(o.heading, o.bearing, o.rssi) for o in observations]).T
    true_bearing = np.arctan2(offsets[:, 1], offsets[:, 0]) - heading
    receivers = np.array([o.receiver for o in observations])

    values = _path_loss(walk, ranges[usable], rssi[usable])
    # Without the vehicle's heading, the antenna reports a bearing_sigma of pi.
    aimed = usable & np.array([o.bearing_sigma < _NO_BEARING for o in observations])
    names = np.unique(receivers[aimed])
    for name in names:
        own = aimed & (receivers == name)
        fit = fit_bearing(bearing[own], true_bearing[own])
        mirrored = "mirrored, " if fit.sign < 0 else ""
        offset, sigma = math.degrees(fit.offset), math.degrees(fit.sigma)
        _log.info("%s: bearings are %soff by %.1f°, scatter %.1f°", name, mirrored, -offset, sigma)
    if not len(names):
        cause = f"{walk}: no bearing offset is fitted, as the vehicle's heading is never known"
        if not values:
            raise InputError(cause)
        _log.warning("%s", cause)
    elif len(names) == 1:
        values |= _bearing_values(fit, recorded_with)
    elif values:
        _log.info("each antenna has its own bearing offset; to write one, give --receiver")
    else:
        raise InputError(f"{walk}: choose an antenna with --receiver {' or '.join(names)}")
    _write(arguments.output, values, int(usable.sum()))


def _chosen(
    observations: list[Observation], field: str, name: str | None, walk: Path
) -> list[Observation]:
    names = {getattr(observation, field) for observation in observations}
    if name is not None and name not in names:
        raise InputError(f"{walk}: {unknown(field, name, names)}")
    return [o for o in observations if name in (None, getattr(o, field))]


def _true_places(path: Path, observations: list[Observation], renamed: Renamed) -> Array:
    """Straight between the rows, and NaN before the first and after the last."""
    truth = read_table(path, ["t", "x", "y"], renamed=renamed)
    plausibility.check_positions(truth)
    t, x, y = truth["t"], truth["x"], truth["y"]
    elsewhere = (np.diff(t) == 0) & (np.hypot(np.diff(x), np.diff(y)) > 0)
    truth.require("t", np.r_[True, ~elsewhere], "one place at a time")
    times = [observation.t for observation in observations]
    return np.column_stack([np.interp(times, t, axis, np.nan, np.nan) for axis in (x, y)])


def _path_loss(walk: Path, ranges: Array, rssi: Array) -> dict[str, float]:
    measured = np.isfinite(rssi) & (rssi != 0)
    try:
        fit = fit_path_loss(ranges[measured], rssi[measured])
    except ValueError as reason:
        _log.warning("%s: no path loss is fitted: %s", walk, reason)
        return {}
    _log.info("%.1f dBm at 1 m, exponent %.2f, scatter %.1f dB", *vars(fit).values())
    return {
        "rssi_at_1m": fit.rssi_at_1m,
        "path_loss_exponent": fit.exponent,
        "rssi_sigma": fit.sigma,
    }


def _bearing_values(fit: BearingFit, old: AntennaParameters) -> dict[str, float]:
    """The walk's bearings were yaw + sign * azimuth + offset, with the old values."""
    yaw = old.antenna_pose[2]
    return {
        "azimuth_sign": fit.sign * old.azimuth_sign,
        "bearing_offset": wrap_angle(fit.sign * (yaw + old.bearing_offset) + fit.offset - yaw),
    }


def _write(path: Path, values: dict[str, float], samples: int) -> None:
    sections: dict[str, dict[str, float]] = {
        EVERY_NODE: {"config_version": CONFIG_VERSION},
        f"{EVERY_NODE}/{AntennaNode.name}": {name: round(v, 4) for name, v in values.items()},
    }
    lines = [f"# Antenna calibration from {samples} observations, by 'pedsafe fit antenna'."]
    for node, section in sections.items():
        lines += [f"{node}:", "  ros__parameters:", *(f"    {k}: {v}" for k, v in section.items())]
    with atomic_file(path) as partial:
        partial.write_text("\n".join(lines) + "\n")
