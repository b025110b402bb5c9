"""Records through the graph, as `replay` would run a bag of them with no config."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from pedsafe_ros.evaluation.standard_messages import vision_types
from pedsafe_ros.recordings.bags import BagWriter, open_bag
from pedsafe_ros.recordings.inputs import is_truth, with_topics
from pedsafe_ros.recordings.replay import renamed_records
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost


def replayed(records: Iterable[Record], choices: Mapping[str, str] | None = None) -> list[Record]:
    """The truth, and what the nodes publish. Nothing is drawn."""
    config = with_topics(Config(), choices or {})
    with TemporaryDirectory() as folder:
        with BagWriter(Path(folder, "drive"), vision_types()) as writer:
            for record in records:
                writer.write(record)
        with open_bag(Path(folder, "drive")) as bag:
            inputs = require_inputs(bag, config)
            nodes = [node for node in inputs.nodes() if node != "visualizer"]
            host = OfflineHost(nodes, inputs.configured(config), types=bag.types)
            truth = list(bag.records([name for name in bag.topics if is_truth(name)]))
            return truth + list(host.run(renamed_records(bag, inputs)))
