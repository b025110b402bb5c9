"""The offline demo, as a user runs it."""

import filecmp
import subprocess
import sys

import pytest
from support.demo import CAUTION, IMPACT, WARNING, Story, distance
from support.reports import Report

from pedsafe_ros.evaluation.sim.demo import CHILD, HIDDEN, RUNNER, WAITING
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.track import Source


@pytest.fixture(scope="module")
def story(demo):
    with open_bag(demo / "result") as bag:
        return Story(bag.records())


def test_the_hidden_person_is_warned_of_before_the_camera_sees_them(story):
    first = min(story.alerts(HIDDEN, CAUTION))
    assert story.intent(HIDDEN, first).pedestrian.sources == Source.BEACON | Source.PEER
    assert min(story.alerts(HIDDEN, WARNING)) < IMPACT - 1.2


def test_a_hidden_child_without_a_beacon_is_known_from_a_peer(story):
    for t in (6.0, 7.0, 8.0):
        child = next(p for p in story.at("truth/pedestrians", t).tracks if p.id == CHILD)
        track = min(story.at("pedestrians", t).tracks, key=lambda each: distance(each, child))
        assert (child.sources, track.sources) == (Source.NONE, Source.PEER)
        assert distance(track, child) < 4.0


def test_ellipses_in_map_hold_the_truth(demo):
    rows = Report(demo / "report.html").table("tracks")
    for topic in ("camera_tracks", "pedestrians"):
        inside = next(cell for heading, cell in rows[topic].items() if "ellipse" in heading)
        assert float(inside.rstrip("%")) > 85


def test_the_waiting_person_is_not_warned_of(story):
    assert story.intent(WAITING, 14).p_standing > 0.5
    assert not story.alerts(WAITING, CAUTION)


def test_the_runner_is_seen_to_cross(story):
    assert story.intent_nearest(RUNNER, 13).p_cross > 0.8


def test_replaying_the_input_in_another_process_gives_the_same_bytes(demo, tmp_path):
    command = ["replay", demo / "input", "--site", demo / "demo_site.yaml", "-o", tmp_path]
    subprocess.run([sys.executable, "-m", "pedsafe_ros", *command], check=True)
    files = sorted(path.name for path in (demo / "result").iterdir())
    assert len(files) == 2
    for name in files:
        assert filecmp.cmp(tmp_path / "result" / name, demo / "result" / name, shallow=False)
