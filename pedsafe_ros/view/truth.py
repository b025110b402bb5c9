"""A bag's ground truth, and the estimates' errors against it."""

import math
from bisect import bisect_right, insort
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.geometry import CHI2_95, Array, wrap_angle
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.messages import MAP, Message, time_of
from pedsafe_ros.runtime.topics import TRUE_EGO, TRUE_PEOPLE, Topic
from pedsafe_ros.view.bounded import Errors
from pedsafe_ros.view.intents import likely_intents
from pedsafe_ros.view.plots import POSITION_PLOT, Plots
from pedsafe_ros.view.tracks import NO_TRACKS, TrackTable, table_from_intents, table_from_tracks

GATE = 3.0  # m; a track that is farther from everyone, and has nobody's beacon, is unmatched
HORIZONS = (1.0, 2.0, 3.0)  # s
MAX_PEOPLE = 200  # listed one by one
_MAX_AGE = 0.5  # s between an estimate and the truth that is moved to its time
_KEPT_TRUTHS = 200
_PREDICTION_PERIOD = 0.45  # s at least between scored ones; closer ones are much alike
_ERROR_PLOT = "People's mean error against truth (m)"


class _Truth(NamedTuple):
    """The true people at one time."""

    people: Sequence[Message]
    positions: Array


class _Prediction(NamedTuple):
    due: float
    who: int
    on_path: complex  # x + iy
    at_constant_velocity: complex


@dataclass
class TrackScore:
    errors: Errors = field(default_factory=Errors)
    unmatched: int = 0
    inside: int = 0  # of the matched: the truth is in the stated 95% ellipse


@dataclass
class PersonScore:
    beacon: str
    errors: Errors = field(default_factory=Errors)
    present: int = 0  # in so many messages of `pedestrians`
    first_tracked: float = math.nan
    id_changes: int = 0
    last_id: int = 0


