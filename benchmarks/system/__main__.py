"""Speed and memory of the whole graph, beside the first release. Run it on a quiet computer.

The load has 16 cooperating cars, 20 people of whom 12 carry beacons, and a camera at 10 Hz with
supplied detections.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import chosen_parts
from benchmarks.system import live, offline
from pedsafe_ros.ros.executable import tune_process

PARTS = {
    "live": live.report,
    "surround": live.all_round,
    "start": live.first_start,
    "offline": offline.report,
    "scaling": offline.scaling,
}

if __name__ == "__main__":
    tune_process()
    with TemporaryDirectory() as scratch:
        for name in chosen_parts("system", __doc__, list(PARTS)):
            PARTS[name](Path(scratch))
