"""What the visualizer costs on the demo, and how a report grows with the length of its bag."""

import re
from argparse import ArgumentParser
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from benchmarks.common import print_table
from pedsafe_ros.recordings.bags import BagWriter, open_bag
from pedsafe_ros.recordings.report import write_report
from pedsafe_ros.runtime.config import EVERY_NODE, Config
from pedsafe_ros.runtime.messages import Record, header, time_of


def main() -> None:
    # Here, so that the process whose memory is measured does not load the nodes.
    from pedsafe_ros.cli.demo import write_demo_input
    from pedsafe_ros.recordings.replay import replay
    from pedsafe_ros.recordings.results import RESULT

    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, nargs="*", default=[1, 10, 60])
    lengths = parser.parse_args().minutes
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        bag, site = write_demo_input(folder)
        outcome = replay(bag, folder, Config({EVERY_NODE: {"site": str(site)}}))
        cost = outcome.busy_seconds["visualizer"]
        shares = (cost / outcome.seconds, cost / sum(outcome.busy_seconds.values()))
        names = ("Of one core", "Of all the nodes' time")
        print_table("The visualizer on the demo", names, [[f"{share:.0%}" for share in shares]])
        print_table(
            "The report of the demo's result, repeated",
            ("Bag (min)", "CPU (s)", "Peak memory (MB)", "File (MB)"),
            (_measure(folder / RESULT, site, minutes) for minutes in lengths),
        )


def _measure(result: Path, site: Path, minutes: float) -> tuple[float, ...]:
    long_bag, page = result.with_name("long"), result.with_name("long.html")
    with BagWriter(long_bag) as writer:
        for record in _repeated(result, 60 * minutes):
            writer.write(record)
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh_process:
        seconds, megabytes = fresh_process.submit(_report, long_bag, page, site).result()
    return float(minutes), seconds, megabytes, page.stat().st_size / 1e6


def _repeated(result: Path, seconds: float) -> Iterator[Record]:
    """Without the markers, which a report does not read."""
    with open_bag(result) as bag:
        records = list(bag.records(set(bag.topics) - {"/markers"}))
    lap = records[-1].time - records[0].time + 0.01
    for shift in (lap * count for count in range(max(1, round(seconds / lap)))):
        for time, topic, message in records:
            if hasattr(message, "header"):
                later = header(time_of(message) + shift, message.header.frame_id)
                message = replace(message, header=later)
            yield Record(time + shift, topic, message)


def _report(bag: Path, page: Path, site: Path) -> tuple[float, float]:
    started = process_time()
    write_report(bag, page, site)
    kilobytes = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return process_time() - started, int(kilobytes) / 1000


if __name__ == "__main__":
    main()
