"""Speed and memory of the whole graph, on simulated loads.

The load has 16 cooperating cars, 20 people of whom 12 carry beacons, and a camera at 10 Hz with
supplied detections. Run it on a quiet computer.
"""

import multiprocessing
import os
import sys
import time
from argparse import ArgumentParser
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.common import print_table
from pedsafe_ros.cli.demo import stay_on_this_computer
from pedsafe_ros.io.bags import BagWriter, open_bag
from pedsafe_ros.io.site import write_site
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import EVERY_NODE, Config
from pedsafe_ros.runtime.inputs import require_inputs
from pedsafe_ros.runtime.messages import Record, from_stamp, time_of
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.runtime.processes import started
from pedsafe_ros.runtime.replay import Outcome, input_records, replay
from pedsafe_ros.sim.demo import DEMO_SITE, demo_records
from pedsafe_ros.sim.load import LOAD_SITE, load_records
from pedsafe_ros.site import Site

SECONDS = 30.0
LATENCY_LIMIT = 0.1  # s


def record(folder: Path, name: str, records: Iterable[Record], site: Site) -> tuple[Path, Config]:
    bag, site_file = folder / name, folder / f"{name}.yaml"
    if not bag.exists():
        print(f"simulating {name}", file=sys.stderr)
        with BagWriter(bag) as writer:
            for each in records:
                writer.write(each)
        write_site(site_file, site)
    return bag, Config({EVERY_NODE: {"site": str(site_file)}})


def load(folder: Path, seconds: float = SECONDS, scale: float = 1) -> tuple[Path, Config]:
    records = load_records(seconds, beacons=round(12 * scale), people=round(20 * scale))
    return record(folder, f"load-{seconds:.0f}-{scale * 20:.0f}", records, LOAD_SITE)


def timed_replay(bag: Path, config: Config) -> tuple[Outcome, float, float]:
    """The outcome, the seconds that it took once the code was loaded, and the peak megabytes."""
    with open_bag(bag) as opened:
        OfflineHost(require_inputs(opened, config).nodes(), config)
    with TemporaryDirectory() as output:
        start = time.perf_counter()
        outcome = replay(bag, Path(output), config)
        took = time.perf_counter() - start
    status = Path("/proc/self/status").read_text()
    return outcome, took, int(status.split("VmHWM:")[1].split()[0]) / 1024


def in_new_process(bag: Path, config: Config) -> tuple[Outcome, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(timed_replay, bag, config).result()


def offline(folder: Path) -> None:
    demo = record(folder, "demo", demo_records(0), DEMO_SITE)
    runs = [in_new_process(*each)[:2] for each in (load(folder), demo)]
    rows = [["times real time", *(outcome.seconds / took for outcome, took in runs)]]
    for node in runs[0][0].nodes:
        rows.append([node, *(f"{o.cpu_seconds[node] / took:.0%}" for o, took in runs)])
    rest = (f"{1 - sum(o.cpu_seconds.values()) / took:.0%}" for o, took in runs)
    rows.append(["reading, writing and the report", *rest])
    print_table("Offline, one core: speed, and where the time goes", ["", "Load", "Demo"], rows)


def scaling(folder: Path) -> None:
    rows = []
    for seconds, scale in [(SECONDS, 1), (10 * SECONDS, 1), (SECONDS, 10)]:
        _, took, megabytes = in_new_process(*load(folder, seconds, scale))
        base = rows[0][2] if rows else took
        rows.append([f"{seconds:.0f}", 20 * scale, took, took / base, f"{megabytes:.0f}"])
    names = ["Recording, s", "People", "Time, s", "Over the first row", "Peak memory, MB"]
    print_table("Offline: ten times the duration, ten times the people", names, rows)


def live(folder: Path) -> None:
    os.environ.setdefault("ROS_DOMAIN_ID", "37")
    stay_on_this_computer()
    from pedsafe_ros.runtime.live_replay import recording
    from pedsafe_ros.runtime.player import Player, wait_for_nodes
    from pedsafe_ros.runtime.ros import ros_node

    path, config = load(folder, 2 * SECONDS)
    with open_bag(path) as bag:
        nodes = require_inputs(bag, config).nodes()
        records = list(input_records(bag, config))
    heard: list[Record] = []
    with started(nodes, config, sim_time=True) as processes, ros_node("player") as ros:
        player = Player(ros, {each.topic: each.message.__msgtype__ for each in records})
        for viewed in (topics.MARKERS, topics.ANNOTATED_IMAGE, topics.BEACON_GRID):
            ros.subscribe(viewed, lambda _: None)  # as RViz would, so that they are made
        with recording([topics.WARNINGS], player.now, heard.append):
            wait_for_nodes(ros, nodes, processes.require_all)
            watched = {name: psutil.Process(p.pid) for name, p in processes.running.items()}
            watched["the player and this benchmark"] = psutil.Process()
            for process in watched.values():
                process.cpu_percent()
            player.play(records)
            usage = [[name, f"{p.cpu_percent():.0f}%"] for name, p in watched.items()]

    answered: dict[float, float] = {}
    for warning in heard:
        answered.setdefault(round(from_stamp(warning.message.evidence_stamp), 3), warning.time)
    frames = [each for each in records if each.topic == topics.DETECTIONS.name]
    taken = np.array([time_of(frame.message) for frame in frames])
    arrived = np.array([answered.get(round(t, 3), np.inf) for t in taken])
    rows = [
        [
            since,
            *(1000 * np.percentile(delays, q, method="higher") for q in (50, 95)),
            f"{np.mean(delays <= LATENCY_LIMIT):.1%}",
        ]
        for since, delays in [
            ("its exposure", arrived - taken),
            ("its detections, 40 ms later", arrived - [frame.time for frame in frames]),
        ]
    ]
    title = f"Live: {np.isfinite(arrived).sum()} of {len(frames)} frames got their own warning"
    print_table(title, ["Delay from", "Median, ms", "95%, ms", "Within 100 ms"], rows)
    print_table("Live: share of one core", ["Process", "CPU"], usage)


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (live, offline, scaling)}
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="default: all")
    chosen = parser.parse_args().part
    with TemporaryDirectory() as scratch:
        for name in [chosen] if chosen else PARTS:
            PARTS[name](Path(scratch))
