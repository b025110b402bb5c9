"""The graph, live, on one recording: nodes as processes, a player and a recorder."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Event, Thread

from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.recordings.inputs import is_truth
from pedsafe_ros.recordings.replay import passes_through, renamed_records
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.ros.client import ros_node
from pedsafe_ros.ros.player import Player, topic_like, wait_for_nodes
from pedsafe_ros.ros.processes import started
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.runtime.wiring import node_class, split_name


def replay_live(
    bag_path: Path,
    config: Config,
    write: Callable[[Record], None],
    rate: float = 1.0,
    one_process: bool = False,
) -> None:
    """Give `write` what an offline replay would store, timed by its arrival."""
    with open_bag(bag_path) as bag:
        inputs = require_inputs(bag, config)
        truth = {name: name for name in bag.topics if is_truth(name)}
        sources = {**inputs.chosen, **truth}
        types = {name: bag.topics[source].type for name, source in sources.items()}
        nodes = inputs.nodes()
        kept = {topics.DIAGNOSTICS, *(topic for node in nodes for topic in _outputs(node))}
        kept |= {topic_like(n, types[n]) for n in types if passes_through(n) or n in truth}
        with (
            started(
                nodes, inputs.configured(config), sim_time=True, one_process=one_process
            ) as processes,
            ros_node("player") as ros,
        ):
            player = Player(ros, types, rate)
            with recording({t.name: t for t in kept}.values(), player.now, write):
                wait_for_nodes(ros, processes.planned, processes.require_all)
                player.play(renamed_records(bag, inputs, truth))
            processes.require_all()


def _outputs(node: str) -> Iterator[Topic]:
    source = split_name(node)[1]
    outputs = (topic for topic in node_class(node).outputs if topic is not topics.IMAGE)
    return (topic.of(source) if source else topic for topic in outputs)


@contextmanager
def recording(
    kept: Iterable[Topic], now: Callable[[], float], write: Callable[[Record], None]
) -> Iterator[None]:
    """Subscribe to topics, and call `write` from another thread with each message."""
    stop = Event()
    failures: list[Exception] = []

    def receive(topic: Topic, data: bytes) -> None:
        write(Record(now(), topic.name, ros.decode(data, topic)))

    def spin() -> None:
        try:
            while not stop.is_set():
                if now():  # latched messages wait for the recording's clock
                    ros.executor.spin_once(timeout_sec=0.1)
                else:
                    stop.wait(0.01)
        except Exception as error:
            failures.append(error)

    with ros_node("recorder") as ros:
        for topic in kept:
            if ros.has_type(topic.type):
                ros.subscribe(topic_like(topic.name, topic.type), partial(receive, topic))
        thread = Thread(target=spin)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
    if failures:
        raise failures[0]
