"""The parameter file, and the one that `init` writes."""

import re
from pathlib import Path

import numpy as np
import pytest
from support.bag_files import START, fixes, write_bag

from pedsafe_ros.errors import InputError
from pedsafe_ros.runtime.config import load_config
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.messages import Record, new
from pedsafe_ros.runtime.wiring import NODES, node_class

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "config_v1.yaml"


def settings_of(config, node):
    return config.settings(node, node_class(node).Settings)


def load(tmp_path, text):
    (tmp_path / "config.yaml").write_text(text)
    return load_config(tmp_path / "config.yaml")


def test_a_version_1_config_loads():
    config = load_config(VERSION_1, seed=9)
    assert config.remappings == {"gnss/fix": "/ublox/fix"}
    assert config.topic_choices["leader/range"] == ""
    assert settings_of(config, "ego_state").period == 0.02
    assert settings_of(config, "camera_tracker").seed == 9
    assert settings_of(config, "visualizer").site == str(VERSION_1.parent / "maps/site.yaml")


@pytest.mark.parametrize("key", ["ego_state:", "/**/ego_state:", "/car1:\n ego_state:", "/**:"])
def test_the_forms_that_ros_accepts(tmp_path, key):
    config = load(tmp_path, f"{key}\n  ros__parameters:\n    heading_offset: 2e-2\n")
    assert settings_of(config, "ego_state").heading_offset == 0.02


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ego_state: {ros__parameters: {perod: 0.1}}", "did you mean 'period'"),
        ("/**: {ros__parameters: {sead: 1}}", "did you mean 'seed'"),
        ("ego_stat: {ros__parameters: {period: 0.1}}", "did you mean 'ego_state'"),
        ("/**: {ros__parameters: {topics: {gnss/fx: /a}}}", "did you mean 'gnss/fix'"),
        ("ego_state: {ros__parameters: {period: -1}}", "period = -1"),
        ("ego_state: {ros__parameters: {period: }}", "period has no value"),
        ("ego_state: {period: 0.1}", "ego_state/period: expected .*ros__parameters"),
        ("ego_state: {ros_parameters: {period: 0.1}}", "two underscores"),
        ("ego_state:\n  ros__parameters:\n  period: 0.1", "indent 'period'"),
        ("/**: {ros__parameters: {config_version: 2}}", "upgrade"),
        (
            "/a/ego_state: {ros__parameters: {period: 0.1}}\n"
            "/b/ego_state: {ros__parameters: {period: 0.05}}",
            "give each vehicle its own file",
        ),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


@pytest.fixture
def bag(tmp_path):
    mount = np.eye(4)
    mount[:3, 3] = 1.2, 0.0, 1.5
    others = {
        "/tf_static": transform_to_message(START, "base_link", "gps", mount),
        "/aoa": new("pedsafe_ros/BeaconDetectionArray"),
        "/front/image": new("sensor_msgs/Image"),
        "/rear/image": new("sensor_msgs/Image"),
    }
    return write_bag(tmp_path / "b", [*(Record(START, *o) for o in others.items()), *fixes()])


def test_init_writes_a_config_that_loads_and_shows_the_true_defaults(tmp_path, bag, pedsafe):
    path = tmp_path / "vehicle.yaml"
    assert pedsafe("init", bag, "-o", path) == 0
    text = path.read_text()
    assert load_config(path).remappings["gnss/fix"] == "/fix"
    assert "frame 'gps', at (1.20, 0.00, 1.50) m" in text
    assert "# camera/image_raw: /rear/image" in text
    uncommented = load(tmp_path, re.sub(r"(?m)^    # ([a-z0-9_]+: \S.*)$", r"    \1", text))
    assert "period" in uncommented.sections["ego_state"]
    for node in set(NODES) - {"v2v_link"}:
        assert settings_of(uncommented, node) == node_class(node).Settings()


def test_init_keeps_an_existing_file(tmp_path, bag, pedsafe, capsys):
    (tmp_path / "vehicle.yaml").write_text("mine")
    assert pedsafe("init", bag, "-o", tmp_path / "vehicle.yaml") == 2
    assert "may hold your edits" in capsys.readouterr().err
    assert (tmp_path / "vehicle.yaml").read_text() == "mine"


def test_degrees_and_centimetres_in_parameters_are_named(tmp_path, caplog):
    values = "{heading_offset: 90.0, gnss_lever_arm: [120.0, 0.0], fixed_pose: [400.0, 0.0, 1.5]}"
    (tmp_path / "car.yaml").write_text(f"ego_state: {{ros__parameters: {values}}}")
    load_config(tmp_path / "car.yaml")
    assert "heading_offset has 90 rad; is that in degrees?" in caplog.text
    assert "gnss_lever_arm has 120 m" in caplog.text and "fixed_pose" not in caplog.text
