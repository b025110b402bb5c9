"""Compiling takes seconds, so none may be left for the first pedestrian."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

SCRIPT = """
import gc, sys
from numba.core.dispatcher import Dispatcher
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.recordings.replay import input_records
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.offline import OfflineHost

def loaded():
    kernels = (each for each in gc.get_objects() if isinstance(each, Dispatcher))
    return {(each.py_func.__name__, types) for each in kernels for types in each.signatures}

config = Config({"/**": {"site": sys.argv[1] + "/demo_site.yaml"}})
with open_bag(sys.argv[1] + "/input") as bag:
    host = OfflineHost(require_inputs(bag, config).nodes(), config)
    before = loaded()
    for _ in host.run(input_records(bag, config)):
        pass
assert before and loaded() == before, loaded() - before
"""


def test_the_nodes_have_all_their_kernels_before_the_first_message(demo):
    assert subprocess.run([sys.executable, "-c", SCRIPT, demo]).returncode == 0


def test_a_wait_for_the_compiler_is_announced_once(caplog, monkeypatch):
    from numba import njit

    from pedsafe_ros import compiled

    def double(x):
        return 2 * x

    double.__module__ = "pedsafe_ros.doubling.kernels"
    monkeypatch.setattr(compiled._log, "disabled", False)
    with caplog.at_level("INFO", "pedsafe_ros"):
        assert (njit(double)(1), njit(double)(1.5)) == (2, 3.0)
    assert caplog.text.count("compiling the code for doubling") == 1


def test_the_version_is_that_of_the_ros_package(pedsafe, capsys):
    with pytest.raises(SystemExit):
        pedsafe("--version")
    package = ElementTree.parse(Path(__file__).parents[2] / "package.xml")
    assert capsys.readouterr().out == f"pedsafe {package.findtext('version')}\n"
