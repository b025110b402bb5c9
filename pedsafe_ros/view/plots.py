"""Which numbers of which topics the report plots."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.view.bounded import Series

POSITION_PLOT = "Vehicle position (m)"
_XX, _YY = 0, 7  # in a flat 6 x 6 covariance


class Line(NamedTuple):
    plot: str
    name: str
    topic: Topic
    value: Callable[[Message], float]  # NaN where there is none


def _speed(odometry: Message) -> float:
    return float(odometry.twist.twist.linear.x)


def _position_sigma(odometry: Message) -> float:
    variance = odometry.pose.covariance.item(_XX) + odometry.pose.covariance.item(_YY)
    return math.sqrt(variance) if variance > 0 else math.nan


def _count(array: Message) -> float:
    return len(array.tracks)


def _probability(warning: Message) -> float:
    if warning.threats:
        return float(warning.threats[0].probability)
    return 0.0 if warning.level else math.nan


def _time_to_collision(warning: Message) -> float:
    return float(warning.threats[0].time_to_collision) if warning.threats else math.nan


def _braking(warning: Message) -> float:
    """It is infinite when too late, and no tyre gives 12."""
    return min(warning.threats[0].required_deceleration, 12.0) if warning.threats else math.nan


_LINES = (
    Line("Collision probability", "worst threat", topics.WARNINGS, _probability),
    Line("Time to collision (s)", "worst threat", topics.WARNINGS, _time_to_collision),
    Line("Deceleration needed (m/s², cut off at 12)", "worst threat", topics.WARNINGS, _braking),
    Line("Speed (m/s)", "vehicle", topics.EGO_STATE, _speed),
    Line("Speed (m/s)", "leader", topics.FOLLOWING, lambda m: m.leader_speed),
    Line("Distance (m)", "to stop", topics.WARNINGS, lambda m: m.stopping_distance),
    Line("Distance (m)", "to the leader", topics.FOLLOWING, lambda m: m.spacing),
    Line("People tracked", "pedestrians", topics.PEDESTRIANS, _count),
    Line("People tracked", "camera_tracks", topics.CAMERA_TRACKS, _count),
    Line("People tracked", "beacon_tracks", topics.BEACON_TRACKS, _count),
    Line(POSITION_PLOT, "stated sigma", topics.EGO_STATE, _position_sigma),
    Line("Time to the route's end (s)", "estimate", topics.TRAVEL_TIME, lambda m: m.remaining_time),
)


class Plots:
    TOPICS = tuple(line.topic for line in _LINES)

    def __init__(self) -> None:
        self._plots: dict[str, dict[str, Series]] = defaultdict(dict)
        self._by_topic: dict[str, list[tuple[Line, Series]]] = defaultdict(list)
        for line in _LINES:
            self._by_topic[line.topic.name].append((line, self.series(line.plot, line.name)))

    def series(self, plot: str, name: str) -> Series:
        """Plots and lines are shown in the order in which they were first asked for."""
        if name not in self._plots[plot]:
            self._plots[plot][name] = Series()
        return self._plots[plot][name]

    def take(self, topic: Topic, message: Message, t: float) -> None:
        for line, series in self._by_topic[topic.name]:
            series.add(t, float(line.value(message)))

    def as_json(self) -> list[dict[str, Any]]:
        """The plots that have anything to show."""
        return [
            {"title": title, "lines": [{"name": n, **s.as_json()} for n, s in lines.items()]}
            for title, lines in self._plots.items()
            if any(lines.values())
        ]
