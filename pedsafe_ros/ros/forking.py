"""Nodes as forks of one process, so that they share the libraries that it has loaded.

That process must have no other thread. So it leaves rclpy, which starts two, to the forks.
"""

import gc
import logging
import multiprocessing
import os
import signal
import subprocess
import sys
from collections.abc import Iterable
from importlib import import_module
from importlib.util import find_spec

from pedsafe_ros.ros.executable import STOP_SIGNALS, main
from pedsafe_ros.runtime.messages import builtin_types
from pedsafe_ros.runtime.wiring import node_class


def can_fork() -> bool:
    """Not within a program that uses ROS itself. An older set-up has no `setproctitle`."""
    is_alone = sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1
    return is_alone and "rclpy" not in sys.modules and find_spec("setproctitle") is not None


def preload(names: Iterable[str]) -> None:
    for name in names:
        node_class(name)
    builtin_types()
    import_module("numba.core.registry").cpu_target.target_context.refresh()
    gc.freeze()  # a collection writes to every object, and a written page is no longer shared


class Fork:
    """A node, with as much of `subprocess.Popen` as is needed to watch and stop it."""

    def __init__(self, words: list[str], title: str) -> None:
        """`words` are its executable and arguments. `ps` shows the `title`."""
        self._process = multiprocessing.get_context("fork").Process(None, _run, args=(words, title))
        # Until the fork has its own handlers, a signal would go to a copy of this process's.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self._process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        self.pid = int(self._process.pid or 0)

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self, timeout: float | None = None) -> None:
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout or 0.0)

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self) -> None:
        self._process.kill()


def _run(words: list[str], title: str) -> None:
    from setproctitle import getproctitle, setproctitle

    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    # Tools split a title into its words only if it is longer than the one that it replaces.
    setproctitle(title.ljust(len(getproctitle()) + 1))
    logging.root.handlers.clear()
    logging.getLogger("pedsafe_ros").setLevel(logging.NOTSET)
    sys.argv = words
    sys.exit(main(words[0]))
