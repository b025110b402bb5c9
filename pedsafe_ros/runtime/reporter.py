"""Publishes a source's reports, and keeps its status current while it measures nothing."""

import math
from dataclasses import replace

from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.sources import report_to_message
from pedsafe_ros.runtime.node import Node
from pedsafe_ros.sources.report import SourceReport, SourceStatus
from pedsafe_ros.track import Source

_REPEAT = 1.0  # s, for a fusion that has started since


class Reporter:
    def __init__(self, node: Node, kind: Source) -> None:
        self._node = node
        self._last = SourceReport(-math.inf, SourceStatus(node.source, kind))
        self._sent = -math.inf

    def send(self, report: SourceReport) -> None:
        self._last, self._sent = report, self._node.now()
        self._node.health.note("fault", report.status.fault)
        self._node.health.note("note", report.status.note)
        self._node.publish(topics.SOURCE_REPORTS, report_to_message(report))

    def remind(self, fault: str) -> None:
        """Send the last report again if there is a new fault, or if that was long ago."""
        status = self._last.status
        if (fault and fault != status.fault) or self._node.now() - self._sent > _REPEAT:
            self.send(replace(self._last, status=replace(status, fault=fault or status.fault)))
