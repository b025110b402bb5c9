"""Speed and memory of the whole graph, on simulated loads.

The load has 16 cooperating cars, 20 people of whom 12 carry beacons, and a camera at 10 Hz with
supplied detections. Run it on a quiet computer.
"""

import gc
import multiprocessing
import os
import sys
import time
from argparse import ArgumentParser
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.common import print_table
from pedsafe_ros.cli.demo import stay_on_this_computer
from pedsafe_ros.evaluation.sim.demo import DEMO_SITE, demo_records
from pedsafe_ros.evaluation.sim.load import LOAD_SITE, load_records
from pedsafe_ros.formats.site import write_site
from pedsafe_ros.recordings.bags import BagWriter, open_bag
from pedsafe_ros.recordings.replay import Outcome, input_records, replay
from pedsafe_ros.recordings.results import REPORT, RESULT
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.ros.executable import tune_process
from pedsafe_ros.ros.processes import started
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import EVERY_NODE, Config
from pedsafe_ros.runtime.messages import Record, from_stamp, restamped, time_of
from pedsafe_ros.runtime.migration import migrate
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.site import Site

SECONDS = 30.0
PREPARATION = 15.0  # s in which the live messages are restamped and encoded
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


class Run(NamedTuple):
    outcome: Outcome
    seconds: float  # once the code is loaded, with the report
    report_seconds: float
    cpu_seconds: float
    megabytes: float  # at the peak


def timed_replay(bag: Path, config: Config) -> Run:
    tune_process()
    with open_bag(bag) as opened:
        OfflineHost(require_inputs(opened, config).nodes(), config)
    with TemporaryDirectory() as output:
        start, cpu_start = time.perf_counter(), time.process_time()
        outcome = replay(bag, Path(output), config)
        seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
        written = [Path(output, name).stat().st_mtime for name in (RESULT, REPORT)]
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return Run(outcome, seconds, written[1] - written[0], cpu, peak / 1024)


def in_new_process(bag: Path, config: Config) -> Run:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(timed_replay, bag, config).result()


def offline(folder: Path) -> None:
    demo = record(folder, "demo", demo_records(0), DEMO_SITE)
    runs = [in_new_process(*each) for each in (load(folder), demo)]
    columns = []
    for outcome, seconds, report, *_ in runs:
        nodes = [outcome.busy_seconds[node] for node in runs[0].outcome.nodes]
        shares = [*nodes, seconds - report - sum(nodes), report]
        speeds = [outcome.seconds / (seconds - report), outcome.seconds / seconds]
        columns.append([*speeds, *(f"{share / seconds:.0%}" for share in shares)])
    names = ["Times real time, bag to bag", "and with the report", *runs[0].outcome.nodes]
    rows = zip([*names, "Reading and writing bags", "The report"], *columns, strict=True)
    print_table("Offline, one core: speed, and where the time goes", ["", "Load", "Demo"], rows)


def scaling(folder: Path) -> None:
    cases = [(SECONDS, 1), (10 * SECONDS, 1), (SECONDS, 10)]
    runs = [in_new_process(*load(folder, *case)) for case in cases]
    rows = [
        [
            f"{seconds:.0f}",
            20 * scale,
            run.cpu_seconds / runs[0].cpu_seconds,
            f"{run.megabytes:.0f}",
        ]
        for (seconds, scale), run in zip(cases, runs, strict=True)
    ]
    names = ["Recording, s", "People", "CPU time over the first row's", "Peak memory, MB"]
    print_table("Offline: ten times the duration, ten times the people", names, rows)


def live(folder: Path) -> None:
    """On the wall clock, as on a vehicle, with everything that RViz would show switched on."""
    os.environ.setdefault("ROS_DOMAIN_ID", "37")
    stay_on_this_computer()
    from pedsafe_ros.ros.client import ros_node
    from pedsafe_ros.ros.live_replay import recording
    from pedsafe_ros.ros.player import topic_like, wait_for_nodes

    path, config = load(folder, 2 * SECONDS)
    with open_bag(path) as bag:
        nodes = require_inputs(bag, config).nodes()
        recorded = list(input_records(bag, config))
    types = {each.topic: each.message.__msgtype__ for each in recorded}
    heard: list[Record] = []
    with started(nodes, config) as processes, ros_node("sensors") as ros:
        publishers = {name: ros.publisher(topic_like(name, types[name])) for name in types}
        for viewed in (topics.MARKERS, topics.ANNOTATED_IMAGE, topics.BEACON_GRID):
            ros.subscribe(viewed, lambda _: None)
        with recording([topics.WARNINGS], time.time, heard.append):
            wait_for_nodes(ros, nodes, processes.require_all)
            shift = round(time.time() + PREPARATION - recorded[0].time)
            records = [Record(t + shift, name, restamped(m, shift)) for t, name, m in recorded]
            encoded = [ros.encode(migrate(each.message, ros.types)) for each in records]
            gc.freeze()
            time.sleep(records[0].time - time.time())
            watched = {name: psutil.Process(p.pid) for name, p in processes.running.items()}
            watched["the sensors and this benchmark"] = psutil.Process()
            for process in watched.values():
                process.cpu_percent()
            for each, data in zip(records, encoded, strict=True):
                time.sleep(max(each.time - time.time(), 0))
                publishers[each.topic].publish(data)
            usage = [[name, f"{p.cpu_percent():.0f}%"] for name, p in watched.items()]
            time.sleep(0.5)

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
    tune_process()
    with TemporaryDirectory() as scratch:
        for name in [chosen] if chosen else PARTS:
            PARTS[name](Path(scratch))
