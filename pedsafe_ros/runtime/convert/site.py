"""The site file of a node, kept in whichever frame the vehicle's `map` is."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.formats.site import read_site
from pedsafe_ros.runtime.convert.ego import origin_from_message
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.site import Site


class SiteSource:
    def __init__(self, path: str | Path, on_move: Callable[[], None] = lambda: None) -> None:
        """An empty `path` gives an empty site. `on_move` is called when `site` has changed."""
        self.site = self.as_read = read_site(Path(path)) if path else Site()
        self._on_move = on_move
        forms = (self.as_read, self.as_read.in_localisers_map())
        self._forms = [(form.points[0], form) for form in forms if forms[0] is not forms[1]]

    def set_origin(self, message: Message) -> None:
        self._use(self.as_read.in_frame(origin_from_message(message)))
        self._forms = []

    def follow(self, ego: EgoState) -> None:
        """With no origin, map may be Autoware's, whose coordinates are far from the site's own."""
        if self._forms:
            self._use(min(self._forms, key=lambda form: math.dist(form[0], (ego.x, ego.y)))[1])

    def distance_from(self, ego: EgoState) -> float:
        """To its nearest point; 0 if it has none."""
        gaps = np.hypot(*(self.site.points - (ego.x, ego.y)).T)
        return float(gaps.min()) if len(gaps) else 0.0

    def _use(self, site: Site) -> None:
        if site is not self.site:
            self.site = site
            self._on_move()
