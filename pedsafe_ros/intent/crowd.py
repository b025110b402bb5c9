"""What the estimator asks of a method that follows many people."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.paths import Paths


class Measurements(NamedTuple):
    """Of one moment, with a row for each person."""

    t: float
    values: Array  # (x, y), or (x, y, vx, vy)
    noises: Array  # their covariances
    independent_noises: Array  # where errors last, inflated to count only what is new

    def take(self, rows: list[int]) -> "Measurements":
        return Measurements(
            self.t, self.values[rows], self.noises[rows], self.independent_noises[rows]
        )


class Estimates(NamedTuple):
    """A row for each person."""

    states: Array  # x, y, vx, vy
    covariances: Array
    crosswalks: Array  # the likeliest one's index in the street's, or NO_CROSSWALK
    p_cross: Array
    motions: Array  # the chances of standing, walking and running


class Crowd(Protocol):
    def start(self, ids: Sequence[int], first: Measurements) -> None:
        """Afresh, also for those who are known."""

    def update(self, ids: Sequence[int], measured: Measurements) -> list[bool]:
        """False for whoever it cannot be of. They are only moved on in time."""

    def estimate(self, ids: Sequence[int], measured: Measurements) -> tuple[Estimates, Paths]:
        """After they were started or updated with these measurements."""

    def forget(self, person_id: int) -> None: ...
