"""Flat drawing primitives in `map`. RViz and the report draw the same ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pedsafe_ros.geometry import Array, Pose2D

_FARTHEST = 1e8  # m; nothing real is farther, and RViz draws in single precision
_LONGEST_TEXT = 240  # characters
_SIGMAS_95 = 2.4477  # the ellipse of this many sigmas holds 95% of a plane Gaussian
_CORRIDOR_STEPS = 16
_UNSEEN = 0.01  # m by which a line may be moved to save points
_TANGENT = np.array([[-0.2], [0.0], [0.2]])  # m along a path, between which its direction is taken
_ANGLES = np.linspace(0, 2 * np.pi, 21)
CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])  # closed, of radius 1


class Kind(str, Enum):
    LINE = "line"  # polylines; the size is their width
    AREA = "area"  # convex polygons
    BOX = "box"  # rectangles; the size is their height
    PERSON = "person"  # points
    TEXT = "text"  # points; the size is their height over the ground


class Color(NamedTuple):
    red: int
    green: int
    blue: int
    alpha: float = 1.0

    def faded(self, alpha: float) -> "Color":
        return Color(self.red, self.green, self.blue, alpha)


@dataclass(eq=False, slots=True)
class Shape:
    """It is never changed, so what was made of it holds while the same object is drawn."""

    layer: str  # what a user can switch off
    kind: Kind
    color: Color
    parts: Array  # [part, point, (x, y)], all finite
    size: float  # m
    texts: Sequence[str]  # of each part, if they are labels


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
        texts: Sequence[str] = (),
    ) -> None:
        """Every shape comes through here, so that none is empty or holds a NaN."""
        given = np.asarray(parts, float)
        if not given.size:
            return
        if not np.abs(given).max() < _FARTHEST:
            near = (np.abs(given) < _FARTHEST).all(axis=(1, 2))
            given, texts = given[near], list(compress(texts, near))
        if len(given) and (given.shape[1] > 1 or kind is not Kind.LINE):
            self.shapes.append(Shape(layer, kind, color, given, size, texts))

    def label(self, layer: str, color: Color, at: ArrayLike, height: float, *texts: str) -> None:
        """`at` has a point for each text."""
        points = np.asarray(at).reshape(-1, 1, 2)
        self.add(layer, Kind.TEXT, color, points, height, [text[:_LONGEST_TEXT] for text in texts])


def rectangle(rear: float, front: float, width: float) -> Array:
    """Corners about the x axis, counter-clockwise from the rear right."""
    half = width / 2
    return np.array([(rear, -half), (front, -half), (front, half), (rear, half)])


def placed(outline: Array, poses: Sequence[Pose2D]) -> Array:
    """A copy of the points at each pose."""
    x, y, heading = np.array(poses, float).reshape(-1, 3).T[..., None]
    points = x + 1j * y + np.exp(1j * heading) * outline.dot((1, 1j))
    return np.asarray(points.view(float).reshape(-1, len(outline), 2))


def ellipses(centres: Array, covariances: Array) -> Array:
    """The outline of each 95% region."""
    variances, axes = np.linalg.eigh(covariances)
    radii = _SIGMAS_95 * np.sqrt(np.maximum(variances, 0))
    return np.asarray(centres[:, None] + CIRCLE @ (axes * radii[:, None]).swapaxes(1, 2))


class Corridor:
    """The ground to either side of a path."""

    def __init__(self, path: Array, half_width: float) -> None:
        if not (0 < half_width < _FARTHEST and np.abs(path).max(initial=0.0) < _FARTHEST):
            path = np.empty((0, 2))
        self._half_width = half_width
        self._points = np.ascontiguousarray(path).view(complex).ravel()
        self._along = np.zeros(max(len(path), 1))
        np.abs(self._points[1:] - self._points[:-1]).cumsum(out=self._along[1:])

    def sides(self, length: float = math.inf) -> Array:
        """The right and left edge of its first `length` metres; empty if it has none."""
        end = min(length, self._along.item(-1))
        if not end > 0:
            return np.empty((2, 0, 2))
        steps = min(math.ceil(end), _CORRIDOR_STEPS)
        stations = np.arange(steps + 1) * (end / steps)
        behind, centre, ahead = np.interp(stations + _TANGENT, self._along, self._points)
        left = 1j * self._half_width * np.exp(1j * np.angle(ahead - behind))
        sides = _thinned(np.array([centre - left, centre + left]))
        return sides.view(float).reshape(2, -1, 2)


def _thinned(lines: Array) -> Array:
    """Rows of x + iy with as few points as look the same.

    A chord over n steps strays by at most n² / 8 of the largest second difference.
    """
    steps = lines[:, 1:] - lines[:, :-1]
    bend, last = np.abs(steps[:, 1:] - steps[:, :-1]).max(initial=1e-9), steps.shape[1]
    stride = max(int(math.sqrt(8 * _UNSEEN / bend)), 1)
    return lines.take([*range(0, last, stride), last], axis=1)


def strip_between(first: Array, second: Array) -> Array:
    """The quadrilaterals between two polylines of one length."""
    return np.array([first[:-1], first[1:], second[1:], second[:-1]]).swapaxes(0, 1)
