"""Who will cross, and where each person may be in the next five seconds."""

from dataclasses import replace

import numpy as np

from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.formats.intent_model import read_intent_model
from pedsafe_ros.intent.estimator import IntentEstimator, IntentParameters
from pedsafe_ros.intent.signals import SignalBoard
from pedsafe_ros.intent.street import Street
from pedsafe_ros.intent.traffic import Traffic
from pedsafe_ros.parameters import parameter
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert import signals
from pedsafe_ros.runtime.convert.checks import first_failure
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.intents import intents_to_message
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.runtime.convert.tracks import ground_tracks_from_message
from pedsafe_ros.runtime.health import Severity
from pedsafe_ros.runtime.messages import BASE_LINK, MAP, Message, time_of
from pedsafe_ros.runtime.node import Host, Node, on
from pedsafe_ros.site import Phase, Site
from pedsafe_ros.track import Source, Track, Tracks, transformed, with_estimates
from pedsafe_ros.vehicle import VehicleParameters

_FASTEST = 100.0  # m/s, even as seen from a moving vehicle
_SAME_CYCLE = 0.35  # s; two topics need not arrive in the order in which they were sent
_VAGUEST = 1e6  # m^2, or (m/s)^2


class CrossingIntentSettings(IntentParameters, VehicleParameters):
    site: str = parameter("", "The crosswalks and kerbs: a site.yaml or a Lanelet2 .osm", path=True)
    intent_model: str = parameter(
        "", "A file from `fit intent`; empty for the shipped one", path=True
    )
    signal_timeout: float = parameter(
        2.0, "A phase is unknown this long after its report", "s", gt=0
    )


class CrossingIntentNode(Node):
    name = "crossing_intent"
    Settings = CrossingIntentSettings
    outputs = (topics.INTENTS,)

    def __init__(self, host: Host, settings: CrossingIntentSettings) -> None:
        super().__init__(host, settings)
        self._model = read_intent_model(settings.intent_model)
        self._site = SiteSource(settings.site, lambda: self._restart(self._frame))
        self._board = SignalBoard(settings.signal_timeout)
        self._ego = EgoHistory()
        self._relative: tuple[float, Tracks] = (0.0, Tracks.of([]))
        self._restart(MAP)
        somebody = Track(1, Source.NONE, 0.0, np.zeros(4), np.eye(4))
        for t in (0.0, 0.1):  # compiles the filter
            self._estimator.update(t, [somebody])
        self._restart(MAP)

    @on(topics.PEDESTRIANS, required=True)
    def on_pedestrians(self, message: Message) -> None:
        t, frame = time_of(message), message.header.frame_id
        tracks = ground_tracks_from_message(message)
        if frame == MAP:
            tracks = self._relative_to_vehicle(t, tracks)
        _check(tracks)
        if frame != self._frame:
            self._restart(frame)
        self._estimator.street.traffic = self._traffic(t)
        intents = self._estimator.update(t, tracks)
        self._report_context(t)
        sources = Source(message.sources), Source(message.lost_sources)
        published = intents_to_message(t, intents, *sources, frame)
        self.publish(topics.INTENTS, replace(published, header=message.header))

    @on(topics.RELATIVE_PEDESTRIANS, timeout=float("inf"))
    def on_relative_pedestrians(self, message: Message) -> None:
        tracks = ground_tracks_from_message(message)
        _check(tracks)
        self._relative = time_of(message), tracks

    @on(topics.EGO_STATE)
    def on_ego(self, message: Message) -> None:
        ego = ego_from_message(message)
        self._site.follow(ego)
        self._ego.add(ego)

    @on(topics.EGO_ORIGIN)
    def on_origin(self, message: Message) -> None:
        self._site.set_origin(message)

    @on(topics.SIGNALS, stamps="recent")
    def on_signals(self, message: Message) -> None:
        self._board.update(time_of(message), signals.signals_from_message(message))

    @on(topics.SPATEM, stamps="any")
    def on_spatem(self, message: Message) -> None:
        self._board.update(self.now(), signals.signals_from_spatem(message, self.now()))

    @on(topics.TRAFFIC_LIGHTS, stamps="any")
    def on_traffic_lights(self, message: Message) -> None:
        self._board.update(self.now(), signals.signals_from_traffic_lights(message, self.now()))

    def _restart(self, frame: str) -> None:
        self._frame = frame
        site = self._site.site if frame == MAP else Site()
        street = Street(site.crosswalks, self._board, site.kerbs)
        self._estimator = IntentEstimator(self._model, street, self.settings)

    def _relative_to_vehicle(self, t: float, tracks: Tracks) -> Tracks:
        """The error of its own pose moves the vehicle too, and must not blur the paths."""
        stamp, relative = self._relative
        ego = self._ego.at(t)
        if ego is None or abs(t - stamp) > _SAME_CYCLE:
            return tracks
        turned = Tracks.of(transformed(relative, ego.pose))
        covariances = dict(zip(tracks.ids, tracks.covariances, strict=True))
        covariances.update(zip(turned.ids, turned.covariances, strict=True))
        chosen = np.array([covariances[key] for key in tracks.ids]).reshape(-1, 4, 4)
        return with_estimates(tracks, tracks.states, chosen)

    def _traffic(self, t: float) -> Traffic:
        ego = self._ego.at(t)
        if ego and self._frame == BASE_LINK:
            return Traffic.of(ego.at_origin(), self.settings)
        placed = ego and ego.heading_known and self._frame == MAP
        return Traffic.of(ego, self.settings) if ego and placed else Traffic()

    def _report_context(self, t: float) -> None:
        groups = {crosswalk.signal_group for crosswalk in self._site.site.crosswalks} - {""}
        text, level = "", Severity.WARN
        if not self._site.site.crosswalks:
            text, level = "no crosswalks are known: intent rests on motion alone", Severity.OK
        elif self._frame != MAP:
            text = f"pedestrians are in {self._frame}, not {MAP}: intent rests on motion alone"
        elif groups and all(self._board.at(group, t).phase is Phase.UNKNOWN for group in groups):
            text = "no fresh phase for the site's signal groups: intent rests on motion and the map"
        self.health.note("context", text, level)


def _check(tracks: Tracks) -> None:
    if len(set(tracks.ids)) < len(tracks):
        raise BadMessage("two tracks have the same id")
    states, covariances = tracks.states, tracks.covariances
    if (row := first_failure(np.abs(states[:, 2:]) <= _FASTEST)) is not None:
        raise BadMessage(f"track {tracks[row].id} is faster than {_FASTEST:.0f} m/s")
    most = covariances.diagonal(0, 1, 2).max(axis=1)
    lopsided = np.abs(covariances - covariances.swapaxes(1, 2)).max(axis=(1, 2))
    if (row := first_failure((most <= _VAGUEST) & (lopsided <= 1e-4 + 1e-6 * most))) is not None:
        raise BadMessage(f"track {tracks[row].id} has an impossible covariance")
