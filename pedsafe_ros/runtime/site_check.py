"""Notices a site that does not belong to the drive."""

import math

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.runtime.messages import Message

_UNUSED, _FAR, _UNREACHABLE = 1e3, 1e4, 1e6  # m
_PERIOD = 1.0  # s


class SiteCheck:
    def __init__(self, path: str) -> None:
        self.source, self._path = SiteSource(path), path
        self._distance = self._nearest = math.nan
        self._t = -math.inf

    def set_origin(self, message: Message) -> None:
        self.source.set_origin(message)
        self._nearest, self._t = math.nan, -math.inf  # what came before was in another frame

    def add(self, ego: EgoState) -> None:
        if abs(ego.t - self._t) >= _PERIOD:
            self.source.follow(ego)
            self._t, self._distance = ego.t, self.source.distance_from(ego)
            self._nearest = min(self._distance, self._nearest)  # which passes over a NaN

    @property
    def present_error(self) -> str:
        return self._words(self._distance, _FAR, "the vehicle")

    def error(self, ended: bool) -> str:
        """Of the whole drive. Until it has ended, the vehicle may still be on its way there."""
        return self._words(self._nearest, _FAR if ended else _UNREACHABLE, "the drive")

    @property
    def doubt(self) -> str:
        return self._words(self._nearest, _UNUSED, "the drive")

    def _words(self, distance: float, limit: float, what: str) -> str:
        if not distance > limit:
            return ""
        return (
            f"the site {self._path} is {distance / 1000:,.0f} km from {what}; is it of this place, "
            "and in the vehicle's frame?"
        )
