"""site.yaml, which may take its crosswalks from a Lanelet2 map."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.lanelet import read_lanelet
from pedsafe_ros.formats.map_projection import PROJECTOR_FILE
from pedsafe_ros.formats.yaml_files import read_yaml, write_versioned
from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import unknown
from pedsafe_ros.site import Crosswalk, Site, aligned

_FORMAT, _VERSION = "site", 1
_KEYS = (
    *("format", "version", "origin", "crosswalks", "destinations", "walls", "kerbs", "lanes"),
    *("lanelet2", "signal_groups"),
)
_SMALLEST, _LARGEST = 0.5, 100.0  # m, of a crosswalk's width and length
_FARTHEST = 1e7  # m; leaves room for UTM coordinates


def read_site(path: Path) -> Site:
    if path.suffix.lower() == ".osm":
        return read_lanelet(path)
    try:
        return _SiteReader(path.parent).site(read_yaml(path))
    except _Wrong as error:
        raise InputError(f"{path}: {error}") from None


def site_files(path: Path | None) -> list[Path]:
    """The file, and the Lanelet2 map that it names."""
    if path is None:
        return []
    if path.suffix.lower() == ".osm":
        return _map_files(path)
    document = read_yaml(path)
    named = document.get("lanelet2") if isinstance(document, dict) else None
    return [path] if named is None else [path, *_map_files(path.parent / str(named))]


def _map_files(path: Path) -> list[Path]:
    return [path, *filter(Path.is_file, [path.with_name(PROJECTOR_FILE)])]


def write_site(path: Path, site: Site) -> None:
    body: dict[str, Any] = {}
    if site.origin is not None:
        body["origin"] = {"latitude": float(site.origin[0]), "longitude": float(site.origin[1])}
    body["crosswalks"] = [
        {"id": each.id, "signal_group": each.signal_group, "edges": each.edges.tolist()}
        for each in site.crosswalks
    ]
    body["destinations"] = np.array(site.destinations).tolist()
    body["walls"] = np.array(site.walls).tolist()
    for key, lines in (("kerbs", site.kerbs), ("lanes", site.lanes)):
        body |= {key: [line.tolist() for line in lines]} if lines else {}
    write_versioned(path, _FORMAT, _VERSION, body)


def name_of(value: object) -> str:
    """An id or a signal group as text, so that 2, 2.0 and '2' are one name."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", str(value).strip())


class _Wrong(Exception):
    """The place in the file, and the cause."""


