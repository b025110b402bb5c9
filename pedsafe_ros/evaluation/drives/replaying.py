"""A drive through the graph, as `replay` would run it, with nothing written or drawn."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from pedsafe_ros.evaluation.standard_messages import vision_types
from pedsafe_ros.provenance import Provenance
from pedsafe_ros.recordings.bags import Bag, BagWriter, open_bag
from pedsafe_ros.recordings.candidates import IMAGES
from pedsafe_ros.recordings.inputs import Inputs, input_named, is_truth
from pedsafe_ros.recordings.replay import renamed_records
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost


def write_bag(path: Path, records: Iterable[Record], simulated: str = "") -> None:
    with BagWriter(path, vision_types(), Provenance(simulated=simulated)) as writer:
        for record in records:
            writer.write(record)


def replayed(records: Iterable[Record], config: Config | None = None) -> list[Record]:
    """As a bag of these records would be."""
    with TemporaryDirectory() as folder:
        write_bag(Path(folder, "drive"), records)
        with open_bag(Path(folder, "drive")) as bag:
            return replayed_bag(bag, config or Config())[0]


def replayed_bag(bag: Bag, config: Config, strict: bool = True) -> tuple[list[Record], Inputs]:
    """The truth, the inputs but for pictures, and what the nodes publish."""
    inputs = require_inputs(bag, config)
    nodes = [node for node in inputs.nodes() if node != "visualizer"]
    host = OfflineHost(nodes, inputs.configured(config), types=bag.types, strict=strict)
    truth = [name for name in bag.topics if is_truth(name)]
    kept: list[Record] = []

    def feed() -> Iterator[Record]:
        for record in renamed_records(bag, inputs, truth):
            if input_named(record.topic) not in IMAGES:
                kept.append(record)
            if record.topic in inputs.chosen:
                yield record

    for record in host.run(feed()):
        if input_named(record.topic) not in IMAGES:
            kept.append(record)  # in turn with those that `feed` adds
    return kept, inputs
