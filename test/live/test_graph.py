"""The whole graph live over DDS, on the demo."""

import copy
import math
from collections import deque
from itertools import takewhile

import numpy as np
import pytest
from support.demo import CAUTION, CLEAR, IMPACT, UNKNOWN, WARNING, Story, distance

from pedsafe_ros.evaluation.sim.demo import BEACONS, HIDDEN, WAITING, demo_records
from pedsafe_ros.evaluation.sim.world import EPOCH
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.wiring import nodes_for
from pedsafe_ros.track import Source

NODES = [n for n in nodes_for(["gnss", "antenna", "v2v", "camera"]) if n != "v2v_link"]
RATE = 0.4  # of playback, which leaves room for the other tests on a small, busy computer


@pytest.mark.parametrize("one_process", [False, True])
def test_live_tells_the_same_story_as_offline(demo, one_process):
    from pedsafe_ros.ros.live_replay import replay_live

    records = []
    config = Config({"/**": {"site": str(demo / "demo_site.yaml")}})
    replay_live(demo / "input", config, records.append, 0.7 if one_process else RATE, one_process)
    live = Story(records)
    with open_bag(demo / "result") as bag:
        offline = Story(bag.records())

    assert min(live.alerts(HIDDEN, WARNING)) < IMPACT - 1.2
    assert not live.alerts(WAITING, WARNING)

    # The tolerances that docs/architecture.md states
    assert min(live.alerts(HIDDEN, WARNING)) == pytest.approx(
        min(offline.alerts(HIDDEN, WARNING)), abs=0.5
    )
    times = np.arange(3.0, 19.0, 0.1)
    same = [live.at("warnings", t).level == offline.at("warnings", t).level for t in times]
    assert np.mean(same) > 0.85
    gaps = [
        distance(a, b)
        for t in times
        for a in live.at("pedestrians", t).tracks
        for b in offline.at("pedestrians", t).tracks
        if a.beacon and a.beacon == b.beacon
    ]
    assert len(gaps) > len(times) * (len(BEACONS) - 1) and np.median(gaps) < 0.5
    reporting = {m.status[0].name for m in live.messages["diagnostics"]}
    assert reporting == set(NODES)
    # The recorder makes every topic go out on DDS, and none may reach a node twice.
    causes = [pair.value for m in live.messages["diagnostics"] for pair in m.status[0].values]
    assert "stamp is repeated or out of order" not in causes


class Vehicle:
    """Plays spoiled versions of the demo to one graph, whose clock thus jumps back each time."""

    def __init__(self, player, processes, heard):
        self.recording = list(demo_records(0))
        self.processes = processes
        self._player = player
        self._heard = heard

    def first(self, seconds):
        return list(takewhile(lambda record: record.time < EPOCH + seconds, self.recording))

    def play(self, records):
        def from_the_start():
            for count, record in enumerate(records):
                if count == 50:
                    self._heard.clear()  # by now, nothing of the last round is under way
                yield record

        self._player.play(from_the_start())
        self.processes.require_all()
        story = Story(list(self._heard))
        assert "internal error" not in str([m.status for m in story.messages["diagnostics"]])
        return story


def health(story, node, start, end):
    statuses = (s for m in story.between("diagnostics", start, end) for s in m.status)
    return "\n".join(status.message for status in statuses if status.name == node)


def levels(story, start, end):
    return {warning.level for warning in story.between("warnings", start, end)}


@pytest.fixture
def vehicle(start, demo):
    from pedsafe_ros.ros.client import ros_node
    from pedsafe_ros.ros.live_replay import recording
    from pedsafe_ros.ros.player import Player

    processes = start(NODES, {"/**": {"site": str(demo / "demo_site.yaml")}}, sim_time=True)
    with open_bag(demo / "input") as bag:
        types = {name.lstrip("/"): info.type for name, info in bag.topics.items()}
    types[topics.TF_STATIC.name] = types.pop("tf_static")
    best_effort = [
        word
        for name in types
        if name in topics.ALL and topics.ALL[name].delivery.name in ("SENSOR", "NEWEST")
        for word in ("-p", f"qos_overrides./{name}.publisher.reliability:=best_effort")
    ]
    truth = topics.Topic("truth/pedestrians", topics.PEDESTRIANS.type, "")
    kept = [topics.DIAGNOSTICS, topics.WARNINGS, topics.INTENTS, truth]
    heard = deque()
    with ros_node("player", ["--ros-args", *best_effort]) as ros:
        player = Player(ros, types, RATE)
        with recording(kept, player.now, heard.append):
            yield Vehicle(player, processes, heard)


