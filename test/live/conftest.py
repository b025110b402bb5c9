import fcntl
import os
import random
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from support.ros import Probe

from pedsafe_ros.ros.processes import started
from pedsafe_ros.runtime.config import Config


@contextmanager
def _own_domain():
    """Keep DDS on loopback, in a domain that no other test on this computer holds."""
    for domain in random.sample(range(40, 100), 60):
        with open(
            Path(tempfile.gettempdir(), f"pedsafe-domain-{os.getuid()}-{domain}"), "w"
        ) as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("ROS_DOMAIN_ID", str(domain))
                patch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
                patch.delenv("ROS_STATIC_PEERS", raising=False)
                if os.environ.get("ROS_DISTRO") == "humble":
                    patch.setenv("ROS_LOCALHOST_ONLY", "1")
                yield
            return
    pytest.fail("every test domain is in use")


@pytest.fixture(autouse=True)
def domain():
    with _own_domain():
        yield


@pytest.fixture
def probe(domain):
    from pedsafe_ros.ros.client import ros_node

    with ros_node("probe") as ros:
        yield Probe(ros)


@pytest.fixture
def start(domain):
    """`start(["antenna"], {"antenna": {...}}, namespace="car1")` gives ready NodeProcesses."""
    from pedsafe_ros.ros.client import ros_node
    from pedsafe_ros.ros.player import wait_for_nodes

    with ExitStack() as stack:

        def start(names, sections=None, namespace="", sim_time=False):
            config = Config(sections or {})
            processes = stack.enter_context(started(names, config, namespace, sim_time))
            with ros_node("waiter", namespace="/" + namespace) as ros:
                wait_for_nodes(ros, names, processes.require_all)
            return processes

        yield start


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One at a time, since each starts many processes."""
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.xdist_group("live"))
