"""A bag's ground truth, and the estimates' errors against it."""

import math
from bisect import bisect_right, insort
from collections import defaultdict, deque
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np
from scipy.optimize import linear_sum_assignment

from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.geometry import CHI2_95, Array, wrap_angle
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.intents import intents_from_message
from pedsafe_ros.runtime.convert.tracks import ground_tracks_from_message
from pedsafe_ros.runtime.messages import MAP, Message, time_of
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.track import Track
from pedsafe_ros.view.bounded import Errors
from pedsafe_ros.view.plots import POSITION_PLOT, Plots

TRUE_PEOPLE = Topic("truth/pedestrians", topics.PEDESTRIANS.type, "Where people really are")
TRUE_EGO = Topic("truth/ego", topics.EGO_STATE.type, "Where the vehicle really is")
TRUE_SCENE = Topic("truth/scene", topics.MARKERS.type, "Roads, buildings and other vehicles")

GATE = 3.0  # m; a track that is farther from everyone, and has nobody's beacon, is unmatched
HORIZONS = (1.0, 2.0, 3.0)  # s
MAX_PEOPLE = 200  # listed one by one
_MAX_AGE = 0.5  # s between an estimate and the truth that is moved to its time
_KEPT_TRUTHS = 200
_PREDICTION_PERIOD = 0.45  # s at least between scored ones; closer ones are much alike
_ERROR_PLOT = "People's mean error against truth (m)"

_Truth = dict[int, tuple[str, Array]]  # each person's beacon and position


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
        self._true_people: list[tuple[float, list[Track]]] = []
        self._next_prediction = 0.0
        self._due: dict[float, deque[tuple[float, int, Array, Array]]] = {
            horizon: deque(maxlen=20_000) for horizon in HORIZONS
        }

    def take(self, topic: Topic, message: Message, t: float) -> None:
        if topic is TRUE_PEOPLE:
            newest = (time_of(message), ground_tracks_from_message(message))
            insort(self._true_people, newest, key=itemgetter(0))
            del self._true_people[:-_KEPT_TRUTHS]
            self._score_predictions(time_of(message))
        elif topic is TRUE_EGO:
            self._true_ego.add(ego_from_message(message))
        elif topic is topics.EGO_STATE and self._true_ego.latest:
            self._score_ego(message, t)
        elif topic in self.TRACKS and (truth := self._truth_for(message)) is not None:
            self._score_tracks(topic, ground_tracks_from_message(message), truth, t)
        elif topic is topics.INTENTS and t >= self._next_prediction:
            self._next_prediction = t + _PREDICTION_PERIOD
            if truth := self._truth_for(message):
                self._note_predictions(message, truth)

    def _truth_for(self, array: Message) -> _Truth | None:
        return self._truth_at(time_of(array)) if array.header.frame_id == MAP else None

    def _truth_at(self, stamp: float) -> _Truth | None:
        after = bisect_right(self._true_people, stamp, key=itemgetter(0))
        around = self._true_people[max(after - 1, 0) : after + 1]
        t, people = min(around, key=lambda truth: abs(truth[0] - stamp), default=(-math.inf, []))
        if abs(stamp - t) > _MAX_AGE:
            return None
        return {p.id: (p.beacon, p.state[:2] + p.state[2:] * (stamp - t)) for p in people}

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

    def _score_tracks(self, topic: Topic, tracks: list[Track], truth: _Truth, t: float) -> None:
        score, matched = self.tracks[topic.name], _match(tracks, truth)
        score.unmatched += len(tracks) - len(matched)
        errors = {}
        for who, index in matched.items():
            error = tracks[index].state[:2] - truth[who][1]
            errors[who] = math.hypot(*error)
            score.errors.add(errors[who])
            score.inside += _inside_ellipse(error, tracks[index].covariance)
        if errors:
            self._series[topic.name].add(t, sum(errors.values()) / len(errors))
        for who, (beacon, _) in truth.items() if topic is topics.PEDESTRIANS else ():
            if who in self.people or len(self.people) < MAX_PEOPLE:
                person = self.people.setdefault(who, PersonScore(beacon))
                person.present += 1
                if who in matched:
                    _note_tracked(person, tracks[matched[who]].id, errors[who], t)

    def _note_predictions(self, message: Message, truth: _Truth) -> None:
        intents = intents_from_message(message)
        for who, index in _match([intent.pedestrian for intent in intents], truth).items():
            path, state = intents[index].paths[0], intents[index].pedestrian.state
            times = path.step * np.arange(len(path.positions))
            for horizon, due in self._due.items():
                if horizon <= times[-1] + 1e-6:
                    on_path = np.array([np.interp(horizon, times, x) for x in path.positions.T])
                    straight = state[:2] + horizon * state[2:]
                    due.append((time_of(message) + horizon, who, on_path, straight))

    def _score_predictions(self, until: float) -> None:
        for horizon, due in self._due.items():
            at, truth = math.nan, None
            while due and due[0][0] <= until:
                stamp, who, *guesses = due.popleft()
                if stamp != at:
                    at, truth = stamp, self._truth_at(stamp)
                if truth and who in truth:
                    for errors, guess in zip(self.predicted[horizon], guesses, strict=True):
                        errors.add(math.dist(guess, truth[who][1]))


def _inside_ellipse(error: Array, covariance: Array) -> bool:
    """The Mahalanobis test, multiplied out so that a singular covariance needs no inverse."""
    x, y = error
    (xx, xy), (_, yy) = covariance[:2, :2].tolist()
    return bool(yy * x * x - 2 * xy * x * y + xx * y * y < CHI2_95 * (xx * yy - xy * xy))


def _note_tracked(person: PersonScore, track_id: int, error: float, t: float) -> None:
    if not person.errors.count:
        person.first_tracked = t
    elif track_id != person.last_id:
        person.id_changes += 1
    person.last_id = track_id
    person.errors.add(error)


def _match(tracks: list[Track], truth: _Truth) -> dict[int, int]:
    """Each true person's index in `tracks`: by beacon at any distance, else the nearest free."""
    by_beacon = {track.beacon: index for index, track in enumerate(tracks) if track.beacon}
    matched = {who: by_beacon.pop(tag) for who, (tag, _) in truth.items() if tag in by_beacon}
    people = [who for who in truth if who not in matched]
    free = sorted(set(range(len(tracks))) - set(matched.values()))
    if people and free:
        true = np.array([truth[who][1] for who in people])
        estimated = np.array([tracks[index].state[:2] for index in free])
        distances = np.linalg.norm(true[:, None] - estimated, axis=2)
        pairs = zip(*linear_sum_assignment(np.minimum(distances, GATE)), strict=True)
        matched |= {people[i]: free[j] for i, j in pairs if distances[i, j] < GATE}
    return matched
