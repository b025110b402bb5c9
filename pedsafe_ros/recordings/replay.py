"""The graph, offline, on one recording."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.output import check_output
from pedsafe_ros.nodes.ego_state import EgoStateNode
from pedsafe_ros.recordings.bags import Bag, BagWriter, open_bag
from pedsafe_ros.recordings.clocks import Clocks, on_simulated_time, simulation_rate
from pedsafe_ros.recordings.counts import ResultCounts
from pedsafe_ros.recordings.inputs import NO_NODE, Inputs, input_named, is_truth
from pedsafe_ros.recordings.ordering import OrderedOutput, Reader
from pedsafe_ros.recordings.report import RunningReport
from pedsafe_ros.recordings.results import RESULT, check_results, new_results
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.frames import ends_of, places_vehicle
from pedsafe_ros.runtime.health import Severity
from pedsafe_ros.runtime.messages import MAP, Message, Record, header, new
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.runtime.timing import Timing
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.view.level_times import LevelTimes
from pedsafe_ros.vision.attitude import MOUNT_CORRECTION

# Inputs that the report and RViz need beside the outputs
_PASSED_THROUGH = {
    topic.name
    for topic in (
        topics.SIGNALS,
        topics.SPATEM,
        topics.TRAFFIC_LIGHTS,
        topics.V2V_OBSERVATIONS,
        topics.V2V_SIGHT,
        topics.BEACON_OBSERVATIONS,
        topics.TF_STATIC,
        topics.TF,
        topics.CAMERA_INFO,
    )
}

_log = logging.getLogger(__name__)


@dataclass
class Outcome:
    nodes: list[str]
    seconds: float  # of recording
    pedestrians: int  # tracks
    warnings: int  # times that one began
    messages: dict[str, int]  # in the result, by topic
    notes: list[str]  # what was lost, moved or dropped
    busy_seconds: dict[str, float]  # by node
    levels: LevelTimes = field(default_factory=LevelTimes)
    sources: dict[str, list[str]] = field(default_factory=dict)  # the bag's topics, by source
    mount_corrections: dict[str, str] = field(default_factory=dict)  # by camera


def passes_through(name: str) -> bool:
    return (topic := input_named(name)) is not None and topic.name in _PASSED_THROUGH


def input_records(bag: Bag, config: Config, only: Collection[Topic] = ()) -> Iterator[Record]:
    """The bag's inputs under the graph's topic names, with stamps on the recording's clock."""
    inputs = require_inputs(bag, config, only)
    yield from renamed_records(bag, inputs)
    for note in inputs.notes:
        _log.warning("%s: %s", bag.path, note)


def renamed_records(bag: Bag, inputs: Inputs, also: Collection[str] = ()) -> Iterator[Record]:
    """The chosen inputs, and `also` under their own names. Adds to the notes of `inputs`."""
    names = {name: name for name in also} | {source: name for name, source in inputs.chosen.items()}
    clock = [name for name, info in bag.topics.items() if info.type == "rosgraph_msgs/msg/Clock"]
    if len(clock) == 1 and (rate := simulation_rate(bag.records(clock))):
        inputs.notes.append(f"{clock[0]} runs at {rate:.2f} times the recording's pace; it is used")
        records = on_simulated_time(bag.records([*names, *clock]), clock[0])
    else:
        records = bag.records(names)
    if not inputs.needs_their_map:
        records = _without_recorded_map(records, inputs.chosen.get(topics.TF.name))
    clocks = Clocks(inputs.detector_topics())
    for record in clocks.align(record for record in records if record.topic in names):
        yield record._replace(topic=names[record.topic])
    inputs.notes += clocks.notes()


def _without_recorded_map(records: Iterable[Record], tf: str | None) -> Iterator[Record]:
    """ego_state places the vehicle in map anew, and a frame has one parent."""

    def is_kept(link: Message) -> bool:
        return not (places_vehicle(link) and ends_of(link)[0] == MAP)

    for record in records:
        if record.topic != tf:
            yield record
        elif kept := list(filter(is_kept, record.message.transforms)):
            yield record._replace(message=replace(record.message, transforms=kept))


