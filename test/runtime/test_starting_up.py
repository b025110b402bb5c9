"""What happens before a node runs."""

import pytest

from pedsafe_ros.cli.main import main
from pedsafe_ros.ros.processes import full_namespace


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
