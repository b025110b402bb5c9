import logging
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from pedsafe_ros.cli.main import main
from pedsafe_ros.ros.executable import tune_process

tune_process()  # idle BLAS threads would spin on the other worker's core

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
logging.getLogger("pedsafe_ros.compiled").disabled = True  # it speaks only while the cache is cold


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PEDSAFE_DATA", default))
    if not folder.is_dir():
        pytest.skip(f"no real recordings in {folder}; set PEDSAFE_DATA")
    return folder


@pytest.fixture(scope="session")
def pedsafe():
    """Runs the command in this process and gives its exit status."""
    return lambda *words: main([str(word) for word in words])


@pytest.fixture(scope="session")
def demo(tmp_path_factory, pedsafe):
    """The folder that `pedsafe demo` wrote."""
    folder = tmp_path_factory.mktemp("demo")
    assert pedsafe("demo", "-o", folder) == 0
    return folder
