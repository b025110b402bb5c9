import math
from dataclasses import replace

import numpy as np
import pytest
from support.beacons import ANCHORS, observation_of

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.ego import ego_to_message, origin_to_message
from pedsafe_ros.runtime.convert.observations import observations_to_message
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.track import Source

START = 1.7e9
TIMES = START + 0.05 + 0.2 * np.arange(15)


def run(records, until, unwanted=(), **settings):
    """What the node published, by topic."""
    config = Config({"beacon_localizer": settings})
    host = OfflineHost(["beacon_localizer"], config, unwanted=unwanted)
    published = host.advance(START)
    for record in sorted(records, key=lambda record: record.time):
        published += host.feed(record)
    published += host.advance(START + until + 0.01)
    return {t: [r.message for r in published if r.topic == t.name] for t in topics.ALL.values()}


def heard(t, observations, topic=topics.BEACON_OBSERVATIONS, frame=None):
    return Record(t, topic.name, observations_to_message(t, observations, frame))


def from_anchors(t, person, beacon="p"):
    return [observation_of(t, person, name, at, beacon) for name, at in ANCHORS.items()]


def status(published):
    return published[topics.DIAGNOSTICS][-1].status[0]


def test_sources_say_whether_anything_listens():
    published = run([heard(START + 1.1, []), heard(START + 1.5, [])], until=5)
    states = [(m.sources, m.lost_sources) for m in published[topics.BEACON_TRACKS]]
    assert states == 5 * [(0, 0)] + 12 * [(Source.BEACON, 0)] + 8 * [(0, Source.BEACON)]
    assert "beacon_observations: silent" in status(published).message


def test_observations_from_another_origin_are_moved_into_map():
    ours, theirs = LocalFrame(35.0, 135.0), LocalFrame(35.002, 135.003)
    person = theirs.to_local(*ours.to_geodetic(20.0, 5.0))
    records = [Record(START, topics.EGO_ORIGIN.name, origin_to_message(ours, START))]
    for t in TIMES:
        seen = [
            observation_of(t, person, name, (person[0] + x, person[1] + y))
            for name, (x, y) in ANCHORS.items()
        ]
        records.append(heard(t, seen, topics.V2V_OBSERVATIONS, theirs))
    (track,) = run(records, until=3)[topics.BEACON_TRACKS][-1].tracks
    assert (track.x, track.y) == pytest.approx((20, 5), abs=0.3)
    assert (track.beacon, track.sources) == ("p", Source.BEACON)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_grid_peaks_at_each_person(preset):
    people = {"a": (3.5, 4.5), "b": (-6.5, -12.5)}
    records = [heard(t, from_anchors(t, at, name)) for t in TIMES for name, at in people.items()]
    grid = run(records, until=3, preset=preset)[topics.BEACON_GRID][-1]
    values, corner = grid.data.reshape(grid.info.height, grid.info.width), grid.info.origin.position
    peaks = (np.argwhere(values == 98)[:, ::-1] + 0.5) * grid.info.resolution + (corner.x, corner.y)
    gaps = np.linalg.norm(peaks[:, None] - list(people.values()), axis=2)
    assert gaps.min(axis=0).max() < 1.5  # everybody has a peak
    assert gaps.min(axis=1).max() < 1.5  # and every peak has somebody
    assert values.min() == 0


def test_grid_keeps_one_size_and_resolution():
    people = {"a": (3.5, 4.5), "b": (-60.5, -12.5)}
    records = [heard(t, from_anchors(t, at, name)) for t in TIMES for name, at in people.items()]
    grids = run(records, until=15)[topics.BEACON_GRID]
    assert {bool(grid.data.any()) for grid in grids} == {True, False}
    assert len({(grid.info.width, grid.info.height, grid.info.resolution) for grid in grids}) == 1


def test_grid_is_not_made_if_nobody_reads_it():
    published = run([heard(TIMES[0], from_anchors(TIMES[0], (3, 4)))], 1, [topics.BEACON_GRID])
    assert published[topics.BEACON_TRACKS][-1].tracks
    assert not published[topics.BEACON_GRID]


def test_bad_entries_and_a_lying_vehicle_are_named_and_cost_the_rest_nothing():
    records = []
    for t in TIMES:
        broken = replace(observation_of(t, (3, 4), "broken"), bearing=math.inf)
        liar = observation_of(t, (40, -30), "liar", (5, 5))
        records += [heard(t, [*from_anchors(t, (3, 4)), broken, liar], topics.V2V_OBSERVATIONS)]
        records += [heard(t, [broken])]
    published = run(records, until=3)
    (track,) = published[topics.BEACON_TRACKS][-1].tracks
    assert (track.x, track.y) == pytest.approx((3, 4), abs=0.5)
    assert "implausible reports of liar" in status(published).message
    assert "beacon_observations: dropped: heading and bearing" in status(published).message
    counts = {each.key: each.value for each in status(published).values}
    assert int(counts["observations dropped: unusable"]) >= 14  # the last slot may come after it


def test_overload_uses_the_vehicles_course_and_is_reported():
    records = []
    for t in TIMES:
        ego = ego_to_message(EgoState(t, 0, 0, math.pi, 12, 0, 0.01 * np.eye(5)))
        seen = [
            observation_of(t, (25, 0), beacon="east"),
            observation_of(t, (-40, 2), beacon="west"),
        ]
        records += [Record(t, topics.EGO_STATE.name, ego), heard(t, seen)]
    published = run(records, until=3, max_beacons=1)
    assert [track.beacon for track in published[topics.BEACON_TRACKS][-1].tracks] == ["west"]
    assert "over max_beacons: 1" in status(published).message
