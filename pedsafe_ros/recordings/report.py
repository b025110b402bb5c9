"""A bag's report: from the stored bag, or from its records while they are written."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from tqdm import tqdm

from pedsafe_ros.formats.output import atomic_file
from pedsafe_ros.provenance import Provenance
from pedsafe_ros.recordings.bags import Bag, TopicInfo, open_bag
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.topics import TRUE_PEOPLE, TRUE_SCENE, Topic
from pedsafe_ros.view.activity import Activity
from pedsafe_ros.view.report import report_page
from pedsafe_ros.view.summary import DRAWN, READ, Summary

_BY_NAME = {("/" + topic.name.lstrip("/"), topic.type): topic for topic in READ}


def write_report(bag_path: Path, html_path: Path, site: Path | str | None = None) -> None:
    """`site` is the site file whose crosswalks are drawn."""
    source = SiteSource(site or "")
    with open_bag(bag_path, quiet=True) as bag:
        summary = _summary_of(bag, source)
    _write(summary, html_path)


class RunningReport:
    """That of a replay's result, which then need not be read and decoded again."""

    def __init__(self, provenance: Provenance, site: Path | str | None) -> None:
        self._summary = Summary("", provenance, SiteSource(site or ""), Activity())
        self._summary.has_street = True

    def add(self, record: Record) -> None:
        """In the order of their times."""
        name, type_name = "/" + record.topic.lstrip("/"), record.message.__msgtype__
        time, activity = round(record.time * 1e6) / 1e6, self._summary.activity  # as it is stored
        activity.types[name] = type_name
        activity.add(name, time)
        if topic := _BY_NAME.get((name, type_name)):
            self._summary.take(topic, record.message, time)

    def write(self, html_path: Path) -> None:
        self._summary.finish()
        _write(self._summary, html_path)


def _write(summary: Summary, html_path: Path) -> None:
    with atomic_file(html_path) as partial:
        partial.write_text(report_page(summary), encoding="utf-8", errors="replace")


def _summary_of(bag: Bag, site: SiteSource) -> Summary:
    activity = Activity()
    activity.types = {name: info.type for name, info in bag.topics.items()}
    for raw in bag.raw():
        activity.add(raw.channel.topic, raw.nanoseconds / 10**9)
    name = "/".join(bag.path.resolve().parts[1:][-2:])  # a result is always "result"
    summary, namespaces = Summary(name, bag.provenance, site, activity), _namespaces(bag.topics)
    found = _found(bag.topics, namespaces[0] if namespaces else "")
    summary.has_street = any(topic in DRAWN for topic in found.values())
    total = sum(bag.topics[name].messages for name in found)
    for record in tqdm(bag.records(found), "report", total, leave=False, disable=None, delay=2):
        summary.take(found[record.topic], record.message, record.time)
    summary.finish(bag.losses())
    if len(namespaces) > 1:
        shown, *others = (f"'/{name}'" for name in namespaces)
        summary.notes.append(f"This is the vehicle in {shown}; not shown: {', '.join(others)}")
    return summary


def _namespaces(listed: Mapping[str, TopicInfo]) -> list[str]:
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


def _found(listed: Mapping[str, TopicInfo], namespace: str) -> dict[str, Topic]:
    """Our topics by their names in the bag. What vehicles share may be outside the namespace."""
    names = {name.lstrip("/"): name for name, info in listed.items() if info.messages}
    found = {}
    for topic in READ:
        places = [f"{namespace}/{topic.name}"]
        if topic in (topics.DIAGNOSTICS, topics.SIGNALS, TRUE_PEOPLE, TRUE_SCENE):
            places.append(topic.name)
        for place in places:
            name = names.get(place.lstrip("/"))
            if name and listed[name].type == topic.type:
                found[name] = topic
                break
    return found
