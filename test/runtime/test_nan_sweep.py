"""Every number of every input, in turn, is spoiled. No node may fail or be left poisoned."""

import copy
import dataclasses
import math

import numpy as np
import pytest

from pedsafe_ros.evaluation.sim.demo import DEMO_SITE, demo_records
from pedsafe_ros.evaluation.standard_messages import detections_3d
from pedsafe_ros.formats.site import write_site
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.messages import Record, header, time_of
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.runtime.wiring import NODES, node_class

NAMES = [name for name in NODES if name not in ("person_detector", "video_decoder", "v2v_link")]


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    site = tmp_path_factory.mktemp("sweep") / "site.yaml"
    write_site(site, DEMO_SITE)
    return Config({"/**": {"site": str(site)}})


@pytest.fixture(scope="module")
def traffic(config):
    """All that passes between the nodes in the demo."""
    host = OfflineHost(NAMES, config)
    return [
        r
        for record in with_lidar(demo_records(0))
        for r in (*host.advance(record.time), record, *host.feed(record))
    ]


def with_lidar(records):
    for record in records:
        yield record
        if record.topic == topics.DETECTIONS.name:
            stamped = header(time_of(record.message), "base_link")
            found = [("person", 0.9, (30.0 + math.sin(record.time), 20.0, 0.9, 0.5, 0.5, 1.8, 0.0))]
            yield Record(record.time, topics.DETECTIONS_3D.name, detections_3d(stamped, found))


def numbers(message, path=()):
    """The path to each float, and each array of floats, in the first element of each list."""
    for field in dataclasses.fields(message):
        value = getattr(message, field.name)
        if isinstance(value, float) or (isinstance(value, np.ndarray) and value.dtype.kind == "f"):
            yield (*path, field.name)
        elif isinstance(value, list) and value and dataclasses.is_dataclass(value[0]):
            yield from numbers(value[0], (*path, field.name, 0))
        elif dataclasses.is_dataclass(value):
            yield from numbers(value, (*path, field.name))


def spoiled(message, path, number):
    message = part = copy.deepcopy(message)
    for step in path[:-1]:
        part = part[step] if step == 0 else getattr(part, step)
    old = getattr(part, path[-1])
    setattr(part, path[-1], np.full_like(old, number) if isinstance(old, np.ndarray) else number)
    return message


def unusable(message):
    """The paths to the numbers that are not finite."""
    found = set()
    for path in numbers(message):
        part = message
        for step in path:
            part = part[step] if step == 0 else getattr(part, step)
        if not np.isfinite(part).all():
            found.add(path)
    return found


@pytest.mark.xdist_group("sweep")
@pytest.mark.parametrize("number", [math.nan, math.inf])
@pytest.mark.parametrize("name", NAMES)
def test_spoiled_numbers(name, number, config, traffic):
    read = {found.topic.name for found in node_class(name).inputs()}
    written = {topic.name for topic in node_class(name).outputs}
    host = OfflineHost([name], config)
    tried, published = set(), []
    end = traffic[-1].time
    for record in (r for r in traffic if r.topic in read - written):
        untried = [p for p in numbers(record.message) if (record.topic, p) not in tried]
        latched = topics.is_latched(record.topic)
        if untried and (latched or traffic[0].time + 2 < record.time < end - 3):
            for path in untried if latched else untried[:1]:
                tried.add((record.topic, path))
                published += host.feed(
                    record._replace(message=spoiled(record.message, path, number))
                )
        published += host.feed(record)

    assert tried
    for topic in written - {topics.EGO_ORIGIN.name, topics.SIGHT.name}:
        clean = [r.message for r in traffic if r.topic == topic]
        allowed = set().union(*map(unusable, clean))
        late = [r.message for r in published if r.topic == topic and r.time > end - 1]
        assert bool(late) == any(r.topic == topic and r.time > end - 1 for r in traffic), topic
        assert set().union(*map(unusable, late)) <= allowed, topic
