import math
from collections import Counter
from itertools import islice

import cv2
import numpy as np
import pytest

from pedsafe_ros.evaluation.sim import demo, radio
from pedsafe_ros.evaluation.sim.engine import simulate
from pedsafe_ros.evaluation.sim.load import load_records
from pedsafe_ros.evaluation.sim.motion import Motion, Route, steady
from pedsafe_ros.evaluation.sim.truth import true_tracks
from pedsafe_ros.evaluation.sim.world import Block, Pedestrian, Scenario, Vehicle, crosses
from pedsafe_ros.geometry import wrap_angle
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.frames import StaticFrames
from pedsafe_ros.runtime.messages import builtin_types
from pedsafe_ros.track import Source


def street(duration, *people, vehicles=()):
    return Scenario(duration, Vehicle(steady(0, 0, 0)), lambda _: people, vehicles)


def on_topic(records, topic):
    return [record.message for record in records if record.topic == topic.name]


def test_motion_agrees_with_integrating_its_own_speed_and_yaw_rate():
    motion = Motion(
        Route(1, 2, 0.3, [(5, 0), (9, 0.1), (0, -0.05)]), [(1, 2), (4, 8), (7, 0)], (0, 0)
    )
    x, y, heading = 1, 2, 0.3
    for t in np.arange(0.0005, 8, 0.001):
        pose = motion.at(t)
        heading += pose.yaw_rate / 1000
        x, y = x + pose.speed * math.cos(heading) / 1000, y + pose.speed * math.sin(heading) / 1000
    assert motion.at(8)[:3] == pytest.approx((x, y, heading), abs=0.02)


def test_lines_of_sight_agree_with_walking_along_them():
    rng = np.random.default_rng(0)
    block, origin = Block(5, 1, 0.6, 4, 2, 1.5), np.array([0, 0, 1.4])
    targets = rng.uniform((0, -5, 0), (15, 8, 3), (300, 3))
    points = origin + np.linspace(0, 1, 2000)[:, None, None] * (targets - origin)
    local = (points[..., 0] - 5 + 1j * (points[..., 1] - 1)) * np.exp(-0.6j)
    inside = (abs(local.real) < 2) & (abs(local.imag) < 1) & (points[..., 2] < 1.5)
    assert 30 < inside.any(axis=0).sum() < 270
    assert (crosses(origin, targets, [block])[:, 0] == inside.any(axis=0)).all()


def test_boxes_and_pictures_fit_the_published_calibration_and_respect_occlusion():
    people = Pedestrian(1, steady(12, 2, 0), shirt=(250, 0, 0)), Pedestrian(2, steady(22, -6, 0))
    lorry = Vehicle(steady(10, -3, 0), height=3.0)
    records = list(simulate(street(2, *people, vehicles=[lorry]), 0))
    frames = StaticFrames()
    frames.add(on_topic(records, topics.TF_STATIC)[0])
    info = on_topic(records, topics.CAMERA_INFO)[0]

    def pixel(*point):
        ray = (
            info.k.reshape(3, 3)
            @ (frames.transform(info.header.frame_id, "base_link") @ (*point, 1))[:3]
        )
        return ray[:2] / ray[2]

    boxes = [
        d.box for m in on_topic(records, topics.DETECTIONS) for d in m.detections if d.score > 0.6
    ]
    feet = np.array([(box.left + box.width / 2, box.top + box.height) for box in boxes])
    first, second = (np.abs(feet - pixel(*p, 0)).max(axis=1) < 15 for p in ((12, 2), (22, -6)))
    assert first.sum() > 10 and not second.any()  # of 20 frames; misses come in runs
    image = cv2.imdecode(on_topic(records, topics.COMPRESSED_IMAGE)[0].data, cv2.IMREAD_COLOR)
    u, v = pixel(12, 2, 1.1).astype(int)
    assert image[v, u].tolist() == pytest.approx((0, 0, 250), abs=25)


def test_bearing_errors_have_the_size_and_the_memory_of_real_ones():
    scenario = street(1500, Pedestrian(1, steady(11.6, 10, 0), "a"))
    messages = [
        record.message for record in radio.own_detections(scenario, np.random.default_rng(0))
    ]
    errors = wrap_angle(np.array([d.azimuth for m in messages for d in m.detections]) - math.pi / 4)
    assert math.degrees(errors.std()) == pytest.approx(15, abs=1.5)
    assert 0.25 < np.corrcoef(errors[5:], errors[:-5])[0, 1] < 0.6


def test_the_demo_is_ordered_repeatable_and_keeps_truth_apart():
    def start(seed):
        store = builtin_types().store
        return [
            (time, topic, bytes(store.serialize_cdr(message, message.__msgtype__)))
            for time, topic, message in islice(demo.demo_records(seed), 100)
        ]

    first = start(0)
    assert first == start(0) != start(1)
    assert [record[0] for record in first] == sorted(record[0] for record in first)
    outside = {topic for _, topic, _ in first} - set(topics.ALL)
    assert outside == {"truth/ego", "truth/pedestrians", "truth/scene"}


def test_the_demos_hidden_person_is_out_of_sight_until_two_seconds_before_the_conflict():
    scenario = demo.demo_scenario()
    in_sight = [
        tick / 10
        for tick in range(110)
        if Source.CAMERA in true_tracks(scenario, tick / 10)[0].sources
    ]
    assert 9.0 <= in_sight[0] <= 9.3


def test_the_load_has_its_cars_beacons_and_people():
    records = list(load_records(2.0, images=False))
    heard = [o for m in on_topic(records, topics.V2V_OBSERVATIONS) for o in m.observations]
    assert len(Counter(o.receiver for o in heard)) == 16
    assert max(len(m.detections) for m in on_topic(records, topics.ANTENNA)) == 12
    assert 15 <= np.mean([len(m.detections) for m in on_topic(records, topics.DETECTIONS)]) <= 21
