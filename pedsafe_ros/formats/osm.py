"""The elements of a Lanelet2 file, and where its nodes are."""

import logging
import math
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from pyproj import Proj

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.map_frame import MapFrame
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.map_projection import MapProjection
from pedsafe_ros.geometry import Array

_DEGREES, _METRES = {"lat": 90.0, "lon": 180.0}, {"local_x": 1e7, "local_y": 1e7}
_OPEN_SEA = 0.5  # degrees; a map this near latitude and longitude 0 is metres in disguise

_log = logging.getLogger(__name__)


class Osm:
    """Positions are in the localiser's map if nodes have local tags, and else east and north.

    With a `frame` they are in that, wherever the map has latitude and longitude.
    """

    def __init__(self, path: Path, frame: LocalFrame | None) -> None:
        self.path, self.frame = path, frame
        self._elements = {
            (element.tag, element.get("id", "")): element
            for element in _parsed(path)
            if element.get("action") != "delete"  # JOSM keeps deleted elements in the file
        }
        nodes = dict(self.all("node"))
        self._rows = {name: row for row, name in enumerate(nodes)}
        self._degrees = _pairs((node.attrib for node in nodes.values()), _DEGREES)
        tagged = _pairs(map(tags_of, nodes.values()), _METRES)
        self._known = ~np.isnan(self._degrees[:, 0])
        self._on_earth = self._known.any() and np.abs(self._degrees[self._known]).max() >= _OPEN_SEA
        self._is_placed = frame is not None and bool(self._known.all())
        self._is_local = not self._is_placed and not np.isnan(tagged).all()
        self._in_map = tagged
        if self._on_earth and not self._is_placed:
            projection = MapProjection(path)
            if not self._is_local or projection.kind not in ("", "Local"):
                self._in_map[self._known] = projection.project(self._degrees[self._known])
        self._utm = Proj(proj="utm", zone=31, ellps="WGS84")

    def all(self, kind: str) -> list[tuple[str, Element]]:
        return [(name, element) for (tag, name), element in self._elements.items() if tag == kind]

    def get(self, kind: str, name: str) -> Element:
        if (kind, name) not in self._elements:
            raise InputError(f"{self.path}: {kind} {name} is referred to but missing")
        return self._elements[kind, name]

    def position(self, name: str) -> tuple[float, float]:
        """The first that is asked for becomes the origin, if one is needed."""
        self.get("node", name)
        first, second = (self._in_map if self._is_local else self._degrees)[self._rows[name]]
        if math.isnan(first):
            keys = " and ".join(_METRES if self._is_local else _DEGREES)
            raise InputError(f"{self.path}: node {name}: has no valid {keys}")
        if self._is_local:
            return float(first), float(second)
        if not self._on_earth:
            x, y = np.subtract(self._utm(second, first), self._utm(0, 0)).tolist()
            return x, y
        self.frame = self.frame or LocalFrame(float(first), float(second))
        return self.frame.to_local(first, second)

    def localiser(self) -> MapFrame | None:
        """Autoware's frame for this map. Ask after the positions, which may have set the origin."""
        both = self._known & ~np.isnan(self._in_map[:, 0])
        if self._is_placed or not (self._on_earth and both.any()):
            return None
        degrees = self._degrees[both]
        earth = self.frame or LocalFrame(*degrees[0].tolist())
        on_earth = np.column_stack(earth.to_local(*degrees.T))
        found = MapFrame.fitted(earth, on_earth, self._in_map[both])
        if found is None and self._is_local:
            _log.warning(
                "%s: lat and lon do not fit local_x and local_y, so it is not placed on the Earth",
                self.path,
            )
        return found


def tags_of(element: Element) -> dict[str, str]:
    return {tag.get("k", ""): tag.get("v", "") for tag in element.iter("tag")}


def _parsed(path: Path) -> Element:
    try:
        return ElementTree.parse(path).getroot()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path}: not valid XML: {error}") from None


def _pairs(nodes: Iterable[dict[str, str]], limits: dict[str, float]) -> Array:
    """N x 2; NaN for a node that lacks either value."""

    def pair(values: dict[str, str]) -> list[float]:
        try:
            return [float(values[key]) for key in limits]
        except (KeyError, ValueError):
            return [math.nan] * 2

    pairs = np.reshape(list(map(pair, nodes)), (-1, 2)).astype(float)
    pairs[~(np.abs(pairs) <= list(limits.values())).all(axis=1)] = math.nan
    return pairs
