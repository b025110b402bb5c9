"""People and cars of a simulated scenario that move as real ones did."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from pedsafe_ros.evaluation.sim.motion import Pose
from pedsafe_ros.evaluation.sim.world import Pedestrian, adult_height
from pedsafe_ros.geometry import Array


@dataclass(frozen=True)
class Recorded:
    """A real track. The scenario's time 0 is its time `start`."""

    times: Array
    columns: Array  # the fields of a `Pose`
    start: float = 0.0

    @classmethod
    def through(cls, times: Array, places: Array, headings: Array | None = None) -> "Recorded":
        """Of complex places. Without `headings`, it faces the way that it goes."""
        velocities = np.gradient(places, times)
        headings = np.unwrap(np.angle(velocities) if headings is None else headings)
        speeds = (velocities * np.exp(-1j * headings)).real
        rates = (np.gradient(each, times) for each in (headings, speeds))
        return cls(times, np.array([places.real, places.imag, headings, speeds, *rates]))

    def at(self, t: float) -> Pose:
        after = min(max(int(self.times.searchsorted(t + self.start)), 1), len(self.times) - 1)
        (first, last), ends = (
            self.times[after - 1 : after + 1],
            self.columns[:, after - 1 : after + 1],
        )
        share = min(max((t + self.start - first) / (last - first), 0.0), 1.0)
        return Pose(*(ends @ (1 - share, share)).tolist())


def tracks_in(columns: Mapping[str, Array]) -> dict[str, Array]:
    """The rows of each id in a table in time order, one for each time, if there are several."""
    rows = {str(name): np.flatnonzero(columns["id"] == name) for name in np.unique(columns["id"])}
    rows = {name: r[np.diff(columns["t"][r], prepend=-math.inf) > 0] for name, r in rows.items()}
    return {name: each for name, each in rows.items() if len(each) > 1}


def walks_in(columns: Mapping[str, Array]) -> list[Recorded]:
    t, places = columns["t"], columns["x"] + 1j * columns["y"]
    return [Recorded.through(t[rows], places[rows]) for rows in tracks_in(columns).values()]


def crowd(
    walks: Sequence[Recorded], start: float, duration: float, rng: Generator
) -> Callable[[float], list[Pedestrian]]:
    """Who is present at each time of a scenario. Everyone carries a beacon."""
    people = [
        (
            walk.times[[0, -1]] - start,
            Pedestrian(
                number,
                replace(walk, start=start),
                f"{number:012X}",
                adult_height(rng),
            ),
        )
        for number, walk in enumerate(walks, 1)
        if walk.times[0] < start + duration and walk.times[-1] > start
    ]
    return lambda t: [person for (first, last), person in people if first <= t <= last]
