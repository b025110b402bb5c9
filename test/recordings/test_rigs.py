"""Bags with several cameras and 3D detectors, through the commands."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support.collisions import T0, Drive

from pedsafe_ros.errors import InputError
from pedsafe_ros.evaluation.standard_messages import vision_types
from pedsafe_ros.recordings.bags import BagWriter, open_bag
from pedsafe_ros.recordings.inputs import with_topics
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.runtime.config import Config, load_config
from pedsafe_ros.runtime.graph import vehicle_graph

DRIVE = Drive(cameras={"rear": np.pi, "front": 0.0}, lidar=True)
NAMES = {  # nothing but the frame pairs the boxes with their CameraInfo
    "front/detections_2d": "/yolo/b",
    "rear/detections_2d": "/yolo/a",
    "objects/detections_3d": "/perception/boxes",
}
CHOSEN = {
    "camera/detections_2d": "/yolo/b",
    "camera/camera_info": "/front/camera_info",
    "rear/detections_2d": "/yolo/a",
    "rear/camera_info": "/rear/camera_info",
    "objects/detections_3d": "/perception/boxes",
}


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    path = tmp_path_factory.mktemp("rig") / "drive"
    with BagWriter(path, vision_types()) as writer:
        for record in DRIVE.records():
            if record.topic == "/tf_static" or 3 < record.time - T0 < 5:
                writer.write(record._replace(topic=NAMES.get(record.topic, record.topic)))
    return path


def sources_of(bag, config):
    with open_bag(bag) as opened:
        inputs = require_inputs(opened, config)
    chosen = {name: topic for name, topic in inputs.chosen.items() if topic in CHOSEN.values()}
    return chosen, inputs.configured(config).values("pedestrian_fusion").get("sources")


def config_of(tmp_path, shared, more=""):
    (tmp_path / "c.yaml").write_text(f"/**: {{ros__parameters: {shared}}}\n{more}")
    return load_config(tmp_path / "c.yaml")


def test_replay_uses_every_source_and_ends_with_the_levels(bag, pedsafe, tmp_path, capsys):
    assert pedsafe("replay", bag, "-o", tmp_path) == 0
    printed = capsys.readouterr().out
    assert "camera_tracker, camera_tracker_rear, object_tracker" in printed
    assert "Pedestrian tracks: 1. Warnings: 1.\nLevels: CLEAR" in printed
    assert "UNKNOWN for 3.1 s: the vehicle's state is missing" in printed
    with open_bag(tmp_path / "result") as result:
        (track,) = list(result.records(["pedestrians"]))[-1].message.tracks
        markers = list(result.records(["markers"]))[-1].message.markers
    assert track.sources == 1 | 4
    assert any(marker.ns == "coverage" and marker.points for marker in markers)
    assert "Why the level was unknown" in (tmp_path / "report.html").read_text()


def test_inspect_and_init_know_the_sources(bag, pedsafe, tmp_path, capsys):
    assert pedsafe("inspect", bag, "--json") == 0
    assert set(json.loads(capsys.readouterr().out)["sources"]) == {"camera", "rear", "objects"}
    assert pedsafe("init", bag, "-o", tmp_path / "car.yaml") == 0
    config = load_config(tmp_path / "car.yaml")
    assert sources_of(bag, config) == sources_of(bag, Config())
    assert sources_of(bag, config)[0] == CHOSEN
    nodes, live = vehicle_graph(config, {})
    assert {"camera_tracker_rear", "object_tracker"} <= set(nodes)
    assert not any("detector" in node for node in nodes)
    assert sorted(live.values("collision_warning")["sources"]) == ["camera", "objects", "rear"]


@pytest.mark.parametrize(
    ("choices", "sources"),
    [
        ({"camera/detections_2d": "/yolo/a"}, ["camera", "objects"]),
        ({"rear/detections_2d": ""}, ["camera", "objects"]),
        ({"camera/detections_2d": ""}, ["objects"]),
        ({"objects/detections_3d": ""}, ["camera", "rear"]),
    ],
)
def test_sources_can_be_chosen_and_left_out(bag, choices, sources):
    chosen, declared = sources_of(bag, with_topics(Config(), choices))
    assert sorted(declared) == sources
    if choices.get("camera/detections_2d"):
        assert chosen["camera/camera_info"] == "/rear/camera_info"


def test_a_listed_camera_that_the_bag_lacks_must_still_work(bag, tmp_path):
    chosen, declared = sources_of(bag, config_of(tmp_path, "{cameras: [front, roof]}"))
    assert (chosen["front/detections_2d"], "roof" in declared) == ("/yolo/b", True)


def test_a_listed_lidar_is_not_stood_in_for_by_another(bag, tmp_path):
    chosen, declared = sources_of(bag, config_of(tmp_path, "{object_sources: [radar]}"))
    assert "/perception/boxes" not in chosen.values() and "radar" in declared


def test_an_empty_choice_outweighs_the_config_for_every_source_of_its_kind(bag, tmp_path):
    shared = "{object_sources: [lidar], topics: {lidar/detections_3d: /perception/boxes}}"
    config = config_of(tmp_path, shared)
    assert sources_of(bag, config)[0]["lidar/detections_3d"] == "/perception/boxes"
    chosen, declared = sources_of(bag, with_topics(config, {"objects/detections_3d": ""}))
    assert "/perception/boxes" not in chosen.values() and "lidar" not in declared


def test_a_sensor_counts_live_only_if_the_user_said_that_it_exists():
    def declared(**said):
        return vehicle_graph(Config(), said).config.values("pedestrian_fusion").get("sources")

    assert (declared(), declared(antenna=True, camera=False)) == (None, ["beacons"])


def test_each_camera_has_parameters_of_its_own(tmp_path):
    more = "camera_tracker: {ros__parameters: {smallest_person: 20, seed: 3}}\n"
    more += "camera_tracker_left: {ros__parameters: {smallest_person: 40}}\n"
    config = config_of(tmp_path, "{cameras: [camera, left]}", more)
    left = config.values("camera_tracker_left")
    assert (left["smallest_person"], left["seed"], left["source"]) == (40, 3, "left")
    with pytest.raises(InputError, match="no source is 'left'"):
        vehicle_graph(replace(config, sections={**config.sections, "/**": {}}), {})


@pytest.mark.parametrize(
    ("shared", "cause"),
    [
        ("{cameras: front}", "expected a list"),
        ("{cameras: [front, 2nd]}", "'2nd' is not a name"),
        ("{cameras: [roof], object_sources: [roof]}", "'roof' is taken"),
        ("{topics: {left/image_raw: /x}}", "list 'left' under cameras"),
    ],
)
def test_a_wrong_list_of_sources_is_explained(tmp_path, shared, cause):
    with pytest.raises(InputError, match=cause):
        config_of(tmp_path, shared)
