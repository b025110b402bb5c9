"""What surrounds the people: crosswalks and their signals, kerbs, and vehicles."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.decision import SIGNAL
from pedsafe_ros.intent.edges import edges_near
from pedsafe_ros.intent.routes import COLUMNS, X, Y, routes_of
from pedsafe_ros.intent.signals import SignalBoard, SignalState
from pedsafe_ros.intent.traffic import Traffic
from pedsafe_ros.site import Crosswalk

NO_CROSSWALK = -1  # as an index, that of passing by


@dataclass
class Street:
    crosswalks: tuple[Crosswalk, ...]
    board: SignalBoard
    kerbs: tuple[Array, ...] = ()  # see `Site`
    traffic: Traffic = field(default_factory=Traffic)

    def __post_init__(self) -> None:
        self.routes = routes_of(self.crosswalks)
        self.kerb_ends = np.array(self.kerbs, float).reshape(-1, 2, 2)
        self.names = [*(crosswalk.id for crosswalk in self.crosswalks), ""]

    def edges(self, t: float, origin: Array) -> Array:
        return edges_near(self.kerb_ends, self.traffic.at(t), *origin)

    def signal(self, crosswalk: int, t: float) -> SignalState:
        if crosswalk == NO_CROSSWALK:
            return SignalState()
        return self.board.at(self.crosswalks[crosswalk].signal_group, t)

    def route_table(self, crosswalks: list[int], origin: Array) -> Array:
        """Passing by, then both directions of each crosswalk, relative to `origin`."""
        table = np.vstack([np.full(COLUMNS, np.nan), *self.routes[crosswalks]])
        table[:, [X, Y]] -= origin
        return table

    def signal_table(self, crosswalks: Iterable[int], t: float) -> Array:
        """A row of SIGNAL for each."""
        signals = (self.signal(crosswalk, t) for crosswalk in crosswalks)
        return np.array([(each.phase, each.age, each.remaining) for each in signals], SIGNAL)


def crosswalks_by_route(crosswalks: list[int]) -> list[int]:
    """That of each row of `Street.route_table`."""
    return [NO_CROSSWALK, *(crosswalk for crosswalk in crosswalks for _ in range(2))]
