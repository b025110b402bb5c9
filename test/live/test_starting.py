"""Starting the graph with `pedsafe live` and `ros2 launch`, and ending it with Ctrl-C."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from importlib.util import find_spec

import psutil
import pytest
from support.collisions import Drive
from support.demo import CLEAR, UNKNOWN

from pedsafe_ros.evaluation.standard_messages import vision_types
from pedsafe_ros.recordings.bags import BagWriter
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.wiring import NODES, PER_SOURCE
from pedsafe_ros.sensors import SENSORS

PEDSAFE = [sys.executable, "-m", "pedsafe_ros"]
LAUNCH = ["ros2", "launch", "pedsafe_ros"]
needs_launch = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")),
    reason="ros2 launch is not installed; it has no wheel",
)


@contextmanager
def in_a_terminal(command, folder):
    """Ends the command as Ctrl-C does, and checks that all of it ends cleanly."""
    log = folder / f"{command[3]}.log"
    with log.open("w") as file:
        process = psutil.Popen(
            [str(word) for word in command],
            cwd=folder,
            env={**os.environ, "ROS_LOG_DIR": str(folder)},
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            start_new_session=True,
        )
    try:
        yield process
        children = process.children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(30) == 0
        assert not psutil.wait_procs(children, timeout=5)[1]
        assert "Traceback" not in log.read_text() and "[ERROR]" not in log.read_text()
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        print(log.read_text())


def wait_for_clear(probe, namespace=""):
    warnings = probe.listen(topics.WARNINGS, namespace)
    probe.wait_until(lambda: any(w.level == CLEAR for w in warnings), "an all-clear")


def test_live_with_play_and_a_killed_node(probe, demo, tmp_path):
    live = [*PEDSAFE, "live", "--sim-time", "--namespace", "car1", "--without", "camera", "v2v"]
    play = [*PEDSAFE, "play", demo / "input", "--loop", "--namespace", "car1"]
    with in_a_terminal(live, tmp_path) as graph, in_a_terminal(play, tmp_path):
        wait_for_clear(probe, "car1")
        (node,) = [p for p in graph.children() if "collision_warning" in p.cmdline()]
        heap = [each for each in node.memory_maps() if each.path in ("[heap]", "[anon]")]
        assert sum(each.shared_dirty for each in heap) > 20e6  # it is a fork
        node.kill()
        probe.spin(1.0)
        wait_for_clear(probe, "car1")


def test_live_ends_cleanly_while_its_nodes_start():
    command = [*PEDSAFE, "live", "--without", "antenna", "v2v", "camera"]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as graph:
        while graph.poll() is None and not graph.children():
            time.sleep(0.001)
        graph.terminate()
        said = graph.communicate(timeout=120)[1]
    assert graph.returncode == 0 and "did not stop" not in said and "Traceback" not in said


def test_a_node_ends_even_if_dds_hangs_as_it_leaves():
    program = (
        "import ctypes, rclpy.node; from pedsafe_ros.ros.executable import main;"
        "rclpy.node.Node.destroy_node = lambda _: ctypes.PyDLL(None).sleep(600);"  # holds the GIL
        "main('antenna')"
    )
    with psutil.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE, text=True) as node:
        try:
            assert any("ready" in line for line in node.stderr)
            node.terminate()
            assert node.wait(60) == 1
        finally:
            with suppress(psutil.NoSuchProcess):
                node.kill()


def test_an_empty_list_in_the_config_does_not_stop_a_node(start):
    assert not start(["v2v_link"], {"v2v_link": {"peers": []}}).ended()


@needs_launch
def test_launch_ends_if_a_node_cannot_start(tmp_path):
    absent = [f"{sensor}:=false" for sensor in SENSORS]
    command = [*LAUNCH, "vehicle.launch.py", *absent, f"site:={tmp_path / 'absent.yaml'}"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert "absent.yaml: " in done.stdout and "Traceback" not in done.stdout + done.stderr


def test_live_ends_if_a_node_cannot_start(tmp_path):
    command = [*PEDSAFE, "live", "--without", "gnss", "antenna", "v2v", "camera"]
    done = subprocess.run(
        [*command, "--site", tmp_path / "absent.yaml"], capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 2
    assert "absent.yaml" in done.stderr and "Traceback" not in done.stderr


@needs_launch
def test_vehicle_launch(probe, tmp_path):
    config = tmp_path / "car.yaml"
    config.write_text(
        "/**/ego_state: {ros__parameters: {origin: []}}\n"
        "/**/v2v_link: {ros__parameters: {peers: ['127.0.0.1:47601']}}\n"
    )
    command = [
        *LAUNCH,
        "vehicle.launch.py",
        "namespace:=car1",
        "camera:=false",
        f"config:={config}",
    ]
    wanted = {f"car1/{name}" for name in NODES} - {f"car1/{name}" for name in PER_SOURCE}
    with in_a_terminal(command, tmp_path):
        warnings = probe.listen(topics.WARNINGS, "car1")
        probe.wait_until(lambda: warnings and all(map(probe.health, wanted)), "nodes")
        assert not probe.health("car1/camera_tracker")
        assert {warning.level for warning in warnings} == {UNKNOWN}
        assert probe.health("car1/v2v_link")["message"] == "idle: set key_file"


@needs_launch
def test_replay_launch(probe, demo, tmp_path):
    arguments = [f"bag:={demo / 'input'}", f"site:={demo / 'demo_site.yaml'}", "namespace:=car2"]
    with in_a_terminal([*LAUNCH, "replay.launch.py", *arguments], tmp_path):
        wait_for_clear(probe, "car2")


@needs_launch
def test_demo_launch(probe, tmp_path):
    with in_a_terminal([*LAUNCH, "demo.launch.py", "rviz:=false"], tmp_path):
        warnings = probe.listen(topics.WARNINGS)
        probe.wait_until(lambda: any(w.level > CLEAR for w in warnings), "the hidden pedestrian")


@needs_launch
def test_replay_launch_starts_a_node_for_each_source(probe, tmp_path):
    drive = Drive(cameras={"front": 0.0, "rear": 3.14}, lidar=True)
    with BagWriter(tmp_path / "drive", vision_types()) as writer:
        for record in drive.records():
            writer.write(record)
    arguments = [f"bag:={tmp_path / 'drive'}", "cameras:=front,rear", "loop:=true"]
    with in_a_terminal([*LAUNCH, "replay.launch.py", *arguments], tmp_path):
        statuses = probe.listen(topics.FUSION_STATUS)
        wait_for_clear(probe)
        assert [each.source for each in statuses[-1].sources] == ["front", "objects", "rear"]
        probe.wait_until(lambda: probe.health("camera_tracker_rear"), "its diagnostics")


@needs_launch
def test_vehicle_launch_names_a_source_that_never_worked(probe, tmp_path):
    absent = [f"{sensor}:=false" for sensor in ("gnss", "antenna", "v2v", "detector")]
    command = [*LAUNCH, "vehicle.launch.py", *absent, "cameras:=left", "objects:=true"]
    with in_a_terminal(command, tmp_path):
        nodes = ("camera_tracker_left", "object_tracker", "pedestrian_fusion")
        probe.wait_until(lambda: all(map(probe.health, nodes)), "nodes")
        assert probe.health("pedestrian_fusion")["message"] == (
            "left: it has never reported; objects: it has never reported"
        )