def replay(
    bag_path: Path,
    output_dir: Path,
    config: Config,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Outcome:
    """Write the result bag and the report. `progress` is told how many messages are done."""
    check_output(output_dir / RESULT, bag_path)
    check_results(output_dir)
    with open_bag(bag_path, quiet=True) as bag:
        inputs = require_inputs(bag, config)
        if not inputs.nodes():
            raise InputError(_nothing_to_run(bag, inputs))
        name = bag.path.resolve().name.encode(errors="replace").decode()
        provenance = bag.provenance._replace(source=name)
        with new_results(output_dir) as (result, page):
            report = RunningReport(provenance, config.values("visualizer").get("site"))
            with BagWriter(result, bag.types, provenance) as writer:
                outcome = _run(bag, inputs, config, progress, (writer.write, report.add))
            report.write(page)
    return outcome


def _run(
    bag: Bag,
    inputs: Inputs,
    config: Config,
    progress: Callable[[int, int], None],
    readers: Iterable[Reader],
) -> Outcome:
    """Each of the `readers` is given the result's records, in the order of their times."""
    host = OfflineHost(inputs.nodes(), inputs.configured(config), types=bag.types, strict=False)
    truth = [name for name in bag.topics if is_truth(name)]
    total = sum(bag.topics[name].messages for name in {*inputs.chosen.values(), *truth})
    timings: dict[str, Timing] = defaultdict(Timing)
    counts = ResultCounts()
    output = OrderedOutput([counts.add, *readers])

    def feed() -> Iterator[Record]:
        for done, record in enumerate(renamed_records(bag, inputs, truth), 1):
            progress(done, total)
            _check_site(bag, host, ended=False)
            is_input = record.topic in inputs.chosen
            if not is_input or passes_through(record.topic):
                output.hold(record)
            if is_input:
                timings[record.topic].add(record.time)
                yield record

    for record in host.run(feed()):
        if input_named(record.topic) is not topics.IMAGE:  # a decoded video would be huge
            output.write(record)
    _check_site(bag, host, ended=True)
    notes = [*bag.losses(), *inputs.notes, *counts.notes, *_node_notes(host)]
    if not timings:
        raise InputError(f"{bag.path}: none of its inputs can be read: {'; '.join(notes)}")
    output.write(_account(host.now(), inputs, timings, notes))
    output.flush()
    seconds = host.now() - min(timing.first for timing in timings.values())
    return Outcome(
        list(host.nodes),
        seconds,
        counts.pedestrians,
        counts.warnings,
        dict(counts.messages),
        notes,
        dict(host.busy_seconds),
        counts.levels,
        inputs.topics_by_source(),
        _mount_corrections(host),
    )


def _check_site(bag: Bag, host: OfflineHost, ended: bool) -> None:
    if isinstance(ego := host.nodes.get(EgoStateNode.name), EgoStateNode):
        if error := ego.site_check.error(ended):
            raise InputError(f"{bag.path}: {error}")
        if ended:
            ego.health.doubt("site", ego.site_check.doubt)


def _nothing_to_run(bag: Bag, inputs: Inputs) -> str:
    count = sum(1 for _ in bag.raw())
    read = f"read {count} messages on {len(bag.topics)} topics, which `pedsafe inspect` lists"
    return "; ".join([f"{bag.path}: {NO_NODE}", read, *bag.losses(), *inputs.notes])


def _mount_corrections(host: OfflineHost) -> dict[str, str]:
    found = (
        (node.source, node.health.values.get(MOUNT_CORRECTION)) for node in host.nodes.values()
    )
    return {source: text for source, text in found if text}


def _node_notes(host: OfflineHost) -> Iterator[str]:
    for name, node in host.nodes.items():
        values = {pair.key: pair.value for pair in node.health.status(name, host.now()).values}
        for key, cause in values.items():
            if (source := key.removesuffix(" last dropped because")) != key:
                dropped = int(values[f"{source} dropped"])
                total = dropped + int(values[f"{source} received"])
                yield f"{name} dropped {dropped} of {total} on {source}; the last because: {cause}"
        yield from (f"{name}: {doubt}" for doubt in node.health.doubts)
        if host.faults[name]:
            yield f"{name} met {host.faults[name]} internal errors"


def _account(t: float, inputs: Inputs, timings: dict[str, Timing], notes: list[str]) -> Record:
    """Keeps in the result where its inputs came from and what was wrong with them."""
    values = {f"note {number}": note for number, note in enumerate(notes, 1)}
    for name, timing in timings.items():
        values[f"input {name}"] = (
            f"{inputs.chosen[name]}, {timing.count} messages, {timing.rate:.1f} Hz, "
            f"longest gap {timing.longest_gap:.2f} s"
        )
    status = new(
        "diagnostic_msgs/DiagnosticStatus",
        level=int(Severity.WARN if notes else Severity.OK),
        name="replay",
        message=f"{len(notes)} notes on the inputs" if notes else "OK",
        hardware_id="pedsafe_ros",
        values=[new("diagnostic_msgs/KeyValue", key=k, value=v) for k, v in values.items()],
    )
    array = new("diagnostic_msgs/DiagnosticArray", header=header(t, ""), status=[status])
    return Record(t, topics.DIAGNOSTICS.name, array)
