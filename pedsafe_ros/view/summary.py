"""Everything that a report says of a bag, gathered in bounded memory."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol

from tqdm import tqdm

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.provenance import Provenance
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.runtime.messages import Message, Record
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.view.activity import Diagnostics, TopicActivity
from pedsafe_ros.view.episodes import Episodes
from pedsafe_ros.view.film import Film
from pedsafe_ros.view.level_times import LevelTimes
from pedsafe_ros.view.plots import Plots
from pedsafe_ros.view.street import checked_warning
from pedsafe_ros.view.truth import TRUE_EGO, TRUE_PEOPLE, TRUE_SCENE, Scores

_DRAWN = (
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
_DRAWN_NAMES = frozenset(topic.name for topic in _DRAWN)
_READ = tuple(dict.fromkeys([*_DRAWN, *Plots.TOPICS, topics.ANNOTATED_IMAGE, topics.DIAGNOSTICS]))


class Bag(Protocol):
    """What a report reads of `recordings.bags.Bag`."""

    path: Path
    provenance: Provenance
    topics: dict[str, Any]  # each has a `type` and a number of `messages`

    def raw(self) -> Iterator[Any]: ...

    def records(self, topics: Collection[str], /) -> Iterator[Record]: ...

    def losses(self) -> list[str]: ...


class BagSummary:
    """Times are seconds after the bag's first message."""

    def __init__(self, bag: Bag, site: SiteSource) -> None:
        self.provenance = bag.provenance
        own_name = "/".join(bag.path.resolve().parts[1:][-2:])  # a result is always "result"
        self.name = f"Replay of {bag.provenance.source}" if bag.provenance.source else own_name
        self.topics = bag.topics
        self.start = self.duration = 0.0
        self.activity: dict[str, TopicActivity] = defaultdict(TopicActivity)
        self.diagnostics = Diagnostics()
        self.episodes = Episodes()
        self.levels = LevelTimes()
        self.plots = Plots()
        self.scores = Scores(self.plots)
        self._bad: dict[str, str] = {}
        self._time_topics(bag)
        self.film = Film(site, self.duration, self._note_bad)
        namespaces = _namespaces(bag.topics)
        found = _found(bag.topics, namespaces[0] if namespaces else "")
        self.has_street = any(topic in _DRAWN for topic in found.values())
        self._read(bag, found)
        self.notes = [*bag.losses(), *self.diagnostics.notes, *self._bad.values()]
        if len(namespaces) > 1:
            shown, *others = (f"'/{name}'" for name in namespaces)
            self.notes.append(f"This is the vehicle in {shown}; not shown: {', '.join(others)}")

    def _time_topics(self, bag: Bag) -> None:
        for raw in bag.raw():
            if not self.activity:
                self.start = raw.nanoseconds * 1e-9
            self.duration = max(self.duration, raw.nanoseconds * 1e-9 - self.start)
            self.activity[raw.channel.topic].add(self.duration)

    def _read(self, bag: Bag, found: dict[str, Topic]) -> None:
        t, total = 0.0, sum(bag.topics[name].messages for name in found)
        for record in tqdm(bag.records(found), "report", total, leave=False, disable=None, delay=2):
            t = max(t, record.time - self.start)
            if self.has_street:
                self.film.advance(t)
            try:
                self._take(found[record.topic], record.message, t)
            except BadMessage as error:
                self._note_bad(found[record.topic], str(error))
        if self.has_street:
            self.film.advance(self.duration + 1e-3)

    def _take(self, topic: Topic, message: Message, t: float) -> None:
        if topic.name in _DRAWN_NAMES:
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


def _namespaces(listed: Mapping[str, Any]) -> list[str]:
    """The namespaces in which a graph ran, the one with most of its topics first."""
    votes = Counter(
        f"/{name}".removesuffix(f"/{topic.name}").strip("/")
        for name, info in sorted(listed.items())
        for topic in (topics.EGO_STATE, topics.PEDESTRIANS, topics.INTENTS, topics.WARNINGS)
        if f"/{name}".endswith(f"/{topic.name}")
        and not f"/{name}".endswith(f"/{TRUE_PEOPLE.name}")
        and info.type == topic.type
        and info.messages
    )
    return [name for name, _ in votes.most_common()]


def _found(listed: Mapping[str, Any], namespace: str) -> dict[str, Topic]:
    """Our topics by their names in the bag. What vehicles share may be outside the namespace."""
    names = {name.lstrip("/"): name for name, info in listed.items() if info.messages}
    found = {}
    for topic in _READ:
        places = [f"{namespace}/{topic.name}"]
        if topic in (topics.DIAGNOSTICS, topics.SIGNALS, TRUE_PEOPLE, TRUE_SCENE):
            places.append(topic.name)
        for place in places:
            name = names.get(place.lstrip("/"))
            if name and listed[name].type == topic.type:
                found[name] = topic
                break
    return found
