"""Several nodes in one process look, from outside, like separate ones."""

import numpy as np

from pedsafe_ros.ros.mailbox import Mailbox
from pedsafe_ros.ros.processes import started
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.sources import report_to_message
from pedsafe_ros.sources.report import SourceReport, SourceStatus
from pedsafe_ros.track import Source, Track


def test_each_node_has_its_parameters_and_another_process_can_be_a_source(probe):
    from pedsafe_ros.ros.player import wait_for_nodes

    config = Config(
        {
            "/**": {"topics": {"pedestrians": "people"}, "vehicle_width": 2.5},
            "ego_state": {"fixed_pose": [10.0, 0.0, 0.0]},
        }
    )
    nodes = ["ego_state", "pedestrian_fusion", "crossing_intent", "collision_warning"]
    people = probe.listen(topics.Topic("people", topics.PEDESTRIANS.type, ""))
    warnings, reports = probe.listen(topics.WARNINGS), probe.ros.publisher(topics.SOURCE_REPORTS)

    def is_placed():
        t = probe.ros.node.get_clock().now().nanoseconds * 1e-9
        track = Track(1, Source.OBJECTS, t, np.array([5.0, 2.0, 0.0, 0.0]), 0.01 * np.eye(4))
        report = SourceReport(t, SourceStatus("mine", Source.OBJECTS, t), [track])
        reports.publish(probe.ros.encode(report_to_message(report)))
        is_clear = warnings and warnings[-1].level == warnings[-1].CLEAR
        return is_clear and people and people[-1].tracks

    with started(nodes, config, one_process=True) as processes:
        wait_for_nodes(probe.ros, ["one_process"], processes.require_all)
        probe.wait_until(is_placed, "the person")
        assert len(processes.running) == 1
    assert round(people[-1].tracks[0].x, 2) == 15 and warnings[-1].half_width == 1.25


def test_a_newer_snapshot_replaces_a_waiting_one_and_no_warning_is_skipped():
    mailbox = Mailbox()
    for number, topic in enumerate([topics.PEDESTRIANS, topics.WARNINGS] * 2):
        mailbox.put(topic, number)
    assert [number for _, number in mailbox.drained()] == [1, 2, 3]
