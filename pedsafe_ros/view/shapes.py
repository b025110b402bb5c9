"""Flat drawing primitives in `map`. RViz and the report draw the same ones."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pedsafe_ros.geometry import Array

_FARTHEST = 1e8  # m; nothing real is farther, and RViz draws in single precision
_LONGEST_TEXT = 240  # characters
_SIGMAS_95 = 2.4477  # the ellipse of this many sigmas holds 95% of a plane Gaussian
_CORRIDOR_STEPS = 16
_ANGLES = np.linspace(0, 2 * np.pi, 21)
CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])  # closed, of radius 1


class Kind(str, Enum):
    LINE = "line"  # polylines; the size is their width
    AREA = "area"  # convex polygons
    BOX = "box"  # rectangles; the size is their height
    PERSON = "person"  # points
    TEXT = "text"  # one point; the size is its height over the ground


class Color(NamedTuple):
    red: int
    green: int
    blue: int
    alpha: float = 1.0

    def faded(self, alpha: float) -> "Color":
        return self._replace(alpha=alpha)


class Shape(NamedTuple):
    layer: str  # what a user can switch off
    kind: Kind
    color: Color
    parts: Array  # [part, point, (x, y)], all finite
    size: float  # m
    text: str


class Drawing:
    def __init__(self) -> None:
        self.shapes: list[Shape] = []

    def add(
        self,
        layer: str,
        kind: Kind,
        color: Color,
        parts: ArrayLike,
        size: float = 0.0,
        text: str = "",
    ) -> None:
        """Every shape comes through here, so that none is empty or holds a NaN."""
        given = np.asarray(parts, float)
        if not given.size:
            return
        near = np.abs(given) < _FARTHEST
        finite = given if near.all() else given[near.all(axis=(1, 2))]
        if len(finite) and (kind is not Kind.LINE or finite.shape[1] > 1):
            self.shapes.append(Shape(layer, kind, color, finite, size, text[:_LONGEST_TEXT]))

    def label(self, layer: str, color: Color, at: ArrayLike, height: float, text: str) -> None:
        self.add(layer, Kind.TEXT, color, np.reshape(at, (1, 1, 2)), height, text)


def rectangle(rear: float, front: float, width: float) -> Array:
    """Corners about the x axis, counter-clockwise from the rear right."""
    half = width / 2
    return np.array([(rear, -half), (front, -half), (front, half), (rear, half)])


def ellipse(centre: Array, covariance: Array) -> Array:
    """The outline of the 95% region."""
    variances, axes = np.linalg.eigh(covariance)
    return centre + (CIRCLE * _SIGMAS_95 * np.sqrt(np.maximum(variances, 0))) @ axes.T


def path_sides(path: Array, half_width: float, length: float = math.inf) -> Array:
    """The right and left edge of a corridor's first `length` metres; empty if it has none."""
    if not (np.all(np.abs(path) < _FARTHEST) and 0 < half_width < _FARTHEST and length > 0):
        return np.empty((2, 0, 2))
    points = path[:, 0] + 1j * path[:, 1]
    along = np.concatenate([[0], np.abs(points[1:] - points[:-1]).cumsum()])
    end = min(length, along[-1])
    if end == 0:
        return np.empty((2, 0, 2))
    steps = min(math.ceil(end), _CORRIDOR_STEPS)
    stations = np.arange(steps + 1) * (end / steps)
    behind, centre, ahead = np.interp(stations + np.array([[-0.2], [0], [0.2]]), along, points)
    left = 1j * half_width * np.exp(1j * np.angle(ahead - behind))
    return np.array([centre - left, centre + left]).view(float).reshape(2, -1, 2)


def strip_between(first: Array, second: Array) -> Array:
    """The quadrilaterals between two polylines of one length."""
    return np.stack([first[:-1], first[1:], second[1:], second[:-1]], axis=1)
