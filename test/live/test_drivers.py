"""Real publishers' QoS, and the tree of tf, over DDS."""

import time

import numpy as np
from support.devices import HOME

from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.frames import ends_of, transform_to_message
from pedsafe_ros.runtime.convert.images import image_to_message
from pedsafe_ros.runtime.messages import header


def test_large_frames_of_a_reliable_publisher_all_come_and_loss_is_reported(probe, start):
    from rclpy.qos import QoSProfile, ReliabilityPolicy

    insisting = {"/camera/image_raw": {"subscription": {"reliability": "best_effort"}}}
    start(["visualizer", "camera_tracker"], {"camera_tracker": {"qos_overrides": insisting}})
    probe.advertise(topics.IMAGE, qos=QoSProfile(depth=5))
    pixels, sent = np.zeros((720, 1280, 3), np.uint8), []

    def send():
        sent.append(time.time())
        probe.publish(topics.IMAGE, image_to_message(pixels, header(sent[-1], "optical")))

    def readers():
        found = probe.ros.node.get_subscriptions_info_by_topic("/camera/image_raw")
        return sorted((each.node_name, each.qos_profile.reliability) for each in found)

    def accounted(node):
        health = probe.health(node)
        keys = ("received", "lost", "skipped for newer ones")
        return [int(health.get(f"camera/image_raw {key}", 0)) for key in keys]

    expected = [
        ("camera_tracker", ReliabilityPolicy.BEST_EFFORT),
        ("visualizer", ReliabilityPolicy.RELIABLE),
    ]
    probe.wait_until(lambda: readers() == expected, "the readers to match", send)
    probe.spin(2.5)
    before, first = accounted("visualizer"), len(sent)
    probe.wait_until(lambda: len(sent) == first + 30, "the frames to be sent", send)
    probe.wait_until(lambda: sum(accounted("visualizer")) >= sum(before) + 30, "their count")
    assert accounted("visualizer")[1] - before[1] <= 3
    # Best effort loses what does not fit the transport's buffers, and all is accounted for.
    probe.wait_until(lambda: sum(accounted("camera_tracker")) >= 30, "the other count", send)


def test_a_latched_camera_info_is_heard_and_a_wrong_type_is_named(probe, start):
    from rclpy.qos import DurabilityPolicy, QoSProfile

    from pedsafe_ros.ros.client import message_class

    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node, info = probe.ros.node, message_class(topics.CAMERA_INFO.type)
    node.create_publisher(info, topics.CAMERA_INFO.name, latched).publish(info())
    node.create_publisher(message_class(topics.COMPRESSED_IMAGE.type), topics.IMAGE.name, 1)
    start(["camera_tracker"])
    probe.wait_until(
        lambda: (
            probe.health("camera_tracker").get("camera/camera_info dropped") == "1"
            and "give it as camera/image_raw/compressed"
            in probe.health("camera_tracker")["message"]
        ),
        "both to be named",
    )


def test_the_vehicle_is_placed_by_its_odom_frame(probe, start):
    start(["ego_state"], {"ego_state": {"origin": list(HOME), "fixed_pose": [10.0, 20.0, 0.0]}})
    heard = probe.listen(topics.TF)

    def send():
        link = transform_to_message(time.time(), "odom", "base_link", Pose2D(3.0, 4.0).matrix)
        probe.publish(topics.TF, link)

    def ours():
        return [m.transforms[0] for m in heard if m.transforms[0].header.frame_id == "map"][-10:]

    probe.wait_until(lambda: [*map(ends_of, ours())] == [("map", "odom")] * 10, "map to odom", send)
    shift = ours()[-1].transform.translation
    assert (shift.x, shift.y) == (7, 16)
