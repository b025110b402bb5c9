"""ROS starts launch files and nodes in the system's Python, which has none of our libraries."""

import ast
import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest
import yaml

from pedsafe_ros.errors import InputError
from pedsafe_ros.ros.launch_request import normalised
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import load_config
from pedsafe_ros.runtime.wiring import node_class
from pedsafe_ros.sensors import SENSORS

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bare")
    venv.create(folder, symlinks=True)
    return folder / "bin/python"


@pytest.fixture
def set_up(bare, tmp_path):
    """The variables of a terminal in which nothing is activated, after the set-up step."""
    folder = tmp_path / "pedsafe_ros" / "python{}.{}".format(*sys.version_info)
    folder.parent.mkdir()
    folder.symlink_to(sys.prefix)
    return {**os.environ, "PATH": f"{bare.parent}:/usr/bin:/bin", "XDG_DATA_HOME": str(tmp_path)}


def installed(name):
    from ament_index_python.packages import get_package_prefix

    return f"{get_package_prefix('pedsafe_ros')}/lib/pedsafe_ros/{name}"


def test_launch_files_import_only_ros_and_what_a_bare_python_can(bare):
    names = set()
    for path in [*ROOT.glob("launch/*.py"), ROOT / "pedsafe_ros/ros/launching.py"]:
        for node in ast.walk(ast.parse(path.read_text())):
            names |= {node.module} if isinstance(node, ast.ImportFrom) else set()
            names |= {each.name for each in node.names} if isinstance(node, ast.Import) else set()
    names = {name for name in names if name.split(".")[0] not in ("launch", "launch_ros")}
    script = f"import {', '.join(names - {'pedsafe_ros.ros.launching'})}"
    assert subprocess.run([bare, "-c", script]).returncode == 0
    assert subprocess.run([bare, "-c", "import pydantic"], capture_output=True).returncode


def test_a_bare_python_gets_the_plan_and_starts_its_node(bare, set_up, probe, tmp_path):
    (tmp_path / "car.yaml").write_text("ego_state: {ros__parameters: {fixed_pose: [1, 2, 0]}}")
    arguments = dict.fromkeys(("site", "namespace", "cameras", "object_sources"), "")
    arguments |= dict.fromkeys((*SENSORS, "use_sim_time", "one_process"), "false")
    arguments |= {"gnss": "auto", "config": str(tmp_path / "car.yaml")}
    script = (
        "import json; from pedsafe_ros.ros.launch_request import request_plan;"
        f"print(json.dumps(request_plan('vehicle', {arguments!r}).nodes[0]))"
    )
    name, _, words = json.loads(subprocess.check_output([bare, "-c", script], env=set_up))
    states = probe.listen(topics.EGO_STATE)
    with subprocess.Popen([installed(name), "--ros-args", *words], env=set_up) as node:
        try:
            probe.wait_until(lambda: states or node.poll() is not None, "the state")
        finally:
            node.terminate()
    assert states[0].pose.pose.position.y == 2


@pytest.mark.parametrize("name", ["ego_state", "pedsafe"])
def test_without_the_set_up_the_step_is_named(set_up, tmp_path, name):
    variables = set_up | {"XDG_DATA_HOME": str(tmp_path / "empty")}
    done = subprocess.run([installed(name)], env=variables, capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.endswith("run `ros2 run pedsafe_ros setup` once\n")


def test_the_set_up_leaves_a_folder_that_is_no_environment_alone(set_up, tmp_path):
    variables = set_up | {"PEDSAFE_ENV": str(tmp_path)}
    done = subprocess.run([installed("setup")], env=variables, capture_output=True, text=True)
    assert "is not a Python environment" in done.stderr and not (tmp_path / "bin").exists()


def test_rosdep_has_nothing_for_pip():
    assert "-pip<" not in (ROOT / "package.xml").read_text()


def test_switches_take_launchs_spellings():
    values = [normalised("rviz", word, "false") for word in ("True", "1", "FALSE", "0")]
    assert values == ["true", "true", "false", "false"]
    assert normalised("site", "True", "") == "True" and normalised("v2v", "Auto", "auto") == "auto"
    with pytest.raises(InputError, match="rviz is 'auto'; expected true or false"):
        normalised("rviz", "auto", "false")


def test_a_dump_of_the_parameters_is_a_config_and_a_parameter_file(probe, tmp_path):
    """As `ros2 param dump` writes it: all of a node's values, with those it had from /**."""
    values = node_class("ego_state").Settings(fixed_pose=(1, 2, 0)).model_dump(mode="json")
    values |= {"use_sim_time": False, "start_type_description_service": True}
    values |= {"vehicle_width": 1.9, "topics": {"ego/state": "/state"}}
    (tmp_path / "dump.yaml").write_text(yaml.dump({"/ego_state": {"ros__parameters": values}}))
    config = load_config(tmp_path / "dump.yaml")
    assert config.remappings == {"ego/state": "/state"}
    assert config.values("collision_warning")["vehicle_width"] == 1.9
    states = probe.listen(topics.Topic("/state", topics.EGO_STATE.type, ""))
    command = [installed("ego_state"), "--ros-args", "--params-file", tmp_path / "dump.yaml"]
    with subprocess.Popen(command) as node:
        try:
            probe.wait_until(lambda: states or node.poll() is not None, "the state")
        finally:
            node.terminate()
    assert states[0].pose.pose.position.y == 2
