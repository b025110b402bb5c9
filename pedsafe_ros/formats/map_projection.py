"""How Autoware turns a map's latitude and longitude into its `map` frame."""

from pathlib import Path
from typing import Any

import numpy as np
from pyproj import Proj

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.numbers import checked_numbers
from pedsafe_ros.formats.yaml_files import read_yaml
from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import unknown

PROJECTOR_FILE = "map_projector_info.yaml"

_TYPES = ("MGRS", "Local", "LocalCartesianUTM", "LocalCartesian", "TransverseMercator")
_MGRS_SQUARE = 100_000.0  # m
_UTM_SCALE = 0.9996


class MapProjection:
    def __init__(self, map_path: Path) -> None:
        """`kind` is that of the projector file beside the map; empty if there is none."""
        self._path = map_path.with_name(PROJECTOR_FILE)
        self.kind = ""
        if self._path.is_file():
            self._info: Any = read_yaml(self._path)
            stated = self._info.get("projector_type") if isinstance(self._info, dict) else None
            self.kind = next((k for k in _TYPES if k.lower() == str(stated).lower()), "")
            if not self.kind:
                raise InputError(f"{self._path}: {unknown('projector_type', stated, _TYPES)}")

    def project(self, degrees: Array) -> Array:
        """Of N x 2 latitudes and longitudes. Without a file it is MGRS, as in Autoware."""
        if self.kind in ("", "MGRS", "Local"):
            grid = np.column_stack(_utm(*degrees[0])(*degrees.T[::-1]))
            return np.asarray(grid - np.median(grid, axis=0) // _MGRS_SQUARE * _MGRS_SQUARE)
        latitude, longitude = self._origin()
        centred: dict[str, Any] = {"lat_0": latitude, "lon_0": longitude, "ellps": "WGS84"}
        if self.kind == "LocalCartesianUTM":
            projection = _utm(latitude, longitude)
        elif self.kind == "LocalCartesian":
            projection = Proj(proj="aeqd", **centred)
        else:
            scale = self._info.get("scale_factor", _UTM_SCALE)
            scale = checked_numbers(scale, f"{self._path}: scale_factor", (), 0.9, 1.1)
            projection = Proj(proj="tmerc", k_0=float(scale), **centred)
        grid = np.column_stack(projection(*degrees.T[::-1]))
        return np.asarray(grid - projection(longitude, latitude))

    def _origin(self) -> list[float]:
        origin = self._info.get("map_origin")
        values = origin if isinstance(origin, dict) else {}
        return [
            float(checked_numbers(values.get(k), f"{self._path}: map_origin: {k}", (), -most, most))
            for k, most in (("latitude", 90), ("longitude", 180))
        ]


def _utm(latitude: float, longitude: float) -> Proj:
    zone = int((longitude + 180) // 6) % 60 + 1
    if 56 <= latitude < 64 and 3 <= longitude < 6:  # widened for Norway's coast
        zone = 32
    return Proj(proj="utm", zone=zone, south=bool(latitude < 0), ellps="WGS84")
