"""Messages as rows of tables. Where a command reads such a table, the columns are its."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pedsafe_ros.runtime.convert.ego import yaw_of
from pedsafe_ros.runtime.messages import Message, from_stamp, new
from pedsafe_ros.site import Phase

Row = dict[str, Any]

_THREATS = "_threats"
SUFFIXES = ("", _THREATS)  # of a topic's tables

_LEVELS = ("unknown", "clear", "caution", "warning")
_HEALTH = ("ok", "warn", "error", "stale")
_PHASES = tuple(phase.name.lower() for phase in sorted(Phase))


def rows_of(message: Message) -> Iterator[tuple[str, Row]]:
    """Each row with its table's suffix, which is empty for the topic's main table."""
    header = {"t": _seconds(message.header.stamp)}
    for suffix, row in _TABLES[message.__msgtype__](message):
        yield suffix, header | row | {"frame": message.header.frame_id}


def can_tabulate(type_name: str) -> bool:
    return type_name in _TABLES


def _tracks(array: Message) -> Iterator[tuple[str, Row]]:
    return (("", _track(track)) for track in array.tracks)


def _track(track: Message) -> Row:
    spread = track.covariance.reshape(4, 4)
    place = {"id": track.id, "x": track.x, "y": track.y, "vx": track.vx, "vy": track.vy}
    variances = {"var_x": spread[0, 0], "cov_xy": spread[0, 1], "var_y": spread[1, 1]}
    variances |= {"var_vx": spread[2, 2], "var_vy": spread[3, 3]}
    return place | variances | _scalars(track) | _scalars(track.box, "box_")


def _intents(array: Message) -> Iterator[tuple[str, Row]]:
    for intent in array.intents:
        person = intent.pedestrian
        row = {"id": person.id, "x": person.x, "y": person.y, **_scalars(intent)}
        path = intent.paths[0] if intent.paths else new("pedsafe_ros/PredictedPath")
        times = np.arange(len(path.x)) * path.step
        for ahead in (1, 2, 3):
            row[f"x_{ahead}s"] = _at(ahead, times, path.x)
            row[f"y_{ahead}s"] = _at(ahead, times, path.y)
        yield "", row | {"phase": _word(_PHASES, intent.phase)}


def _warning(warning: Message) -> Iterator[tuple[str, Row]]:
    yield "", _scalars(warning) | {"level": _word(_LEVELS, warning.level)}
    for threat in warning.threats:
        yield _THREATS, _scalars(threat) | {"level": _word(_LEVELS, threat.level)}


def _sources(status: Message) -> Iterator[tuple[str, Row]]:
    return (("", _scalars(source)) for source in status.sources)


def _following(message: Message) -> Iterator[tuple[str, Row]]:
    speeds = {f"speed_{s}s": _at(s, message.horizon, message.predicted_speed) for s in (1, 3, 5)}
    yield "", _scalars(message) | speeds


def _odometry(message: Message) -> Iterator[tuple[str, Row]]:
    pose, twist = message.pose.pose, message.twist.twist
    spread = message.pose.covariance.reshape(6, 6)
    row = {"x": pose.position.x, "y": pose.position.y, "heading": yaw_of(pose.orientation)}
    row |= {"speed": twist.linear.x, "yaw_rate": twist.angular.z}
    yield "", row | {"var_x": spread[0, 0], "cov_xy": spread[0, 1], "var_y": spread[1, 1]}


def _fix(message: Message) -> Iterator[tuple[str, Row]]:
    yield "", {name: getattr(message, name) for name in ("latitude", "longitude", "altitude")}


def _observations(array: Message) -> Iterator[tuple[str, Row]]:
    for observation in array.observations:
        row = _scalars(observation)
        yield "", {"t": row.pop("stamp")} | row


def _signals(array: Message) -> Iterator[tuple[str, Row]]:
    return (("", _scalars(each) | {"phase": _word(_PHASES, each.phase)}) for each in array.phases)


def _detections(array: Message) -> Iterator[tuple[str, Row]]:
    return (("", _scalars(each.box) | _scalars(each)) for each in array.detections)


def _diagnostics(array: Message) -> Iterator[tuple[str, Row]]:
    for status in array.status:
        level = _word(_HEALTH, status.level)
        yield "", {"node": status.name, "level": level, "message": status.message}


def _scalars(message: Message, prefix: str = "") -> Row:
    """The numbers, texts and times among a message's fields; not its constants."""
    row: Row = {}
    for name, value in vars(message).items():
        if getattr(value, "__msgtype__", "") == "builtin_interfaces/msg/Time":
            row[prefix + name] = _seconds(value)
        elif isinstance(value, int | float | str) and name.islower() and name[0] != "_":
            row[prefix + name] = value
    return row


def _seconds(stamp: Message) -> float:
    return round(from_stamp(stamp), 6)


def _word(words: tuple[str, ...], value: int) -> str:
    return words[value] if 0 <= value < len(words) else str(value)


def _at(time: float, times: Any, values: Any) -> float:
    if not 0 < len(times) == len(values):
        return math.nan
    return float(np.interp(time, times, values, left=math.nan, right=math.nan))


_TABLES: dict[str, Callable[[Message], Iterator[tuple[str, Row]]]] = {
    "pedsafe_ros/msg/TrackArray": _tracks,
    "pedsafe_ros/msg/IntentArray": _intents,
    "pedsafe_ros/msg/CollisionWarning": _warning,
    "pedsafe_ros/msg/FusionStatus": _sources,
    "pedsafe_ros/msg/Following": _following,
    "pedsafe_ros/msg/TravelTime": lambda message: iter([("", _scalars(message))]),
    "pedsafe_ros/msg/BeaconObservationArray": _observations,
    "pedsafe_ros/msg/SignalPhaseArray": _signals,
    "pedsafe_ros/msg/DetectionArray": _detections,
    "nav_msgs/msg/Odometry": _odometry,
    "sensor_msgs/msg/NavSatFix": _fix,
    "diagnostic_msgs/msg/DiagnosticArray": _diagnostics,
}
