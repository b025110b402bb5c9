"""The crosswalks, lanes and kerbs of a Lanelet2 map."""

import logging
import math
from collections.abc import Iterator
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from pyproj import Proj

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.lane_bounds import middle_line, oriented
from pedsafe_ros.geometry import Array
from pedsafe_ros.site import Crosswalk, Site, aligned

_ZEBRA_TYPES = ("zebra", "zebra_marking", "pedestrian_marking")
_ROADS, _KERB_TYPES = ("road", "highway", "play_street"), ("curbstone", "road_border")
_WIDTHS = (1.0, 12.0)  # m between two lines that are the sides of one crosswalk
_USUAL_WIDTH = 4.0  # m, for a line that has no partner
_PARALLEL = math.cos(math.radians(20))
_OPEN_SEA = 0.5  # degrees; a map this near latitude and longitude 0 is metres in disguise

_log = logging.getLogger(__name__)


def read_lanelet(path: Path, frame: LocalFrame | None = None) -> Site:
    """With a `frame`, positions come from latitude and longitude wherever the map has them."""
    try:
        root = ElementTree.parse(path).getroot()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path}: not valid XML: {error}") from None
    return _Map(path, root, frame).site()


class _Map:
    def __init__(self, path: Path, root: Element, frame: LocalFrame | None) -> None:
        self._path = path
        self._elements = {
            (element.tag, element.get("id", "")): element
            for element in root
            if element.get("action") != "delete"  # JOSM keeps deleted elements in the file
        }
        self._frame = frame
        nodes = [node for _, node in self._all("node")]
        placed = frame is not None and all(node.get("lat") for node in nodes)
        self._local = not placed and any("local_x" in _tags(node) for node in nodes)
        self._utm = Proj(proj="utm", zone=31, ellps="WGS84")

    def site(self) -> Site:
        crosswalks = [
            self._lanelet(name, relation)
            for name, relation in self._all("relation")
            if _is(relation, "lanelet", "crosswalk")
        ]
        painted = [
            zebra
            for zebra in self._zebras()
            if not any(
                _covers(crosswalk, zebra.edges.mean(axis=(0, 1))) for crosswalk in crosswalks
            )
        ]
        lanes, kerbs = self._roads()
        if not (crosswalks or painted or lanes):
            raise InputError(
                f"{self._path}: has no lanelet with subtype=crosswalk or road, and no way with "
                "type=zebra"
            )
        for crosswalk in crosswalks:
            if any(math.dist(*edge) == 0 for edge in crosswalk.edges):
                raise InputError(f"{self._path}: crosswalk {crosswalk.id}: has no width at a kerb")
        origin = self._frame.origin if self._frame else None
        return Site((*crosswalks, *painted), origin=origin, kerbs=tuple(kerbs), lanes=tuple(lanes))

    def _roads(self) -> tuple[list[Array], list[Array]]:
        """The lanes and the kerbs. A broken lane is left out, since the rest is still of use."""
        lanes: list[Array] = []
        kerbs: list[Array] = []
        for name, relation in self._all("relation"):
            tags = _tags(relation)
            if tags.get("type") != "lanelet" or tags.get("subtype", "road") not in _ROADS:
                continue
            try:
                ways = self._bounds(name, relation)
                left, right = oriented(*map(self._line, ways))
            except InputError as error:
                _log.warning("%s; the lane is left out", error)
                continue
            lanes.append(middle_line(left, right))
            lanes += [lanes[-1][::-1]] if tags.get("one_way") in ("no", "false") else []
            for way, line in zip(ways, (left[::-1], right), strict=True):
                if _tags(self._get("way", way)).get("type") in _KERB_TYPES:
                    kerbs += map(np.array, pairwise(line))
        return lanes, kerbs

    def _bounds(self, name: str, relation: Element) -> list[str]:
        bounds = [_members(relation, role) for role in ("left", "right")]
        if [len(ways) for ways in bounds] != [1, 1]:
            raise InputError(f"{self._path}: relation {name}: expected one left and one right way")
        return [way for (way,) in bounds]

    def _lanelet(self, name: str, relation: Element) -> Crosswalk:
        bounds = self._bounds(name, relation)
        lights = [
            rule
            for rule in _members(relation, "regulatory_element")
            if _is(self._get("relation", rule), "regulatory_element", "traffic_light")
        ]
        group = _tags(relation).get("signal_group", lights[0] if lights else "")
        return _between(name, group, np.array([self._ends(way) for way in bounds]))

    def _zebras(self) -> Iterator[Crosswalk]:
        """Painted lines run across the road: two are a crosswalk's sides, one is its middle."""
        ways = {
            name: way
            for name, way in self._all("way")
            if _tags(way).get("type") in _ZEBRA_TYPES and not _is_outline(way)
        }
        lines = {name: self._ends(name) for name in ways}
        groups = {name: _tags(way).get("signal_group", "") for name, way in ways.items()}
        pairs = sorted(
            (width, first, second)
            for first, second in combinations(lines, 2)
            if (width := _width(lines[first], lines[second])) is not None
        )
        for _, first, second in pairs:
            if first in lines and second in lines:
                sides = np.array([lines.pop(first), lines.pop(second)])
                yield _between(first, groups[first] or groups[second], sides)
        for name, line in lines.items():
            along = (line[1] - line[0]) / math.dist(*line)
            aside = np.array([-along[1], along[0]]) * _USUAL_WIDTH / 2
            _log.info(
                "%s: way %s has no partner; taken as %g m wide", self._path, name, _USUAL_WIDTH
            )
            yield _between(name, groups[name], np.array([line + aside, line - aside]))

    def _ends(self, way: str) -> Array:
        nodes = _nodes(self._get("way", way))
        ends = [self._position(node) for node in nodes[:1] + nodes[-1:]]
        if not ends or ends[0] == ends[1]:
            raise InputError(f"{self._path}: way {way}: expected a line from kerb to kerb")
        return np.array(ends)

    def _line(self, way: str) -> Array:
        points = list(dict.fromkeys(map(self._position, _nodes(self._get("way", way)))))
        if len(points) < 2:
            raise InputError(f"{self._path}: way {way}: has fewer than two points")
        return np.array(points)

    def _position(self, name: str) -> tuple[float, float]:
        node = self._get("node", name)
        values = _tags(node) if self._local else node.attrib
        limits = {"local_x": 1e7, "local_y": 1e7} if self._local else {"lat": 90, "lon": 180}
        try:
            first, second = (float(values[key]) for key in limits)
        except (KeyError, ValueError):
            first = second = math.nan
        if not np.all(np.abs([first, second]) <= list(limits.values())):
            raise InputError(f"{self._path}: node {name}: has no valid {' and '.join(limits)}")
        if self._local:
            return first, second
        if max(abs(first), abs(second)) < _OPEN_SEA:
            x, y = np.subtract(self._utm(second, first), self._utm(0, 0)).tolist()
            return x, y
        self._frame = self._frame or LocalFrame(first, second)
        return self._frame.to_local(first, second)

    def _all(self, kind: str) -> list[tuple[str, Element]]:
        return [(name, element) for (tag, name), element in self._elements.items() if tag == kind]

    def _get(self, kind: str, name: str) -> Element:
        if (kind, name) not in self._elements:
            raise InputError(f"{self._path}: {kind} {name} is referred to but missing")
        return self._elements[kind, name]


