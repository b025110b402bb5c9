"""`pedsafe follow`: car following and travel time, from a table."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from tqdm import tqdm

from pedsafe_ros.cli.options import add_columns, add_config, add_output, config_from
from pedsafe_ros.errors import InputError
from pedsafe_ros.following.follower import Follower, Following
from pedsafe_ros.following.log import Log
from pedsafe_ros.following.profile import REPORTED, REPORTED_SECONDS
from pedsafe_ros.formats import following_log
from pedsafe_ros.formats.driver_profile import profile_for
from pedsafe_ros.formats.output import check_output
from pedsafe_ros.formats.route import RouteFile
from pedsafe_ros.formats.tables import write_table
from pedsafe_ros.geometry import Array
from pedsafe_ros.nodes.car_following import CarFollowingNode, CarFollowingSettings

_FORECASTS = ("speed", "speed_sigma", "travel", "travel_sigma")
_LEADER = ("spacing", "leader_speed", "time_headway", "time_to_collision")
_COLUMNS = (
    *("t", "speed", "acceleration", "tau", "d"),
    *(f"{name}_{seconds}s" for name in _FORECASTS for seconds in REPORTED_SECONDS),
    *_LEADER,
)
_ROUTE_COLUMNS = ("remaining_distance", "remaining_time", "earliest", "latest")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "log", type=Path, metavar="CSV", help="t,speed; optional position,spacing,leader_speed,x,y"
    )
    add_output(parser, "CSV", "the estimates and predictions, a row for each input row")
    parser.add_argument("--profile", metavar="FILE", help="a driver's profile from 'fit following'")
    parser.add_argument("--route", metavar="FILE", help="add the travel time along this route")
    parser.add_argument(
        "--record-route",
        action="store_const",
        const=True,
        help="add this trip to the route's file; if there is no file, lay the route out",
    )
    add_columns(parser, following_log.COLUMNS)
    add_config(parser)


def run(arguments: Namespace) -> None:
    node = CarFollowingNode.name
    options = {name: getattr(arguments, name) for name in ("profile", "route", "record_route")}
    config = config_from(arguments).with_values(node, **options)
    settings = config.settings(node, CarFollowingSettings)
    files = [Path(name) for name in (settings.profile, settings.route) if name]
    check_output(arguments.output, arguments.log, arguments.config, *files)
    if settings.route and Path(settings.route).resolve() == arguments.output.resolve():
        raise InputError(f"{arguments.output}: is also the route; choose another output")

    log, places = following_log.read_log(arguments.log, dict(arguments.column))
    follower = Follower(settings, profile_for(settings.profile, settings.preset))
    route = RouteFile(settings, settings.preset == "paper") if settings.route else None
    if route and np.isnan(places).all():
        places = route.places_at(log.position)
    if route and np.isnan(places).any(axis=1).all():
        raise InputError(f"{arguments.log}: a route needs the column position, or x and y")
    names = _COLUMNS + (_ROUTE_COLUMNS if route else ())
    rows = _rows(log, places, follower, route)
    write_table(arguments.output, names, (row + [None] * (len(names) - len(row)) for row in rows))
    if route:
        route.close()


def _rows(
    log: Log, places: Array, follower: Follower, route: RouteFile | None
) -> Iterator[list[float]]:
    readings = tqdm(log.readings(), total=len(log.t), unit="row", disable=None)
    for reading, (x, y) in zip(readings, places.tolist(), strict=True):
        estimate = follower.step(reading)
        values = _values(estimate) if estimate else []
        if estimate and route and not math.isnan(x + y):
            time = route.step(x, y, estimate)
            values += [getattr(time, name) for name in _ROUTE_COLUMNS]
        yield [reading.t, *(round(v, 4) if math.isfinite(v) else math.nan for v in values)]


def _values(estimate: Following) -> list[float]:
    values = [estimate.speed, estimate.acceleration, estimate.tau, estimate.d]
    for name in _FORECASTS:
        values += getattr(estimate.forecast, name)[REPORTED].tolist()
    return values + [getattr(estimate, name) for name in _LEADER]
