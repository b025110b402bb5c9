"""Where any frame of tf is from the vehicle, at the time of a measurement."""

from bisect import bisect_left, insort
from collections import deque
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from pedsafe_ros.ego.state import EgoHistory, EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.convert.frames import ends_of, matrix_of
from pedsafe_ros.runtime.convert.mounts import Mounts
from pedsafe_ros.runtime.messages import BASE_LINK, MAP, Message, time_of

_KEPT = 400  # samples of a link
_MOST_LINKS = 256
_LONGEST_GAP = 1.0  # s between two samples
_EXTRAPOLATION = 0.25  # s past the newest
_ECHO_WAIT = 0.2  # s by which ego/state may trail its own transform
_TIME = attrgetter("t")


class _Sample(NamedTuple):
    t: float
    parent: str
    parent_from_child: Array


class MovingFrames:
    """`/tf` and `/tf_static`. Where they do not reach map, the vehicle's state does.

    ego_state's own map to base_link is left out. A detector that works in map means that of the
    vehicle's localiser, and the two must not be mixed.
    """

    def __init__(self, base: str) -> None:
        """`base` is this vehicle's base_link where several share a tf tree."""
        self.mounts = Mounts(base)
        self._bases = (base, BASE_LINK)
        self._links: dict[str, list[_Sample]] = {}
        self._ego = EgoHistory()
        self._own: deque[tuple[float, float, float]] = deque(maxlen=_KEPT)
        self._unsorted: deque[tuple[str, _Sample]] = deque(maxlen=_KEPT)

    def add_ego(self, state: EgoState) -> None:
        self._ego.add(state)
        self._own.append((state.t, state.x, state.y))

    def add(self, message: Message) -> None:
        """Take in `/tf`."""
        self.mounts.add_moving(message)
        for link, matrix in [(link, matrix_of(link)) for link in message.transforms]:
            parent, child = ends_of(link)
            sample = _Sample(time_of(link), parent, matrix)
            if parent == MAP and child in self._bases:
                self._unsorted.append((child, sample))
            else:
                self._keep(child, sample)

    def base_from(self, frame: str, stamp: float, t: float) -> Array | None:
        """`stamp` is the time on the sender's clock, which its tf shares, and `t` on ours."""
        static = self.mounts.static
        if (fixed := static.on_vehicle(self._bases, frame)) is not None:
            return fixed
        self._sort_out_own()
        links = {child: _at(samples, stamp) for child, samples in self._links.items()}
        frames = static.with_links({child: link for child, link in links.items() if link})
        if (found := frames.on_vehicle(self._bases, frame)) is not None:
            return found
        map_from_frame, ego = frames.transform(MAP, frame), self._ego.at(t)
        placed_by_others = any(base in self._links for base in self._bases)
        if map_from_frame is None or ego is None or placed_by_others or not ego.heading_known:
            return None
        map_from_frame[2, 3] -= ego.z
        return np.asarray(ego.pose.inverse().matrix @ map_from_frame)

    def _sort_out_own(self) -> None:
        newest = self._ego.latest.t if self._ego.latest else -np.inf
        while self._unsorted:
            _, (t, _, matrix) = entry = self._unsorted[0]
            if newest < t < newest + _ECHO_WAIT:
                return
            self._unsorted.popleft()
            if (t, matrix[0, 3], matrix[1, 3]) not in self._own:
                self._keep(*entry)

    def _keep(self, child: str, sample: _Sample) -> None:
        if child in self._links or len(self._links) < _MOST_LINKS:
            samples = self._links.setdefault(child, [])
            if not (samples and samples[-1].t == sample.t):
                insort(samples, sample, key=_TIME)
                del samples[:-_KEPT]


def _at(samples: list[_Sample], t: float) -> tuple[str, Array] | None:
    """Between the two samples around `t`, or a little beyond the nearest two."""
    if not samples[0].t - _EXTRAPOLATION <= t <= samples[-1].t + _EXTRAPOLATION:
        return None
    after = min(max(bisect_left(samples, t, key=_TIME), 1), len(samples) - 1)
    (start, old_parent, first), (end, parent, second) = samples[after - 1], samples[after]
    if end - start > _LONGEST_GAP and min(abs(t - start), abs(t - end)) > _EXTRAPOLATION:
        return None
    if end - start < 1e-4 or old_parent != parent or np.array_equal(first, second):
        return parent, second
    share = (t - start) / (end - start)
    turn = Rotation.from_matrix(first[:3, :3].T @ second[:3, :3]).as_rotvec()
    matrix = first + share * (second - first)
    matrix[:3, :3] = first[:3, :3] @ Rotation.from_rotvec(share * turn).as_matrix()
    return parent, matrix
