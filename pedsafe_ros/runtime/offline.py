"""The offline host: nodes in one process, fed in recorded order, as fast as they go."""

import heapq
import logging
from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterable, Iterator
from time import perf_counter

from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.messages import Message, Record, Types, builtin_types
from pedsafe_ros.runtime.node import Node
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.runtime.wiring import node_class

_LONG_SILENCE = 60.0  # s; timers skip the rest of a longer hole in a recording

_log = logging.getLogger(__name__)


class OfflineHost:
    """The clock is the time of the record in hand. Nodes take no time."""

    live = False
    namespace = ""

    def __init__(
        self,
        nodes: Iterable[str],
        config: Config | None = None,
        *,
        types: Types | None = None,
        unwanted: Collection[Topic] = (),
        strict: bool = True,
    ) -> None:
        """If `strict`, a fault in a handler is raised; otherwise it is counted in `faults`."""
        self.types = types or builtin_types()
        self.faults: Counter[str] = Counter()
        self.busy_seconds: dict[str, float] = defaultdict(float)
        self._unwanted = unwanted
        self._strict = strict
        self._now = 0.0
        self._published: deque[Record] = deque()
        self._timers: list[tuple[float, int, float, Node, str]] = []
        config = config or Config()
        self._remappings = config.remappings
        classes = {name: node_class(name) for name in nodes}
        self.nodes = {n: c(self, config.settings(n, c.Settings)) for n, c in classes.items()}
        self._readers: dict[str, list[Node]] = defaultdict(list)
        for name, node in self.nodes.items():
            node.own_name = name
            for found in node.inputs():
                self._readers[node.own(found.topic).name].append(node)

    def now(self) -> float:
        return self._now

    def publish(self, topic: Topic, message: Message) -> None:
        self._published.append(Record(self._now, topic.name, message))

    def wanted(self, topic: Topic) -> bool:
        return topic not in self._unwanted and (topic.name in self._readers or not topic.for_nodes)

    def outside_name(self, topic: Topic) -> str:
        return self._remappings.get(topic.name, topic.name)

    def failed(self, node: str, error: Exception) -> None:
        if self._strict:
            raise error
        if not self.faults[node]:
            _log.warning("%s: internal error, a message was skipped: %r", node, error)
        self.faults[node] += 1

    def run(self, records: Iterable[Record]) -> Iterator[Record]:
        """Feed records under the graph's topic names; yield what the nodes publish."""
        try:
            for record in records:
                yield from self.feed(record)
            for node in self.nodes.values():
                node.report_health()
            yield from self._drain()
        finally:
            for node in self.nodes.values():
                node.close()

    def feed(self, record: Record) -> list[Record]:
        published = self.advance(record.time)
        self._deliver(record)
        return published + self._drain()

    def advance(self, time: float) -> list[Record]:
        """Move the clock, firing the timers that fall due before `time`."""
        if not self._timers:
            self._start_timers(time)
        published = []
        horizon = min(time, self._now + _LONG_SILENCE)
        while self._timers and self._timers[0][0] < horizon:
            self._now, order, period, node, timer = self._timers[0]
            heapq.heapreplace(self._timers, (self._now + period, order, period, node, timer))
            started = perf_counter()
            node.fire(timer)
            self.busy_seconds[node.own_name] += perf_counter() - started
            published += self._drain()
        if horizon < time:
            self._start_timers(time)
        self._now = max(self._now, time)
        return published

    def _start_timers(self, time: float) -> None:
        self._now = time
        timers = [(n, *timer) for n in self.nodes.values() for timer in n.timers().items()]
        self._timers = sorted(
            (time + period, order, period, node, name)
            for order, (node, name, period) in enumerate(timers)
        )

    def _deliver(self, record: Record) -> None:
        for node in self._readers.get(record.topic, ()):
            started = perf_counter()
            node.deliver(record.topic, record.message)
            self.busy_seconds[node.own_name] += perf_counter() - started

    def _drain(self) -> list[Record]:
        drained = []
        while self._published:
            drained.append(self._published.popleft())
            self._deliver(drained[-1])
        return drained
