"""The crosswalks, lanes and kerbs of a Lanelet2 map."""

import logging
import math
from collections.abc import Iterator
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.lane_bounds import middle_line, oriented, straight_sides
from pedsafe_ros.formats.osm import Osm, tags_of
from pedsafe_ros.geometry import Array
from pedsafe_ros.site import Crosswalk, Site, aligned

_ZEBRA_TYPES = ("zebra", "zebra_marking", "pedestrian_marking")
_ROADS, _KERB_TYPES = ("road", "highway", "play_street"), ("curbstone", "road_border")
_WIDTHS = (1.0, 12.0)  # m between two lines that are the sides of one crosswalk
_USUAL_WIDTH = 4.0  # m, for a line that has no partner
_PARALLEL = math.cos(math.radians(20))

_log = logging.getLogger(__name__)


def read_lanelet(path: Path, frame: LocalFrame | None = None) -> Site:
    """With a `frame`, positions come from latitude and longitude wherever the map has them."""
    return _Map(Osm(path, frame)).site()


class _Map:
    def __init__(self, osm: Osm) -> None:
        self._osm, self._path = osm, osm.path

    def site(self) -> Site:
        crosswalks = [
            self._lanelet(name, relation)
            for name, relation in self._osm.all("relation")
            if _is(relation, "lanelet", "crosswalk")
        ]
        # Where crosswalks are lanelets, the paint is their stripes and sides, or cycle crossings.
        crosswalks = crosswalks or list(self._zebras())
        lanes, kerbs = self._roads()
        if not (crosswalks or lanes):
            raise InputError(
                f"{self._path}: has no lanelet with subtype=crosswalk or road, and no way with "
                "type=zebra"
            )
        for crosswalk in crosswalks:
            if any(math.dist(*edge) == 0 for edge in crosswalk.edges):
                raise InputError(f"{self._path}: crosswalk {crosswalk.id}: has no width at a kerb")
        origin = self._osm.frame.origin if self._osm.frame else None
        return Site(
            tuple(crosswalks), (), (), origin, tuple(kerbs), tuple(lanes), self._osm.localiser()
        )

    def _roads(self) -> tuple[list[Array], list[Array]]:
        """The lanes and the kerbs. A broken lane is left out, since the rest is still of use."""
        lanes: list[Array] = []
        kerbs: list[Array] = []
        for name, relation in self._osm.all("relation"):
            tags = tags_of(relation)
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
                if tags_of(self._osm.get("way", way)).get("type") in _KERB_TYPES:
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
            if _is(self._osm.get("relation", rule), "regulatory_element", "traffic_light")
        ]
        group = tags_of(relation).get("signal_group", lights[0] if lights else "")
        return _between(name, group, straight_sides(*map(self._side, bounds)))

    def _side(self, way: str) -> Array:
        """Its ends will do if a point between them is broken."""
        ends = self._ends(way)
        try:
            return self._line(way)
        except InputError:
            return ends

    def _zebras(self) -> Iterator[Crosswalk]:
        """Painted lines run across the road: two are a crosswalk's sides, one is its middle."""
        ways = {
            name: way
            for name, way in self._osm.all("way")
            if tags_of(way).get("type") in _ZEBRA_TYPES and not _is_outline(way)
        }
        lines = {name: self._ends(name) for name in ways}
        groups = {name: tags_of(way).get("signal_group", "") for name, way in ways.items()}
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
        nodes = _nodes(self._osm.get("way", way))
        ends = [self._osm.position(node) for node in nodes[:1] + nodes[-1:]]
        if not ends or ends[0] == ends[1]:
            raise InputError(f"{self._path}: way {way}: expected a line from kerb to kerb")
        return np.array(ends)

    def _line(self, way: str) -> Array:
        points = list(dict.fromkeys(map(self._osm.position, _nodes(self._osm.get("way", way)))))
        if len(points) < 2:
            raise InputError(f"{self._path}: way {way}: has fewer than two points")
        return np.array(points)


def _nodes(way: Element) -> list[str]:
    return [child.get("ref", "") for child in way.iter("nd")]


def _is_outline(way: Element) -> bool:
    """As Autoware draws each stripe of a crosswalk."""
    nodes = _nodes(way)
    return len(nodes) > 3 and nodes[0] == nodes[-1]


def _is(element: Element, kind: str, subtype: str) -> bool:
    tags = tags_of(element)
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
