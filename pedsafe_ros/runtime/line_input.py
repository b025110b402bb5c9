"""A node's serial port, UDP port or file, with its health reported like a topic's."""

from collections.abc import Callable

from pedsafe_ros.devices.lines import LineTime, SerialLines, line_source
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.runtime.health import Severity
from pedsafe_ros.runtime.node import Node

POLL_PERIOD = 0.02  # s

_NOISE_TIME, _NOISE_BYTES = 3.0, 50  # s and bytes without one line that is understood


class LineInput:
    """Opens what the node's `LineParameters` name, if its host is live."""

    def __init__(self, node: Node, time_of: LineTime, timeout: float) -> None:
        self._node = node
        self._understood: tuple[float, int] | None = None  # when last, and the bytes read by then
        self.source = line_source(node.settings, time_of) if node.host.live else None
        if self.source:
            node.health.watch(self.source.name, timeout, required=True)

    @property
    def working(self) -> bool:
        source, node = self.source, self._node
        return bool(source and not source.fault and node.health.fresh(source.name, node.now()))

    def needed(self, timers: dict[str, float], *for_lines: str) -> dict[str, float]:
        """A node's timers, less those that would wake it for a source that it does not have."""
        return {name: t for name, t in timers.items() if self.source or name not in for_lines}

    def poll(self, handle: Callable[[str], bool]) -> None:
        """`handle` says whether it understood the line, and raises `BadMessage` for a bad one."""
        if not self.source:
            return
        name, health, now = self.source.name, self._node.health, self._node.now()
        for line in self.source.poll(now):
            try:
                if handle(line):
                    health.received(name, now)
                    self._understood = (now, self.source.bytes_read)
                else:
                    health.counts["other lines"] += 1
            except BadMessage as error:
                health.dropped(name, now, str(error))
        health.note(name, self.source.fault and f"{name}: {self.source.fault}", Severity.ERROR)
        if isinstance(self.source, SerialLines):
            health.note("noise", self._noise(self.source, now), Severity.ERROR)

    def _noise(self, source: SerialLines, now: float) -> str:
        since, read = self._understood = self._understood or (now, 0)
        if now - since < _NOISE_TIME or source.bytes_read - read < _NOISE_BYTES:
            return ""
        return (
            f"{source.name}: bytes come, but no line is understood; is baud_rate "
            f"{self._node.settings.baud_rate} right? 4800, 9600, 38400 and 115200 are common"
        )

    def close(self) -> None:
        if self.source:
            self.source.close()
