"""The local east-north frame that `map` is."""

import math

from pyproj import Proj

FLAT = 100_000.0  # m from its origin, beyond which north is visibly turned in the frame


class LocalFrame:
    """Metres east and north of an origin. Within 20 km it is a tangent plane to 3 cm."""

    def __init__(self, latitude: float, longitude: float) -> None:
        self.origin = (latitude, longitude)
        self._projection = Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84")

    def to_local(self, latitude: float, longitude: float) -> tuple[float, float]:
        x, y = self._projection(longitude, latitude)
        return x, y

    def to_geodetic(self, x: float, y: float) -> tuple[float, float]:
        """Latitude and longitude in degrees."""
        longitude, latitude = self._projection(x, y, inverse=True)
        return latitude, longitude

    def convergence(self, latitude: float, longitude: float) -> float:
        """How far true north there lies counter-clockwise of the frame's y axis, in radians."""
        east = math.radians(math.remainder(longitude - self.origin[1], 360))
        return east * math.sin(math.radians(latitude + self.origin[0]) / 2)
