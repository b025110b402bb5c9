"""What the estimator asks of the filter that follows one person."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.companions import Walker
from pedsafe_ros.intent.edges import edges_near
from pedsafe_ros.intent.result import PredictedPath
from pedsafe_ros.intent.routes import routes_of
from pedsafe_ros.intent.signals import SignalBoard, SignalState
from pedsafe_ros.intent.traffic import Traffic
from pedsafe_ros.site import Crosswalk

# Gives the change of velocity that the people around a walker suggest.
Pull = Callable[[Walker], tuple[float, float]]


class Measurement(NamedTuple):
    t: float
    values: Array  # (x, y), or (x, y, vx, vy)
    noise: Array  # their covariance
    shared_noise: Array | None = None  # if errors last: inflated to count only what is new

    @property
    def independent_noise(self) -> Array:
        return self.noise if self.shared_noise is None else self.shared_noise


class Estimate(NamedTuple):
    state: Array  # x, y, vx, vy
    covariance: Array
    crosswalk: int | None  # index in the street's crosswalks
    p_cross: float
    motion: tuple[float, float, float]  # standing, walking, running
    paths: list[PredictedPath]


@dataclass
class Street:
    """The crosswalks and their signals, the kerbs, and the vehicles."""

    crosswalks: tuple[Crosswalk, ...]
    board: SignalBoard
    kerbs: tuple[Array, ...] = ()  # see `Site`
    traffic: Traffic = field(default_factory=Traffic)

    def __post_init__(self) -> None:
        self.routes = routes_of(self.crosswalks)
        self._kerbs = np.array(self.kerbs, float).reshape(-1, 2, 2)

    def edges(self, t: float, origin: Array) -> Array:
        return edges_near(self._kerbs, self.traffic.at(t), origin[0], origin[1])

    def signal(self, crosswalk: int, t: float) -> SignalState:
        return self.board.at(self.crosswalks[crosswalk].signal_group, t)

    def route_table(self, crosswalks: list[int], origin: Array) -> Array:
        """Passing by, then both directions of each crosswalk, relative to `origin`."""
        table = np.vstack([np.full(self.routes.shape[2], np.nan), *self.routes[crosswalks]])
        table[:, :2] -= origin
        return table

    def signal_table(self, crosswalks: list[int], t: float) -> Array:
        """Phase, age and remaining time for each row of `route_table`."""
        rows = [(0.0, np.nan, np.nan)]
        for crosswalk in crosswalks:
            signal = self.signal(crosswalk, t)
            rows += [(float(signal.phase), signal.age, signal.remaining)] * 2
        return np.array(rows)


class IntentFilter(Protocol):
    t: float  # of the last measurement

    def update(self, measurement: Measurement) -> bool:
        """False, with the person only moved on in time, if it cannot be the same person."""

    def estimate(self, pull: Pull) -> Estimate: ...
