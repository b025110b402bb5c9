"""The ways that a lane map offers from where the vehicle is, and how likely each is."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.risk.controls import Controls
from pedsafe_ros.risk.driver import SIDEWAYS_LIMIT
from pedsafe_ros.risk.guides import REACH, Guide

_JOINT = 0.5  # m between the end of a lane and the start of one that follows it
_AHEAD, _LEAST_AHEAD = 4.0, 15.0  # s and m
_MOST_WAYS = 8  # from one lane
_OFFSET_SIGMA, _HEADING_SIGMA, _CURVATURE_SIGMA = 1.5, 0.15, 0.04  # m, rad and 1/m
_BRAKING = 1.5  # m/s^2 that a driver may yet brake for a bend
_TURN = 0.6  # rad; a way that bends more is a turn
_UNINDICATED, _AGAINST_INDICATOR = 0.5, 0.05  # odds of such a way
_LEAVING = 0.1  # odds of keeping to no lane, against a way that fits perfectly


class LaneMap:
    def __init__(self, lanes: Sequence[Array]) -> None:
        """Each lane is its middle line (N x 2), in the direction of travel."""
        self._lanes = lanes
        self._following = _successors(lanes) if lanes else []
        self._lengths = [float(np.hypot(*np.diff(lane, axis=0).T).sum()) for lane in lanes]
        self._lows = np.reshape([lane.min(axis=0) - REACH for lane in lanes], (-1, 2))
        self._highs = np.reshape([lane.max(axis=0) + REACH for lane in lanes], (-1, 2))

    def guides(self, ego: EgoState, controls: Controls) -> tuple[Guide, ...]:
        """The likeliest first. There are none where the vehicle more likely keeps to no lane."""
        if not self._lanes:
            return ()
        length, here = max(_AHEAD * ego.speed, _LEAST_AHEAD), (ego.x, ego.y)
        found = []
        near = ((self._lows < here) & (here < self._highs)).all(axis=1)
        for lane in np.flatnonzero(near).tolist():
            own = Guide.beside(ego, self._lanes[lane])
            ways = self._ways([lane], length - own.marks[-1]) if own and own.marks[-1] > 0 else ()
            for way in islice(ways, _MOST_WAYS):
                if guide := Guide.beside(ego, np.vstack([self._lanes[each] for each in way])):
                    found.append((_odds(guide, ego, controls, length), guide))
        total = sum(odds for odds, _ in found)
        found.sort(key=lambda pair: -pair[0])
        guides = (
            replace(g, probability=odds / (total + _LEAVING), joins=False) for odds, g in found
        )
        return tuple(guides) if total > _LEAVING else ()

    def _ways(self, way: list[int], lacking: float) -> Iterator[list[int]]:
        onward = [lane for lane in self._following[way[-1]] if lacking > 0 and lane not in way]
        for lane in onward:
            yield from self._ways([*way, lane], lacking - self._lengths[lane])
        if not onward:
            yield way


def _successors(lanes: Sequence[Array]) -> list[list[int]]:
    from scipy.spatial import KDTree  # not at the top: it would cost a node without lanes 15 MB

    starts, ends = ([lane[end] for lane in lanes] for end in (0, -1))
    return list(KDTree(starts).query_ball_point(ends, _JOINT))


def _odds(guide: Guide, ego: EgoState, controls: Controls, length: float) -> float:
    """From how the vehicle lies and steers, whether it could take the bends, and its indicator."""
    marks = np.linspace(0.0, length, 11)
    headings = guide.heading_at(marks)
    bends = np.diff(headings) / marks[1]
    errors = (
        abs(guide.offset) / _OFFSET_SIGMA,
        math.remainder(headings[0] - ego.heading, math.tau) / _HEADING_SIGMA,
        (bends[0] - controls.curvature) / _CURVATURE_SIGMA,
        max((np.abs(bends) * (ego.speed**2 - 2 * _BRAKING * marks[:-1])).max() - SIDEWAYS_LIMIT, 0),
    )
    side = int((headings[-1] - headings[0]) / _TURN)
    expected = np.sign(side) == controls.indicator
    prior = 1.0 if expected else _AGAINST_INDICATOR if controls.indicator else _UNINDICATED
    return prior * math.exp(-sum(error**2 for error in errors) / 2)
