"""What happens before a node runs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from pedsafe_ros.cli.main import main
from pedsafe_ros.runtime.processes import full_namespace

ROOT = Path(__file__).parents[2]


def test_a_checkout_does_not_hide_the_generated_messages(tmp_path):
    installed = tmp_path / "pedsafe_ros"
    (installed / "msg").mkdir(parents=True)
    (installed / "__init__.py").touch()
    (installed / "msg/__init__.py").write_text("Track = None")
    subprocess.run(
        [sys.executable, "-c", "from pedsafe_ros.msg import Track"],
        cwd=ROOT,
        env={**os.environ, "PYTHONPATH": f"{ROOT}{os.pathsep}{tmp_path}"},
        check=True,
    )


@pytest.mark.parametrize(
    ("given", "full"), [("", "/"), ("/", "/"), ("car1", "/car1"), ("/a/_b2/", "/a/_b2")]
)
def test_a_namespace_gets_its_slash(given, full):
    assert full_namespace(given) == full


@pytest.mark.parametrize("namespace", ["car-1", "1", "a//b", "my car", "fleet/2"])
def test_a_bad_namespace_is_one_line_and_starts_no_node(namespace, capfd, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    assert main(["live", "--namespace", namespace]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert f"the namespace is '{namespace}'" in line
