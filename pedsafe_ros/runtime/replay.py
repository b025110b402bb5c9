"""The graph, offline, on one recording."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pedsafe_ros.errors import InputError
from pedsafe_ros.io.bag_writer import check_replaceable
from pedsafe_ros.io.bags import Bag, BagWriter, open_bag
from pedsafe_ros.io.output import check_output
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.clocks import Clocks
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.inputs import Inputs, is_truth, require_inputs
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost

RESULT = "result"
REPORT = "report.html"

# Inputs that the report and RViz need beside the outputs
PASSED_THROUGH = {
    topic.name
    for topic in (
        topics.SIGNALS,
        topics.V2V_OBSERVATIONS,
        topics.BEACON_OBSERVATIONS,
        topics.TF_STATIC,
        topics.CAMERA_INFO,
    )
}

_log = logging.getLogger(__name__)


@dataclass
class Outcome:
    inputs: dict[str, str]
    nodes: list[str]
    seconds: float = 0.0  # of recording
    messages: dict[str, int] = field(default_factory=dict)  # in the result, by topic
    notes: list[str] = field(default_factory=list)
    cpu_seconds: dict[str, float] = field(default_factory=dict)  # by node


def input_records(bag: Bag, config: Config) -> Iterator[Record]:
    """The bag's inputs under the graph's topic names, with stamps on the recording's clock."""
    inputs = require_inputs(bag, config)
    yield from renamed_records(bag, inputs, {})
    for note in inputs.notes:
        _log.warning("%s: %s", bag.path, note)


def replay(
    bag_path: Path,
    output_dir: Path,
    config: Config,
    progress: Callable[[int, int], None] | None = None,
) -> Outcome:
    """Write the result bag and the report. `progress` is told messages done and in all."""
    from pedsafe_ros.view.report import write_report  # Matplotlib is slow to load

    result = output_dir / RESULT
    check_output(result, bag_path)
    check_replaceable(result)
    with open_bag(bag_path, quiet=True) as bag:
        outcome = _run(bag, result, config, progress)
    site = config.values("visualizer").get("site")
    write_report(result, output_dir / REPORT, Path(site) if site else None)
    return outcome


def _run(
    bag: Bag, result: Path, config: Config, progress: Callable[[int, int], None] | None
) -> Outcome:
    inputs = require_inputs(bag, config)
    outcome = Outcome(inputs.chosen, inputs.nodes())
    if not outcome.nodes:
        raise InputError(f"{bag.path}: feeds no node")
    host = OfflineHost(
        outcome.nodes, config, types=bag.types, unwanted=[topics.ANNOTATED_IMAGE], strict=False
    )
    truth = {
        name: name for name in bag.topics if is_truth(name) and name not in inputs.chosen.values()
    }
    total = sum(bag.topics[name].messages for name in (*inputs.chosen.values(), *truth))
    counts: Counter[str] = Counter()
    with BagWriter(result, bag.types) as writer:

        def write(record: Record) -> None:
            writer.write(record)
            counts["/" + record.topic.lstrip("/")] += 1

        def feed() -> Iterator[Record]:
            for done, record in enumerate(renamed_records(bag, inputs, truth), 1):
                if done == 1:
                    start = record.time
                outcome.seconds = record.time - start
                if progress:
                    progress(done, total)
                if record.topic in truth or record.topic in PASSED_THROUGH:
                    for published in host.advance(record.time):
                        write(published)
                    write(record)
                if record.topic not in truth:
                    yield record

        for published in host.run(feed()):
            write(published)
    outcome.messages, outcome.cpu_seconds = dict(counts), dict(host.cpu_seconds)
    outcome.notes = [*bag.losses(), *inputs.notes]
    return outcome


def renamed_records(bag: Bag, inputs: Inputs, also: dict[str, str]) -> Iterator[Record]:
    names = {source: name for name, source in inputs.chosen.items()} | also
    clocks = Clocks()
    for record in clocks.align(bag.records(names)):
        yield record._replace(topic=names[record.topic])
    inputs.notes += [f"{topic}: {note}" for topic, note in clocks.notes().items()]
