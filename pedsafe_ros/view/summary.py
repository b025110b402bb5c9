"""Everything that a report says of a bag, gathered in bounded memory."""

from collections.abc import Sequence

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.provenance import Provenance
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.runtime.topics import TRUE_EGO, TRUE_PEOPLE, TRUE_SCENE, Topic
from pedsafe_ros.view.activity import Activity, Diagnostics
from pedsafe_ros.view.episodes import Episodes
from pedsafe_ros.view.film import Film
from pedsafe_ros.view.level_times import LevelTimes
from pedsafe_ros.view.plots import Plots
from pedsafe_ros.view.street import checked_warning
from pedsafe_ros.view.truth import Scores

DRAWN = (
    topics.EGO_STATE,
    topics.EGO_ORIGIN,
    topics.SIGNALS,
    topics.BEACON_OBSERVATIONS,
    topics.V2V_OBSERVATIONS,
    topics.BEACON_GRID,
    topics.FUSION_STATUS,
    topics.PEDESTRIANS,
    topics.INTENTS,
    topics.FOLLOWING,
    topics.WARNINGS,
    TRUE_PEOPLE,
    TRUE_EGO,
    TRUE_SCENE,
)
DRAWN_NAMES = frozenset(topic.name for topic in DRAWN)
READ = tuple(dict.fromkeys([*DRAWN, *Plots.TOPICS, topics.ANNOTATED_IMAGE, topics.DIAGNOSTICS]))


class Summary:
    """It is given the messages in their order. Times are seconds after the first."""

    def __init__(
        self, name: str, provenance: Provenance, site: SiteSource, activity: Activity
    ) -> None:
        """`activity` must have been told of a message before `take` is."""
        self.name = f"Replay of {provenance.source}" if provenance.source else name
        self.provenance = provenance
        self.activity = activity
        self.has_street = False
        self.notes: list[str] = []
        self.diagnostics = Diagnostics()
        self.episodes = Episodes()
        self.levels = LevelTimes()
        self.plots = Plots()
        self.scores = Scores(self.plots)
        self.film = Film(site, activity.duration, self._note_bad)
        self._bad: dict[str, str] = {}
        self._t = 0.0

    def take(self, topic: Topic, message: Message, time: float) -> None:
        t = self._t = max(self._t, time - self.activity.start)
        if self.has_street:
            self.film.advance(t)
        try:
            self._take(topic, message, t)
        except BadMessage as error:
            self._note_bad(topic, str(error))

    def finish(self, losses: Sequence[str] = ()) -> None:
        if self.has_street:
            self.film.advance(self.activity.duration + 1e-3)
        self.notes = [*losses, *self.diagnostics.notes, *self._bad.values()]

    def _take(self, topic: Topic, message: Message, t: float) -> None:
        if topic.name in DRAWN_NAMES:
            self.film.take(topic, message, t)
        if topic is topics.WARNINGS:
            self.levels.add(t, checked_warning(message))
            if self.episodes.add(t, message):
                self.film.shoot_onset(t)
        elif topic is topics.ANNOTATED_IMAGE:
            self.film.add_picture(message, t)
        elif topic is topics.DIAGNOSTICS:
            self.diagnostics.add(t, message)
        self.plots.take(topic, message, t)
        self.scores.take(topic, message, t)

    def _note_bad(self, topic: Topic, cause: str) -> None:
        self._bad.setdefault(topic.name, f"{topic.name}: messages were left out, as when {cause}")
