"""A site's walls and crosswalks as shapes, each made once."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.site import Crosswalk, Phase, Site
from pedsafe_ros.view import palette
from pedsafe_ros.view.shapes import Drawing, Kind, Shape, strip_between

SITE_RANGE = 200.0  # m from the vehicle, within which a large site is drawn

_LAYER = "crosswalks"
_STRIPE_PITCH = 1.0  # m


class SitePlan:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.signal_groups = {crosswalk.signal_group for crosswalk in site.crosswalks} - {""}
        self._walls = np.reshape(site.walls, (-1, 2, 2))
        self._wall_starts = self._walls[:, 0].dot((1, 1j))
        self._corners = np.array([complex(*each.edges[0, 0]) for each in site.crosswalks])
        self._near_walls: list[int] = []
        self._shown_walls: list[Shape] = []
        self._shown_crosswalks: dict[tuple[int, Phase | None], list[Shape]] = {}

    def shapes(self, vehicle: Sequence[float], phases: Mapping[str, Phase]) -> list[Shape]:
        """Of what is near the vehicle's position."""
        walls = _near(self._wall_starts, vehicle)
        if walls != self._near_walls:
            drawing = Drawing()
            drawing.add(_LAYER, Kind.LINE, palette.GREY, self._walls[walls], 0.2)
            self._near_walls, self._shown_walls = walls, drawing.shapes
        shapes = list(self._shown_walls)
        before, self._shown_crosswalks = self._shown_crosswalks, {}
        for index in _near(self._corners, vehicle):
            crosswalk = self.site.crosswalks[index]
            phase = phases.get(crosswalk.signal_group)
            stripes = before.get((index, phase)) or _crosswalk(crosswalk, phase)
            self._shown_crosswalks[index, phase] = stripes
            shapes += stripes
        return shapes


def _near(places: Array, vehicle: Sequence[float]) -> list[int]:
    """The indices of those in range. Places are x + iy."""
    if not len(places):
        return []
    return list((np.abs(places - complex(*vehicle)) < SITE_RANGE).nonzero()[0].tolist())


def _crosswalk(crosswalk: Crosswalk, phase: Phase | None) -> list[Shape]:
    near, far = crosswalk.edges
    count = min(max(round(math.dist(near[0], far[0]) / _STRIPE_PITCH), 1), 40)
    stripes = strip_between(*np.linspace(near, far, 2 * count).swapaxes(0, 1))[::2]
    color = palette.WHITE if phase is None else palette.PHASE_COLORS[phase]
    drawing = Drawing()
    drawing.add(_LAYER, Kind.AREA, color.faded(0.55), stripes)
    return drawing.shapes
