"""ETSI's CPM between a node and a program on the stock DDS settings."""

import os
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support.warning_inputs import T0, report, seen

from pedsafe_ros.resources import CONFIG_DIR
from pedsafe_ros.ros.environment import use_own_dds_profile
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import load_config
from pedsafe_ros.runtime.convert.cpm_values import PACKAGE
from pedsafe_ros.runtime.convert.sources import report_to_message

PROFILE, OLDER_NAME = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"

# A process of its own, which meets the node's topics before it knows their types
CONVERTER = """
import time, rclpy
rclpy.init()
node, heard = rclpy.create_node("converter"), []
time.sleep(2)
from etsi_its_cpm_ts_msgs.msg import CollectivePerceptionMessage
node.create_subscription(CollectivePerceptionMessage, "/pole/sight/cpm", heard.append, 10)
deadline = time.monotonic() + 30
while not heard and time.monotonic() < deadline:
    rclpy.spin_once(node, timeout_sec=0.1)
people = heard[0].payload.cpm_containers.value.array[-1].container_data_perceived_object_container
assert people.number_of_perceived_objects.value == 1
"""


@pytest.mark.skipif(not find_spec(PACKAGE), reason=f"{PACKAGE} is not installed; it has no wheel")
def test_a_converter_that_starts_later_receives_cpm(probe, start):
    sections = load_config(CONFIG_DIR / "roadside.yaml").sections
    start(["ego_state", "pedestrian_fusion", "shared_sight"], sections, "pole")

    def look():
        t = time.time() - T0
        somebody = report(t, "camera", [seen(t, 1, 12.0, -3.0)])
        probe.publish(topics.SOURCE_REPORTS, report_to_message(somebody), "pole")

    with subprocess.Popen([sys.executable, "-c", CONVERTER]) as converter:
        probe.wait_until(lambda: converter.poll() is not None, "the converter's end", look)
    assert converter.returncode == 0


@pytest.mark.parametrize("own", ["", PROFILE, OLDER_NAME, "DEFAULT_FASTDDS_PROFILES.xml"])
def test_a_users_own_dds_profile_is_left_alone(own, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for variable in (PROFILE, OLDER_NAME):
        monkeypatch.setenv(variable, "mine.xml" * (variable == own))
    if own.endswith(".xml"):
        Path(own).touch()
    use_own_dds_profile()
    if own:
        assert os.environ[PROFILE] == "mine.xml" * (own == PROFILE)
    else:
        assert ElementTree.parse(os.environ[PROFILE]).findtext(".//{*}value") == "disabled"
