"""Whether the ground that the vehicle needs in order to stop has been looked at."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from pedsafe_ros.geometry import Array, Pose2D
from pedsafe_ros.sources.coverage import covered
from pedsafe_ros.sources.report import SourceStatus

_SHORTEST_STEP = 0.09  # s between the coverages that are remembered of one source


class SeenGround:
    """The sources' coverage of the last moments, in a frame that stays with the ground."""

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self._areas: dict[str, deque[tuple[float, list[Array]]]] = {}

    def add(self, sources: Sequence[SourceStatus], ground_from_theirs: Pose2D) -> None:
        for status in sources:
            kept = self._areas.setdefault(status.source, deque())
            if len(kept) > 1 and kept[0][0] - kept[1][0] < _SHORTEST_STEP:
                kept.popleft()
            if status.coverage and (not kept or status.evidence > kept[0][0]):
                areas = [ground_from_theirs.apply(area) for area in status.coverage]
                kept.appendleft((status.evidence, areas))
            while kept and kept[-1][0] < kept[0][0] - self._memory:
                kept.pop()
        self._areas = {status.source: self._areas[status.source] for status in sources}

    def holds(self, t: float, points: Array) -> Array:
        """Whether each point was covered lately."""
        looks = sorted(
            (look for kept in self._areas.values() for look in kept), key=lambda x: -x[0]
        )
        return covered(points, (a for at, areas in looks if t - at <= self._memory for a in areas))


def why_blind(seen: Array, speed: float) -> str:
    """`seen` is [step along the way, place across it]. Empty if all was seen."""
    if seen.all():
        return ""
    if speed < 0:
        return "no source covers the ground behind the reversing vehicle"
    if np.all(seen[len(seen) // 4]) and not seen[-1].any():
        return "the ground needed to stop is beyond the sources' reach or view (too fast?)"
    return "no source covers part of the ground needed to stop"
