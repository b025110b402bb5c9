"""Lines that the vehicle may follow: a planner's path, or a way through the map's lanes."""

from dataclasses import dataclass

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.risk.controls import MIN_SPEED

REACH = 3.0  # m from the vehicle; a line further off is not being followed
_ALIGNED = 0.5  # the least cosine between its direction and the vehicle's
_JOINING = 10.0  # m over which the vehicle takes up the line
_KEEPING_SIGMA = 0.25  # m, sideways, of a vehicle that follows a line


@dataclass(frozen=True)
class Guide:
    """Places are complex. Past its end the line goes straight on."""

    points: Array
    marks: Array  # each point's distance from the vehicle, along the line
    headings: Array  # of the segments
    offset: complex  # of the vehicle from the line
    probability: float = 1.0
    joins: bool = True  # or else the vehicle keeps its offset, which may be an error of its pose

    @classmethod
    def beside(cls, ego: EgoState, line: Array) -> "Guide | None":
        """None unless the vehicle is near the line (N x 2), and goes its way."""
        points = line[:, 0] + 1j * line[:, 1]
        points = points[np.abs(np.diff(points, prepend=np.inf)) > 1e-3]
        steps, here = np.diff(points), complex(ego.x, ego.y)
        headings = np.unwrap(np.angle(steps))
        shares = ((here - points[:-1]) / steps).real.clip(0, 1)
        offsets = here - points[:-1] - shares * steps
        gaps = np.where(np.cos(headings - ego.heading) < _ALIGNED, np.inf, np.abs(offsets))
        if ego.speed < -MIN_SPEED or gaps.min(initial=np.inf) > REACH:
            return None
        nearest = np.argmin(gaps)
        marks = np.r_[0.0, np.cumsum(np.abs(steps))]
        marks -= marks[nearest] + shares[nearest] * abs(steps[nearest])
        return cls(points, marks, headings, offsets[nearest])

    def heading_at(self, distance: Array) -> Array:
        middles = (self.marks[1:] + self.marks[:-1]) / 2
        return np.asarray(np.interp(distance, middles, self.headings))

    def poses(self, distance: Array, deviates: Array) -> tuple[Array, Array]:
        """Places and facings at these distances [future, time]."""
        facing, joined = np.exp(1j * self.heading_at(distance)), 1 - np.exp(-distance / _JOINING)
        places = np.interp(distance, self.marks, self.points)
        places += (distance - self.marks[-1]).clip(0) * facing
        places += self.offset * (1 - joined * self.joins)
        return places + 1j * facing * joined * _KEEPING_SIGMA * deviates[:, None], facing