def test_a_vehicle_where_everything_goes_wrong(vehicle):
    """One test, since starting the graph takes as long as a round."""
    calibration_comes_late(vehicle)
    each_sensor_is_lost_and_back(vehicle)
    stamps_and_numbers_are_bad(vehicle)
    a_node_is_killed(vehicle)
    story = vehicle.play(vehicle.first(12))
    assert min(story.alerts(HIDDEN, CAUTION)) < IMPACT - 1.0


def calibration_comes_late(vehicle):
    calibration = (topics.TF_STATIC.name, topics.CAMERA_INFO.name)
    records = [r for r in vehicle.first(9) if r.topic not in calibration or r.time > EPOCH + 3]
    mounts = [r._replace(time=EPOCH + 6) for r in vehicle.recording if r.topic == calibration[0]]
    story = vehicle.play(sorted(records + mounts, key=lambda record: record.time))
    assert "CameraInfo" in health(story, "camera_tracker", 1, 3)
    assert "tf_static" in health(story, "camera_tracker", 4, 6)
    assert not story.at("intents", 5).sources & Source.CAMERA
    assert story.at("intents", 8).sources & Source.CAMERA


OUTAGES = [  # start, the topics that fall silent for 4 s, the node that must name the first
    (2, ("signals",), "crossing_intent"),
    (2, ("leader/range_rate",), "car_following"),
    (2, ("detections", "camera/image_raw/compressed"), "camera_tracker"),
    (7, ("antenna/detections",), "antenna"),
    (12, ("gnss/fix", "imu", "odom"), "ego_state"),
]


def each_sensor_is_lost_and_back(vehicle):
    def silent(record):
        return any(
            record.topic in names and 0 < record.time - EPOCH - t < 4 for t, names, _ in OUTAGES
        )

    story = vehicle.play([record for record in vehicle.recording if not silent(record)])
    for t, names, node in OUTAGES:
        assert f"{names[0]}: silent" in health(story, node, t, t + 4.5)
        assert f"{names[0]}: silent" not in health(story, node, t + 5.5, 20)
    for start, end in [(3.7, 5.9), (10.2, 10.9)]:
        assert levels(story, start, end) and CLEAR not in levels(story, start, end)
    assert UNKNOWN not in levels(story, 19, 19.9)


def stamps_and_numbers_are_bad(vehicle):
    def spoil(record):
        message = copy.deepcopy(record.message)
        if record.topic == topics.FIX.name:
            message.latitude = math.nan
        elif record.topic == topics.IMU.name:
            message.angular_velocity.z = math.nan
        else:
            message.header.stamp.sec += 3600
        return record._replace(message=message)

    def records():
        previous = {}
        for record in vehicle.first(6):
            stamped = hasattr(record.message, "header") and record.topic in topics.ALL
            yield from [spoil(record)] if stamped else []
            yield record
            if stamped and record.topic in previous:
                late = previous[record.topic]._replace(time=record.time)
                yield from (record, late)
            previous[record.topic] = record

    story = vehicle.play(records())
    for node, topic in [
        ("ego_state", "gnss/fix"),
        ("ego_state", "imu"),
        ("camera_tracker", "detections"),
    ]:
        assert f"{topic}: dropped" in health(story, node, 2, 6)
    assert levels(story, 5, 5.9) == {CLEAR}


def a_node_is_killed(vehicle):
    from pedsafe_ros.ros.client import ros_node
    from pedsafe_ros.ros.player import wait_for_nodes

    def records():
        for record in vehicle.first(6):
            if record.time > EPOCH + 2 and (
                node := vehicle.processes.running.pop("crossing_intent", None)
            ):
                node.kill()
                node.wait()
            yield record

    story = vehicle.play(records())
    assert "intents: silent" in health(story, "collision_warning", 3, 6)
    assert levels(story, 4, 5.9) == {UNKNOWN}
    vehicle.processes.start("crossing_intent")
    with ros_node("waiter") as ros:
        wait_for_nodes(ros, ["crossing_intent"], vehicle.processes.require_all)
