"""The simulated camera's geometry: where people fall in the picture, and how much of them shows."""

import math
from typing import NamedTuple

import numpy as np

from pedsafe_ros.evaluation.sim.world import REAR_OVERHANG, Pedestrian, Scenario, crosses
from pedsafe_ros.geometry import Array

WIDTH, HEIGHT, FOCAL = 960, 540, 600.0  # px; 77 degrees across
BEHIND_BUMPER, ABOVE = 1.6, 1.4  # m; it is behind the windscreen
NEAR = 0.5  # m; nothing nearer is drawn or detected
ASPECT = 0.36  # a person's box: width over height

# A person is looked at in 3 columns by 4 rows; these are the cells' centres, as shares of the box.
_COLUMNS, _ROWS = (
    grid.ravel() for grid in np.meshgrid([1 / 6, 0.5, 5 / 6], np.arange(1, 8, 2) / 8)
)


class Projection(NamedTuple):
    person: Pedestrian
    box: Array  # left, top, right, bottom of the whole person
    visible: float  # share of the person

    @property
    def height(self) -> float:
        _, top, _, bottom = self.box
        return float(bottom - top)


def camera_axes(heading: float, pitch: float) -> Array:
    """Columns: the optical frame's right, down and forward. A positive pitch looks down."""
    cos, sin = math.cos(heading), math.sin(heading)
    right = [sin, -cos, 0.0]
    down = [-cos * math.sin(pitch), -sin * math.sin(pitch), -math.cos(pitch)]
    forward = [cos * math.cos(pitch), sin * math.cos(pitch), -math.sin(pitch)]
    return np.array([right, down, forward]).T


def mount(scenario: Scenario) -> tuple[float, float]:
    """How far ahead of base_link the camera is, and its heading."""
    if scenario.looks_back:
        return -REAR_OVERHANG, math.pi + scenario.camera_yaw
    return scenario.ego.front - BEHIND_BUMPER, scenario.camera_yaw


class View:
    def __init__(self, scenario: Scenario, t: float, pitch: float = 0.0, yaw: float = 0.0) -> None:
        ego, (forward, heading) = scenario.ego.motion.at(t), mount(scenario)
        self.position = np.array([*ego.ahead(forward), ABOVE])
        self.axes = camera_axes(ego.heading + heading + yaw, pitch)
        self._ground = scenario.ground

    def to_optical(self, points: Array) -> Array:
        return (points - self.position) @ self.axes

    def box_of(self, x: float, y: float, height: float) -> Array | None:
        """Left, top, right and bottom of somebody standing there; None behind the camera."""
        rise = self._ground.rise(self.position[:2], np.array([x, y]))
        ends = self.to_optical(np.array([[x, y, rise + height], [x, y, rise]]))
        if ends[:, 2].min() < NEAR:
            return None
        (_, top), (middle, bottom) = to_pixels(ends)
        half = ASPECT * (bottom - top) / 2
        return np.array([middle - half, top, middle + half, bottom])

    def projections(self, scenario: Scenario, t: float) -> list[Projection]:
        people = scenario.people(t)
        bodies = [person.block(person.motion.at(t)) for person in people]
        blocks = bodies + scenario.obstacles(t)
        found = []
        for index, (person, body) in enumerate(zip(people, bodies, strict=True)):
            box = self.box_of(body.x, body.y, body.height)
            if box is None or box[2] < 0 or box[0] > WIDTH:
                continue
            cells = np.outer((_COLUMNS - 0.5) * ASPECT * body.height, self.axes[:, 0])
            cells[:, :2] += body[:2]
            cells[:, 2] = (1 - _ROWS) * body.height
            size = box[2:] - box[:2]
            pixels = box[:2] + np.column_stack([_COLUMNS, _ROWS]) * size
            shows = ((pixels >= 0) & (pixels < (WIDTH, HEIGHT))).all(axis=1)
            if not scenario.see_through:
                others = blocks[:index] + blocks[index + 1 :]
                shows &= ~crosses(self.position, cells, others).any(axis=1)
            if shows.any():
                found.append(Projection(person, box, float(shows.mean())))
        return found


def to_pixels(optical: Array) -> Array:
    return FOCAL * optical[:, :2] / optical[:, 2:] + (WIDTH / 2, HEIGHT / 2)
