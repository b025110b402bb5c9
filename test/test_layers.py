"""Imports point one way, toward the estimators."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "pedsafe_ros"
ESTIMATORS = ["ego", "beacons", "vision", "intent", "following", "safety"]
SHARED = ["errors", "geometry", "parameters", "site", "track"]


def imports(folder):
    for path in (PACKAGE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield path.name, node.module
            elif isinstance(node, ast.Import):
                yield from ((path.name, alias.name) for alias in node.names)


@pytest.mark.parametrize("folder", ESTIMATORS)
def test_estimators_know_no_ros_files_or_clock(folder):
    found = list(imports(folder))
    assert found
    for file, module in found:
        top, _, rest = module.partition(".")
        assert top not in {"rclpy", "rosbags", "time", "socket", "serial", "pathlib"}, file
        if top == "pedsafe_ros":
            assert rest.partition(".")[0] in ESTIMATORS + SHARED, f"{file} imports {module}"


@pytest.mark.parametrize("folder", ["nodes", "io", "view", "sim"])
def test_only_the_live_host_needs_ros(folder):
    for file, module in imports(folder):
        assert not module.startswith(("rclpy", "pedsafe_ros.runtime.ros", "pedsafe_ros.cli")), file
