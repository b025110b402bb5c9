"""A node as a process. Light to import, so that Ctrl-C is handled from the start."""

import faulthandler
import gc
import logging
import os
import signal
import sys
from threading import Event

from pedsafe_ros.errors import BAD_INPUT, InputError
from pedsafe_ros.ros.environment import use_own_dds_profile

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

# Their bursts of work must not hold up a camera frame on its way to a warning.
_NICENESS = {"beacon_localizer": 5, "visualizer": 10}
_SHUTDOWN_TIME = 3.0  # s; ros2 launch begins to kill after 5


def tune_process() -> None:
    """Call before NumPy is imported."""
    # The matrices are small, and idle BLAS threads would spin on the other nodes' cores.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(20_000)  # messages are many small objects, and hold no cycles


def main(name: str) -> int:
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: os._exit(0))  # nothing is open or unsaved yet
    tune_process()
    use_own_dds_profile()
    logging.basicConfig(format=f"{name}: %(message)s")
    logging.getLogger("pedsafe_ros.compiled").setLevel(logging.INFO)
    try:
        from pedsafe_ros.ros.client import ros_node
        from pedsafe_ros.ros.host import LiveHost
        from pedsafe_ros.ros.parameters import declare_members

        with ros_node(name, sys.argv) as ros:
            host = LiveHost(ros, declare_members(ros.node, name))
            os.nice(_NICENESS.get(name, 0))
            stop = Event()
            for number in STOP_SIGNALS:
                signal.signal(number, lambda *_: stop.set())
            host.spin(stop)
            _limit_shutdown()
    except InputError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return BAD_INPUT
    faulthandler.cancel_dump_traceback_later()
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)  # ros2 launch repeats the terminal's Ctrl-C
    return 0


def _limit_shutdown() -> None:
    """Fast DDS can hang as it leaves while others do. The nodes have closed, so nothing is lost.

    It hangs with Python's lock held, and this timer is the one that does not need that lock.
    """
    nowhere = os.open(os.devnull, os.O_WRONLY)
    faulthandler.dump_traceback_later(_SHUTDOWN_TIME, file=nowhere, exit=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
