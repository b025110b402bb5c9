"""A route is one crosswalk in one direction. Routes are rows of an array, for compiled code."""

import math
from collections.abc import Sequence

import numpy as np

from pedsafe_ros.compiled import inner_kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.site import Crosswalk

# Columns: the entrance's middle, unit vectors along the crosswalk and along its kerb, its size.
X, Y, AXIS_X, AXIS_Y, KERB_X, KERB_Y, LENGTH, HALF_WIDTH = range(8)
COLUMNS = 8

NEARBY = 4  # crosswalks considered for one person
REACH = 25.0  # m; a crosswalk farther away is not considered
_SHALLOWEST_KERB = 0.5  # sine of its angle to the axis; a shallower one is taken as square
_LOOK_AHEAD = 3.0  # m
_TURN_WITHIN = 1.5  # m to the side of the crosswalk
_SLOWEST_APPROACH = 0.7  # m/s
_USED_WIDTH = 0.7  # the part of the width that people aim within


def routes_of(crosswalks: Sequence[Crosswalk]) -> Array:
    """[crosswalk, direction, column]."""
    routes = np.empty((len(crosswalks), 2, COLUMNS))
    for index, crosswalk in enumerate(crosswalks):
        for direction, (near, far) in enumerate((crosswalk.edges, crosswalk.edges[::-1])):
            axis, length = _unit(far.mean(axis=0) - near.mean(axis=0))
            kerb, width = _unit(near[1] - near[0])
            if abs(axis[0] * kerb[1] - axis[1] * kerb[0]) < _SHALLOWEST_KERB:
                kerb = np.array([-axis[1], axis[0]])
            routes[index, direction] = (*near.mean(axis=0), *axis, *kerb, length, width / 2)
    return routes


def _unit(vector: Array) -> tuple[Array, float]:
    length = math.hypot(*vector)
    return (vector / length, length) if length > 1e-3 else (np.array([1.0, 0.0]), 1e-3)


def nearby(routes: Array, points: Array) -> list[int]:
    """The few crosswalks that come closest to any of the N x 2 points, in the site's order."""
    if not len(routes):
        return []
    forward = routes[:, 0]
    offsets = points[:, None] - forward[:, [X, Y]]
    axes = forward[:, [AXIS_X, AXIS_Y]]
    along = np.clip((offsets * axes).sum(axis=2), 0, forward[:, LENGTH])
    distances = np.linalg.norm(offsets - along[..., None] * axes, axis=2).min(axis=0)
    return sorted(int(i) for i in np.argsort(distances)[:NEARBY] if distances[i] < REACH)


@inner_kernel
def is_passing(route: Array) -> bool:
    """Passing by is a route whose row is NaN."""
    return math.isnan(route[X])


@inner_kernel
def move_origin(routes: Array, dx: float, dy: float) -> None:
    for r in range(len(routes)):
        routes[r, X] -= dx
        routes[r, Y] -= dy


@inner_kernel
def locate(route: Array, x: float, y: float) -> tuple[float, float]:
    """Metres past the entrance's kerb, and metres along that kerb from its middle."""
    dx, dy = x - route[X], y - route[Y]
    skew = route[AXIS_X] * route[KERB_Y] - route[AXIS_Y] * route[KERB_X]
    past = (dx * route[KERB_Y] - dy * route[KERB_X]) / skew
    return past, (dy * route[AXIS_X] - dx * route[AXIS_Y]) / skew


@inner_kernel
def aim(route: Array, past: float, aside: float, vx: float, vy: float) -> tuple[float, float]:
    """The way to walk: to the entrance from the pavement, then ever more straight across."""
    limit = _USED_WIDTH * route[HALF_WIDTH]
    # People keep to the pavement until they are nearly opposite the crosswalk.
    committed = max(1 / (1 + (max(abs(aside) - limit, 0.0) / _TURN_WITHIN) ** 2), min(past, 1.0))
    ahead = committed * _LOOK_AHEAD + max(-past - 1, 4 * past, 0.0)
    # Well before the kerb, any slant that leads to the entrance will do.
    forward, across = locate(route, route[X] + vx, route[Y] + vy)
    slant = across / max(forward, _SLOWEST_APPROACH) * min(max(-past / 2 - 0.5, 0.0), 1.0)
    sideways = min(max(aside + slant * ahead, -limit), limit) - aside
    dx = ahead * route[AXIS_X] + sideways * route[KERB_X]
    dy = ahead * route[AXIS_Y] + sideways * route[KERB_Y]
    norm = math.sqrt(dx * dx + dy * dy)
    return dx / norm, dy / norm
