"""What the live host promises of every node, shown on the lightest ones."""

import subprocess
import time

import pytest
from support.ros import in_namespace

from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.wiring import NODES, node_class
from pedsafe_ros.track import Source


def executable(name):
    from ament_index_python.packages import get_package_prefix

    return f"{get_package_prefix('pedsafe_ros')}/lib/pedsafe_ros/{name}"


def call(probe, service, name, **fields):
    client = probe.ros.node.create_client(service, name)
    probe.wait_until(client.service_is_ready, name)
    futures = []  # a reply is lost if discovery of its reader is not yet complete

    def ask():
        futures.append(client.call_async(service.Request(**fields)))

    return probe.wait_until(
        lambda: next((f.result() for f in futures if f.done()), None), name, ask
    )


def test_settings_are_read_only_ros_parameters_with_descriptions(probe, start):
    from rcl_interfaces.srv import DescribeParameters, GetParameters

    start(["person_detector"], {"person_detector": {"min_score": 0.35, "max_overlap": 1}})
    names = ["min_score", "max_overlap", "threads"]
    values = call(probe, GetParameters, "person_detector/get_parameters", names=names).values
    assert (values[0].double_value, values[1].double_value, values[2].integer_value) == (0.35, 1, 1)
    described = call(probe, DescribeParameters, "person_detector/describe_parameters", names=names)
    score = described.descriptors[0]
    assert score.read_only and "Weaker detections" in score.description
    assert score.floating_point_range[0].to_value == 1


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("min_scor:=0.3", "did you mean 'min_score'"),
        ("min_score:=7", "less than or equal to 1"),
        ("model:=absent.onnx", "absent.onnx: no such model file"),
    ],
)
def test_a_wrong_parameter_ends_the_executable_with_one_line(assignment, cause):
    command = [executable("person_detector"), "--ros-args", "-p", assignment]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 2
    assert cause in done.stderr and "Traceback" not in done.stderr


def test_namespace_topic_names_and_qos_overrides(probe, start):
    from rclpy.qos import QoSProfile, ReliabilityPolicy

    shared = {
        "topics": {"camera_tracks": "front/people"},
        "qos_overrides": {"/car1/front/people": {"subscription": {"reliability": "best_effort"}}},
    }
    start(["pedestrian_fusion"], {"/**": shared}, namespace="car1")
    pedestrians = probe.listen(topics.PEDESTRIANS, "car1")
    renamed = in_namespace(topics.Topic("front/people", topics.CAMERA_TRACKS.type, ""), "car1")
    # A reliable reader would never be matched with this publisher.
    probe.advertise(renamed, qos=QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT))
    probe.wait_until(
        lambda: pedestrians and pedestrians[-1].sources == Source.CAMERA,
        "pedestrians from the camera",
        lambda: probe.publish(renamed, tracks_to_message(time.time(), [], Source.CAMERA)),
    )
    probe.wait_until(lambda: probe.health("car1/pedestrian_fusion"), "its diagnostics")


def test_colcon_installs_every_node_and_a_package_that_stands_alone(tmp_path):
    import os

    from ament_index_python.packages import get_package_prefix

    assert all(os.access(executable(name), os.X_OK) for name in NODES)
    assert all(node_class(name).name == name for name in NODES)
    prefix = get_package_prefix("pedsafe_ros")
    paths = os.environ["PYTHONPATH"].split(os.pathsep)
    installed = os.pathsep.join(p for p in paths if not os.path.exists(f"{p}/package.xml"))
    script = (
        "import pedsafe_ros.msg, pedsafe_ros.resources as r;"
        "from pedsafe_ros.runtime.messages import new; new('pedsafe_ros/Track');"
        "print(r.CONFIG_DIR / 'pedsafe.rviz')"
    )
    done = subprocess.run(
        ["python", "-c", script],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": installed},
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.startswith(prefix) and os.path.isfile(done.stdout.strip())
