"""Imports point one way, toward the estimators."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "pedsafe_ros"
SHARED = ["errors", "fitted", "geometry", "parameters", "resources", "site", "track", "vehicle"]
SHARED += ["compiled", "provenance", "sensors", "version"]
ESTIMATORS = ["ego", "sources", "beacons", "vision", "objects"]
ESTIMATORS += ["fusion", "peers", "intent", "following", "risk"]
OUTER = ["formats", "devices", "runtime", "view", "nodes", "recordings", "ros", "evaluation", "cli"]
LAYERS = ESTIMATORS + OUTER
RELEASED_PATHS = [PACKAGE / "io/bags.py", PACKAGE / "runtime/replay.py"]


def imports(folder):
    for path in set((PACKAGE / folder).rglob("*.py")) - set(RELEASED_PATHS):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield from ((path.name, f"{node.module}.{alias.name}") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((path.name, alias.name) for alias in node.names)


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == {*LAYERS, "io"}


@pytest.mark.parametrize("folder", LAYERS)
def test_no_import_runs_back_up(folder):
    allowed = SHARED + LAYERS[: LAYERS.index(folder) + 1]
    ours = [(file, name) for file, name in imports(folder) if name.startswith("pedsafe_ros.")]
    assert ours
    for file, name in ours:
        assert name.split(".")[1] in allowed, f"{file} imports {name}"
        assert not name.startswith("pedsafe_ros.runtime.replay"), f"{file} imports {name}"


@pytest.mark.parametrize("folder", ESTIMATORS)
def test_estimators_know_no_ros_files_or_clock(folder):
    for file, name in imports(folder):
        assert name.split(".")[0] not in {"rosbags", "time", "socket", "serial", "pathlib"}, file


@pytest.mark.parametrize("folder", [name for name in LAYERS if name != "ros"])
def test_only_one_folder_imports_ros(folder):
    for file, name in imports(folder):
        assert name.split(".")[0] not in {"rclpy", "rcl_interfaces", "launch", "launch_ros"}, file