class _SiteReader:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._frame: LocalFrame | None = None
        self._has_metres = False

    def site(self, document: Any) -> Site:
        document = _mapping(document, "top level", _KEYS)
        if document.get("format", _FORMAT) != _FORMAT:
            raise _Wrong(f"format is {document['format']!r}; expected '{_FORMAT}'")
        if name_of(document.get("version", 1)) != str(_VERSION):
            raise _Wrong(
                f"version is {document['version']!r}, and this release reads version {_VERSION}"
            )
        if "origin" in document:
            self._frame = LocalFrame(*_geodetic(document["origin"], "origin"))
        mapped = self._mapped(document)
        listed = (self._crosswalk(*entry) for entry in _entries(document, "crosswalks"))
        crosswalks = (*mapped.crosswalks, *listed)
        for name, count in Counter(each.id for each in crosswalks).items():
            if count > 1:
                raise _Wrong(f"crosswalks: {count} have the id '{name}'")
        destinations = [self._point(*entry) for entry in _entries(document, "destinations")]
        walls, kerbs = (
            tuple(
                segment for entry in _entries(document, key) for segment in self._segments(*entry)
            )
            for key in ("walls", "kerbs")
        )
        lanes = tuple(self._line(*entry) for entry in _entries(document, "lanes"))
        if self._has_metres and self._frame and "origin" not in document:
            raise _Wrong("mixes [x, y] with latitude and longitude, so it needs an 'origin'")
        origin = self._frame.origin if self._frame else None
        return Site(
            crosswalks,
            tuple(destinations),
            walls,
            origin,
            mapped.kerbs + kerbs,
            mapped.lanes + lanes,
            mapped.localiser,
        )

    def _mapped(self, document: dict[str, Any]) -> Site:
        """The Lanelet2 map, with the signal groups that this file gives its crosswalks."""
        if "lanelet2" not in document:
            if "signal_groups" in document:
                raise _Wrong("signal_groups: is for the crosswalks of a 'lanelet2' map")
            return Site()
        mapped = read_lanelet(self._folder / str(document["lanelet2"]), self._frame)
        if mapped.origin is None:
            self._has_metres = True
        else:
            self._frame = LocalFrame(*mapped.origin)
        ids = [each.id for each in mapped.crosswalks]
        groups = _mapping(document.get("signal_groups", {}), "signal_groups", ids)
        grouped = (
            replace(each, signal_group=_name(groups.get(each.id, each.signal_group), each.id))
            for each in mapped.crosswalks
        )
        return replace(mapped, crosswalks=tuple(grouped))

    def _crosswalk(self, entry: Any, place: str) -> Crosswalk:
        entry = _mapping(entry, place, ("id", "signal_group", "edges"))
        name = _name(entry.get("id", ""), f"{place}: id")
        if not name:
            raise _Wrong(f"{place}: has no id")
        place = f"crosswalk '{name}'"
        lines = [self._segments(line, f"{place}: {at}") for line, at in _entries(entry, "edges")]
        if [len(segments) for segments in lines] != [1, 1]:
            raise _Wrong(f"{place}: edges: expected two kerb lines, each of two points")
        edges = aligned(np.concatenate(lines))
        spans = [*(edges[:, 1] - edges[:, 0]), edges[1].mean(axis=0) - edges[0].mean(axis=0)]
        if np.linalg.norm(spans, axis=1).min() < _SMALLEST:
            raise _Wrong(
                f"{place}: is under {_SMALLEST} m wide or long; [x, y] is in metres, and degrees "
                "are written {latitude: ..., longitude: ...}"
            )
        if np.linalg.norm(spans, axis=1).min() > _LARGEST:
            raise _Wrong(f"{place}: is over {_LARGEST:.0f} m wide and long; is it in centimetres?")
        return Crosswalk(name, _name(entry.get("signal_group", ""), place), edges)

    def _segments(self, points: Any, place: str) -> list[Array]:
        return [np.array(ends) for ends in pairwise(self._line(points, place))]

    def _line(self, points: Any, place: str) -> Array:
        if not isinstance(points, list) or len(points) < 2:
            raise _Wrong(f"{place}: expected a list of two or more points")
        corners = [self._point(point, place) for point in points]
        if any(start == end for start, end in pairwise(corners)):
            raise _Wrong(f"{place}: a point is repeated")
        return np.array(corners)

    def _point(self, point: Any, place: str) -> tuple[float, float]:
        if isinstance(point, dict):
            degrees = _geodetic(point, place)
            self._frame = self._frame or LocalFrame(*degrees)
            return self._frame.to_local(*degrees)
        if not isinstance(point, list) or len(point) != 2:
            raise _Wrong(
                f"{place}: a point is [x, y] or {{latitude: ..., longitude: ...}}, not {point!r}"
            )
        self._has_metres = True
        return _number(point[0], _FARTHEST, place), _number(point[1], _FARTHEST, place)


def _mapping(value: Any, place: str, keys: Collection[str]) -> dict[str, Any]:
    """Without the keys that have no value."""
    if not isinstance(value, dict):
        raise _Wrong(f"{place}: expected 'key: value' lines, with keys among {', '.join(keys)}")
    for key in value:
        if str(key) not in keys:
            raise _Wrong(f"{place}: {unknown('key', key, keys)}")
    return {str(key): item for key, item in value.items() if item is not None}


def _entries(parent: dict[str, Any], key: str) -> list[tuple[Any, str]]:
    """Each item of a list, with its place."""
    items = parent.get(key, [])
    if not isinstance(items, list):
        raise _Wrong(f"{key}: expected a list")
    return [(item, f"{key}: entry {number}") for number, item in enumerate(items, 1)]


def _geodetic(value: Any, place: str) -> tuple[float, float]:
    if isinstance(value, list) and len(value) == 2:
        value = {"latitude": value[0], "longitude": value[1]}
    degrees = _mapping(value, place, ("latitude", "longitude"))
    return (
        _number(degrees.get("latitude"), 90, f"{place}: latitude"),
        _number(degrees.get("longitude"), 180, f"{place}: longitude"),
    )


def _number(value: Any, limit: float, place: str) -> float:
    try:
        if not isinstance(value, bool) and abs(float(value)) <= limit:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise _Wrong(f"{place}: expected a number from -{limit:.0f} to {limit:.0f}, not {value!r}")


def _name(value: Any, place: str) -> str:
    if isinstance(value, bool | list | dict):
        raise _Wrong(f"{place}: {value!r} is not a name; put it in quotes if it is meant as text")
    return name_of(value)
