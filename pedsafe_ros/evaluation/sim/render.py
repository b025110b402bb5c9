"""Draws what the camera sees, far things first."""

import math

import cv2
import numpy as np

from pedsafe_ros.evaluation.sim.optics import HEIGHT, NEAR, WIDTH, View, to_pixels
from pedsafe_ros.evaluation.sim.world import Block, Colour, Pedestrian, Scenario, stripes
from pedsafe_ros.geometry import Array, rotation

_SKY, _PAVEMENT, _SKIN = (178, 205, 232), (158, 156, 150), (214, 170, 140)
_GLASS, _TYRE = (52, 66, 82), (25, 25, 28)
_CORNERS = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) / 2
_SHIFT = 3  # bits of sub-pixel precision


def render_jpeg(scenario: Scenario, t: float, view: View) -> Array:
    image = np.zeros((HEIGHT, WIDTH, 3), np.uint8)
    cv2.rectangle(image, (0, 0), (WIDTH, HEIGHT), _SKY[::-1], -1)
    ground = Block(view.position[0], view.position[1], 0.0, 2000.0, 2000.0, 0.0, _PAVEMENT)
    for flat in (ground, *scenario.roads, *stripes(scenario.site)):
        _fill(image, view, np.c_[_footprint(flat), np.zeros(4)], flat.colour)

    def distance(block: Block) -> float:
        return math.dist(block[:2], view.position[:2])

    for block in sorted(scenario.buildings, key=distance, reverse=True):
        _draw_block(
            image, view, block, [(z, z + 1.3, _GLASS) for z in np.arange(1.2, block.height - 2, 3)]
        )
    things: list[tuple[Block, Pedestrian | None]] = [(v.block(t), None) for v in scenario.vehicles]
    seen = [projection.person for projection in view.projections(scenario, t)]
    things += [(person.block(person.motion.at(t)), person) for person in seen]
    for block, person in sorted(things, key=lambda thing: -distance(thing[0])):
        if person:
            _draw_person(image, view, person, t)
        else:
            bands = [(0.0, 0.25, _TYRE), (0.65 * block.height, 0.9 * block.height, _GLASS)]
            _draw_block(image, view, block, bands)
    return cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 80])[1].ravel()


def _footprint(block: Block) -> Array:
    return _CORNERS * (block.length, block.width) @ rotation(block.heading).T + block[:2]


def _fill(image: Array, view: View, polygon: Array, colour: Colour) -> None:
    """Fill a convex polygon of the world, cut off just in front of the camera."""
    corners = view.to_optical(polygon)
    kept = []
    for start, end in zip(corners, corners[[*range(1, len(corners)), 0]], strict=True):
        if start[2] >= NEAR:
            kept.append(start)
        if (start[2] >= NEAR) != (end[2] >= NEAR):
            kept.append(start + (end - start) * (NEAR - start[2]) / (end[2] - start[2]))
    if kept:
        pixels = (to_pixels(np.array(kept)) * 2**_SHIFT).astype(np.int32)
        cv2.fillConvexPoly(image, pixels, colour[::-1], cv2.LINE_8, _SHIFT)


def _draw_block(
    image: Array, view: View, block: Block, bands: list[tuple[float, float, Colour]]
) -> None:
    corners = _footprint(block)
    for side in range(4):
        start, end = corners[side], corners[(side + 1) % 4]
        outward = (start + end) / 2 - block[:2]
        if outward @ (view.position[:2] - start) <= 0:
            continue
        red, green, blue = (round(c * (0.8 if side % 2 else 1.0)) for c in block.colour)
        margin = (end - start) * 0.06
        for low, high, colour in [(0.0, block.height, (red, green, blue)), *bands]:
            a, b = (start, end) if high == block.height else (start + margin, end - margin)
            _fill(image, view, np.array([[*a, low], [*b, low], [*b, high], [*a, high]]), colour)


def _draw_person(image: Array, view: View, person: Pedestrian, t: float) -> None:
    pose = person.motion.at(t)
    box = view.box_of(pose.x, pose.y, person.height)
    assert box is not None
    left, top, right, bottom = box
    middle, size = (left + right) / 2, bottom - top
    stride = 0.1 * min(pose.speed, 1.3) * math.sin(2 * math.pi * t + person.id)

    def limb(
        start: tuple[float, float], end: tuple[float, float], width: float, colour: Colour
    ) -> None:
        ends = [(round(middle + u * size), round(top + v * size)) for u, v in (start, end)]
        cv2.line(image, ends[0], ends[1], colour[::-1], max(round(width * size), 1), cv2.LINE_AA)

    for side in (-1, 1):
        limb((0.05 * side, 0.54), (side * (0.04 + stride), 0.95), 0.1, person.trousers)
        limb((0.11 * side, 0.21), (side * (0.14 - stride / 4), 0.49), 0.06, person.shirt)
    limb((0, 0.25), (0, 0.44), 0.22, person.shirt)
    limb((0, 0.06), (0, 0.08), 0.12, _SKIN)
