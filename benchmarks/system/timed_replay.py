"""Usage: timed_replay.py BAG CONFIG. It needs only what every release has."""

import json
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from pedsafe_ros.ros.executable import tune_process
from pedsafe_ros.runtime.config import load_config
from pedsafe_ros.runtime.replay import replay


def main(bag: str, config: str) -> None:
    tune_process()
    started: list[float] = []

    def progress(done: int, total: int) -> None:
        """The first call comes once the nodes are loaded."""
        if not started:
            started.append(time.process_time())

    with TemporaryDirectory() as output:
        outcome = replay(Path(bag), Path(output), load_config(Path(config)), progress)
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    cpu = time.process_time() - started[0]
    print(json.dumps([outcome.seconds, cpu, outcome.busy_seconds, peak / 1024]))


if __name__ == "__main__":
    main(*sys.argv[1:])
