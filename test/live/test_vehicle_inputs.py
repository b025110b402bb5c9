"""What the vehicle tells the graph, over DDS: its plan and controls, and its anchors' ranges."""

import math
import time

import numpy as np
import pytest
from support.devices import HOME
from support.warning_inputs import T0, ego_record
from support.warning_node import plan

from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.convert.intents import intents_to_message
from pedsafe_ros.runtime.messages import header, new
from pedsafe_ros.track import Source


def test_the_plan_the_indicator_and_the_steering_angle_each_bend_the_path(probe, start):
    start(["collision_warning"])
    warnings = probe.listen(topics.WARNINGS)

    def bends(side, topic=None, message=None):
        def drive():
            now = time.time()
            if topic:
                probe.publish(topic, message)
            probe.publish(topics.EGO_STATE, ego_record(now - T0, speed=5.0).message)
            probe.publish(topics.INTENTS, intents_to_message(now, [], Source.CAMERA))

        def done():
            return any(np.sign(round(w.path_y[-1] / 2)) == side for w in warnings if len(w.path_y))

        warnings.clear()
        return probe.wait_until(done, f"a path to side {side}", drive)

    assert bends(0)
    assert bends(-1, topics.INDICATOR, new(topics.INDICATOR.type, data=-1))
    assert bends(0, topics.INDICATOR, new(topics.INDICATOR.type, data=0))
    assert bends(1, topics.STEERING_ANGLE, new(topics.STEERING_ANGLE.type, data=0.1))
    assert bends(-1, topics.PLAN, plan([(-5, 0), (2, 0), (10, -4), (14, -20)]).message)


def test_three_anchors_ranges_place_a_tag(probe, start):
    parked = {"ego_state": {"origin": list(HOME), "fixed_pose": [10.0, 0.0, math.pi / 2]}}
    start(["ego_state", "antenna", "beacon_localizer"], parked)
    tracks = probe.listen(topics.BEACON_TRACKS)
    anchors, tag = {"left": (3.5, 0.8), "right": (3.5, -0.8), "rear": (-0.8, 0.0)}, (12.0, 5.0)

    def hear():
        for frame, place in anchors.items():
            now, distance = time.time(), math.dist((*place, 0.0), (*tag, 1.0))
            mount = transform_to_message(now, "base_link", frame, Pose2D(*place).matrix)
            entry = new(
                "pedsafe_ros/BeaconDetection", beacon="tag", azimuth=math.nan, range=distance
            )
            probe.publish(topics.TF_STATIC, mount)
            probe.publish(
                topics.ANTENNA,
                new(topics.ANTENNA.type, header=header(now, frame), detections=[entry]),
            )

    probe.wait_until(lambda: sum(bool(m.tracks) for m in tracks) > 10, "the tag", hear)
    (track,) = tracks[-1].tracks
    assert (track.x, track.y) == pytest.approx((5.0, 12.0), abs=0.2)
