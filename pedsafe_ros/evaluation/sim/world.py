"""What a scenario is made of. Times are seconds from its start; x is east and y is north."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pedsafe_ros.evaluation.sim.ground import Ground
from pedsafe_ros.evaluation.sim.motion import Mover, Pose
from pedsafe_ros.geometry import Array
from pedsafe_ros.site import Crosswalk, Phase, Site
from pedsafe_ros.vehicle import BODY_RADIUS

EPOCH = 1_780_000_000.0  # s; the stamp of a scenario's start
ORIGIN = (48.0, 11.0)  # latitude and longitude of (0, 0)
REAR_OVERHANG = 0.9  # m of every vehicle behind its rear axle
SENSORS = ("camera", "antenna", "link", "lidar", "uwb", "sight")
USUAL_SENSORS = SENSORS[:3]
COOPERATIVE_SENSORS = ("camera", "uwb", "link", "sight")
_SCORE_SHIFT_SIGMA = 0.5  # log odds, between detectors and weathers

Colour = tuple[int, int, int]  # red, green, blue


class Block(NamedTuple):
    """An upright box on the ground, which hides what is behind it."""

    x: float
    y: float
    heading: float
    length: float
    width: float
    height: float
    colour: Colour = (176, 164, 150)


@dataclass(frozen=True)
class Pedestrian:
    id: int
    motion: Mover
    beacon: str = ""
    height: float = 1.72
    shirt: Colour = (200, 60, 50)
    trousers: Colour = (40, 45, 70)

    def block(self, pose: Pose) -> Block:
        return Block(pose.x, pose.y, pose.heading, 0.3, 2 * BODY_RADIUS, self.height, self.shirt)


@dataclass(frozen=True)
class Vehicle:
    motion: Mover  # of the rear axle
    receiver: str = ""  # its name on the link, if it shares what it hears and sees
    length: float = 4.5
    width: float = 1.8
    height: float = 1.5
    colour: Colour = (70, 100, 150)

    @property
    def front(self) -> float:
        return self.length - REAR_OVERHANG

    def block(self, t: float) -> Block:
        pose = self.motion.at(t)
        centre = pose.ahead(self.length / 2 - REAR_OVERHANG)
        return Block(*centre, pose.heading, self.length, self.width, self.height, self.colour)


@dataclass(frozen=True)
class SignalPlan:
    """A fixed cycle of walk, flashing and don't walk."""

    walk_starts: float
    walk: float = 25.0
    flashing: float = 8.0
    dont_walk: float = 42.0

    def at(self, t: float) -> tuple[Phase, float, float]:
        """The phase, its age and the time left of it."""
        age = (t - self.walk_starts) % (self.walk + self.flashing + self.dont_walk)
        for phase, length in ((Phase.WALK, self.walk), (Phase.FLASHING, self.flashing)):
            if age < length:
                return phase, age, length - age
            age -= length
        return Phase.DONT_WALK, age, self.dont_walk - age


Signal = Callable[[float], tuple[Phase, float, float]]


@dataclass(frozen=True)
class Scenario:
    duration: float
    ego: Vehicle
    people: Callable[[float], Sequence[Pedestrian]]  # those present at a time
    vehicles: Sequence[Vehicle] = ()
    buildings: Sequence[Block] = ()
    roads: Sequence[Block] = ()  # flat; only for pictures
    site: Site = field(default_factory=lambda: Site(origin=ORIGIN))
    signals: Mapping[str, Signal] = field(default_factory=dict)
    radio_errors: float = 1.0  # scales the errors of the antennas and of GNSS
    range_errors: Array | None = None  # recorded ones, [round, anchor], in place of made ones
    see_through: bool = False  # nothing hides anybody from the camera
    ground: Ground = field(default_factory=Ground)  # only the camera's boxes feel it
    score_shift: float = 0.0  # of the log odds of the camera's scores
    looks_back: bool = False  # the camera is at the rear
    camera_yaw: float = 0.0  # rad by which it is turned to the left
    more_cameras: Mapping[str, float] = field(default_factory=dict)  # at its place: each one's yaw
    sensors: Collection[str] = USUAL_SENSORS

    def obstacles(self, t: float) -> list[Block]:
        return [*self.buildings, *(vehicle.block(t) for vehicle in self.vehicles)]


def varied(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    """On uneven ground, with a detector that is more or less sure of itself."""
    return replace(scenario, ground=Ground(rng), score_shift=rng.normal(0, _SCORE_SHIFT_SIGMA))


def adult_height(rng: np.random.Generator) -> float:
    return rng.normal(Pedestrian.height, 0.1)


def building(west: float, east: float, south: float, north: float, height: float = 9.0) -> Block:
    return Block((west + east) / 2, (south + north) / 2, 0.0, east - west, north - south, height)


def road(west: float, east: float, south: float, north: float) -> Block:
    return building(west, east, south, north, 0.0)._replace(colour=(72, 74, 78))


def crosswalk(
    name: str, group: str, start: tuple[float, float], end: tuple[float, float]
) -> Crosswalk:
    """Four metres wide, between the middles of its two kerb lines."""
    ends = np.array([start, end], float)
    east, north = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    half = 2.0 * np.array([-north, east])
    return Crosswalk(name, group, np.stack([ends - half, ends + half], axis=1))


def stripes(site: Site) -> list[Block]:
    """The white bars of the site's crosswalks."""
    bars = []
    for each in site.crosswalks:
        start, end = each.edges.mean(axis=1)
        heading = float(np.arctan2(*(end - start)[::-1]))
        width = float(np.linalg.norm(each.edges[0, 1] - each.edges[0, 0]))
        count = round(np.linalg.norm(end - start))
        for share in (np.arange(count) + 0.5) / count:
            x, y = start + share * (end - start)
            bars.append(Block(x, y, heading, 0.5, width, 0.0, (225, 225, 220)))
    return bars


def crosses(origin: Array, targets: Array, blocks: Sequence[Block]) -> Array:
    """[target, block]: whether the line from `origin` to the target (x, y, z) meets the block."""
    x, y, heading, length, width, height = np.array([b[:6] for b in blocks]).reshape(-1, 6).T
    cos, sin = np.cos(heading), np.sin(heading)
    start = origin[0] - x, origin[1] - y, origin[2] - height / 2
    ray = (targets - origin).T[:, :, None]
    enter, leave = np.zeros(1), np.ones(1)
    for at, step, size in (
        (cos * start[0] + sin * start[1], cos * ray[0] + sin * ray[1], length),
        (cos * start[1] - sin * start[0], cos * ray[1] - sin * ray[0], width),
        (start[2], ray[2], height),
    ):
        inverse = 1 / np.where(step == 0, 1e-12, step)
        middle, half = -at * inverse, size / 2 * np.abs(inverse)
        enter, leave = np.maximum(enter, middle - half), np.minimum(leave, middle + half)
    return enter < leave