def _tags(element: Element) -> dict[str, str]:
    return {tag.get("k", ""): tag.get("v", "") for tag in element.iter("tag")}


def _nodes(way: Element) -> list[str]:
    return [child.get("ref", "") for child in way.iter("nd")]


def _is_outline(way: Element) -> bool:
    """As Autoware draws each stripe of a crosswalk."""
    nodes = _nodes(way)
    return len(nodes) > 3 and nodes[0] == nodes[-1]


def _is(element: Element, kind: str, subtype: str) -> bool:
    tags = _tags(element)
    return tags.get("type") == kind and tags.get("subtype") == subtype


def _members(relation: Element, role: str) -> list[str]:
    return [each.get("ref", "") for each in relation.iter("member") if each.get("role") == role]


def _between(name: str, group: str, sides: Array) -> Crosswalk:
    """The kerb lines join the ends of the sides."""
    return Crosswalk(name, group, aligned(sides).transpose(1, 0, 2))


def _width(first: Array, second: Array) -> float | None:
    """How far apart two lines are, if they lie side by side as those of a crosswalk do."""
    length = math.dist(*first)
    along = (first[1] - first[0]) / length
    shift = second.mean(axis=0) - first.mean(axis=0)
    width = abs(float(along[0] * shift[1] - along[1] * shift[0]))
    parallel = abs(along @ (second[1] - second[0])) > _PARALLEL * math.dist(*second)
    beside = abs(along @ shift) < length / 2 and _WIDTHS[0] <= width <= _WIDTHS[1]
    return width if parallel and beside else None


def _covers(crosswalk: Crosswalk, point: Array) -> bool:
    corners = np.concatenate([crosswalk.edges[0], crosswalk.edges[1, ::-1]]) - point
    following = np.roll(corners, -1, axis=0)
    turns = corners[:, 0] * following[:, 1] - corners[:, 1] * following[:, 0]
    return bool((turns >= 0).all() or (turns <= 0).all())