class Scores:
    TRACKS = (topics.PEDESTRIANS, topics.CAMERA_TRACKS, topics.BEACON_TRACKS)

    def __init__(self, plots: Plots) -> None:
        self.tracks = {topic.name: TrackScore() for topic in self.TRACKS}
        self.people: dict[int, PersonScore] = {}
        self.ego: dict[str, Errors] = defaultdict(Errors)
        self.predicted = {horizon: (Errors(), Errors()) for horizon in HORIZONS}  # path, velocity
        self._ego_series = plots.series(POSITION_PLOT, "error against truth")
        self._series = {name: plots.series(_ERROR_PLOT, name) for name in self.tracks}
        self._true_ego = EgoHistory(max_gap=_MAX_AGE)
        self._true_people: list[tuple[float, TrackTable]] = []
        self._next_prediction = 0.0
        self._due: dict[float, deque[_Prediction]] = {
            horizon: deque(maxlen=20_000) for horizon in HORIZONS
        }

    def take(self, topic: Topic, message: Message, t: float) -> None:
        if topic is TRUE_PEOPLE:
            newest = (time_of(message), table_from_tracks(message))
            insort(self._true_people, newest, key=itemgetter(0))
            del self._true_people[:-_KEPT_TRUTHS]
            self._score_predictions(time_of(message))
        elif topic is TRUE_EGO:
            self._true_ego.add(ego_from_message(message))
        elif topic is topics.EGO_STATE and self._true_ego.latest:
            self._score_ego(message, t)
        elif topic.name in self.tracks and (truth := self._truth_for(message)) is not None:
            self._score_tracks(topic, table_from_tracks(message), truth, t)
        elif topic is topics.INTENTS and t >= self._next_prediction:
            self._next_prediction = t + _PREDICTION_PERIOD
            if (truth := self._truth_for(message)) and truth.people:
                self._note_predictions(message, truth)

    def _truth_for(self, array: Message) -> _Truth | None:
        return self._truth_at(time_of(array)) if array.header.frame_id == MAP else None

    def _truth_at(self, stamp: float) -> _Truth | None:
        after = bisect_right(self._true_people, stamp, key=itemgetter(0))
        around = self._true_people[max(after - 1, 0) : after + 1]
        t, true = min(around, key=lambda kept: abs(kept[0] - stamp), default=(-math.inf, NO_TRACKS))
        if abs(stamp - t) > _MAX_AGE:
            return None
        return _Truth(true.tracks, true.positions + true.velocities * (stamp - t))

    def _score_ego(self, message: Message, t: float) -> None:
        estimate = ego_from_message(message)
        if truth := self._true_ego.at(estimate.t):
            error = math.hypot(estimate.x - truth.x, estimate.y - truth.y)
            self._ego_series.add(t, error)
            self.ego["position (m)"].add(error)
            self.ego["speed (m/s)"].add(estimate.speed - truth.speed)
            if estimate.heading_known:
                turn = wrap_angle(estimate.heading - truth.heading)
                self.ego["heading (°)"].add(math.degrees(turn))

    def _score_tracks(self, topic: Topic, table: TrackTable, truth: _Truth, t: float) -> None:
        score, matched = self.tracks[topic.name], _match(table, truth)
        score.unmatched += len(table.tracks) - len(matched)
        places, covariances, errors = truth.positions.tolist(), table.covariances.tolist(), {}
        for true, row in matched.items():
            track, (true_x, true_y) = table.tracks[row], places[true]
            x, y = track.x - true_x, track.y - true_y
            errors[true] = error = math.hypot(x, y)
            score.errors.add(error)
            score.inside += _inside_ellipse(x, y, covariances[row])
        if errors:
            self._series[topic.name].add(t, sum(errors.values()) / len(errors))
        for true, each in enumerate(truth.people if topic is topics.PEDESTRIANS else ()):
            if each.id not in self.people and len(self.people) < MAX_PEOPLE:
                self.people[each.id] = PersonScore(each.beacon)
            if person := self.people.get(each.id):
                person.present += 1
                if true in matched:
                    _note_tracked(person, table.tracks[matched[true]].id, errors[true], t)

    def _note_predictions(self, message: Message, truth: _Truth) -> None:
        likely_intents(message, message.intents, math.inf)  # raises for a bad one
        stamp = time_of(message)
        for true, row in _match(table_from_intents(message), truth).items():
            path, track = message.intents[row].paths[0], message.intents[row].pedestrian
            times = path.step * np.arange(len(path.x))
            on_path = np.interp(HORIZONS, times, path.x + 1j * path.y).tolist()
            for (horizon, due), place in zip(self._due.items(), on_path, strict=True):
                if horizon <= times[-1] + 1e-6:
                    straight = complex(track.x + horizon * track.vx, track.y + horizon * track.vy)
                    due.append(_Prediction(stamp + horizon, truth.people[true].id, place, straight))

    def _score_predictions(self, until: float) -> None:
        for horizon, waiting in self._due.items():
            at, places = math.nan, {}
            path_errors, velocity_errors = self.predicted[horizon]
            while waiting and waiting[0].due <= until:
                prediction = waiting.popleft()
                if prediction.due != at:
                    at, places = prediction.due, self._places_at(prediction.due)
                if (place := places.get(prediction.who)) is not None:
                    path_errors.add(abs(prediction.on_path - place))
                    velocity_errors.add(abs(prediction.at_constant_velocity - place))

    def _places_at(self, stamp: float) -> dict[int, complex]:
        if (truth := self._truth_at(stamp)) is None:
            return {}
        places = truth.positions.dot((1, 1j)).tolist()
        return {person.id: place for person, place in zip(truth.people, places, strict=True)}


def _inside_ellipse(x: float, y: float, covariance: list[list[float]]) -> bool:
    """The Mahalanobis test, multiplied out so that a singular covariance needs no inverse."""
    (xx, xy), (_, yy) = covariance
    return yy * x * x - 2 * xy * x * y + xx * y * y < CHI2_95 * (xx * yy - xy * xy)


def _note_tracked(person: PersonScore, track_id: int, error: float, t: float) -> None:
    if not person.errors.count:
        person.first_tracked = t
    elif track_id != person.last_id:
        person.id_changes += 1
    person.last_id = track_id
    person.errors.add(error)


def _match(table: TrackTable, truth: _Truth) -> dict[int, int]:
    """From rows of the truth to those of tracks: by beacon at any distance, else the nearest."""
    if not (table.tracks and truth.people):
        return {}
    by_beacon = {track.beacon: row for row, track in enumerate(table.tracks) if track.beacon}
    beacons = enumerate(person.beacon for person in truth.people) if by_beacon else ()
    matched = {true: by_beacon.pop(beacon) for true, beacon in beacons if beacon in by_beacon}
    distances = np.minimum(cdist(truth.positions, table.positions), GATE)
    for true, row in matched.items():
        distances[true, :] = distances[:, row] = GATE
    trues, rows = linear_sum_assignment(distances)
    pairs = zip(trues.tolist(), rows.tolist(), strict=True)
    return matched | {true: row for true, row in pairs if distances.item(true, row) < GATE}
