"""The picture of the street, layer by layer."""

import math
import textwrap
from collections import defaultdict
from functools import lru_cache

import numpy as np

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.geometry import Array, Pose2D
from pedsafe_ros.intent.result import Intent
from pedsafe_ros.runtime.messages import MAP
from pedsafe_ros.vehicle import VehicleParameters
from pedsafe_ros.view import palette
from pedsafe_ros.view.crowd import MAX_IN_DETAIL
from pedsafe_ros.view.shapes import (
    CIRCLE,
    Color,
    Corridor,
    Drawing,
    Kind,
    Shape,
    ellipses,
    placed,
    rectangle,
    strip_between,
)
from pedsafe_ros.view.street import Snapshot

MAX_RAYS = 64  # the nearest vehicles'

_CAR_LENGTH, _CAR_WIDTH = 4.5, 1.8  # m; other cars' sizes are not reported
_OTHER_CAR = rectangle(-_CAR_LENGTH / 2, _CAR_LENGTH / 2, _CAR_WIDTH)
_CAR_HEIGHT = 1.5  # m
_RAY_LENGTH = 30.0  # m, without a range
_REASON_WIDTH = 50  # characters
_VERBS = {"standing": "stands", "walking": "walks", "running": "runs", "riding": "rides"}
_PATH_STEPS = 6
_IMPACT_RING = 0.7 * CIRCLE  # m


def draw(street: Snapshot, size: VehicleParameters) -> list[Shape]:
    drawing = Drawing()
    drawing.shapes += street.site.shapes(street.vehicle[:2], street.phases)
    _coverage(drawing, street)
    _envelope(drawing, street)
    _receivers(drawing, street)
    _leader(drawing, street, size)
    _vehicle(drawing, street, size)
    _people(drawing, street)
    _details(drawing, street)
    _paths(drawing, street)
    _warning(drawing, street, size)
    return drawing.shapes


def outline(pose: Pose2D, size: VehicleParameters) -> Array:
    """The vehicle's corners, with the first once more at the end."""
    corners = rectangle(-size.vehicle_rear, size.vehicle_front, size.vehicle_width)
    return pose.apply(_closed(corners))


def _closed(polygon: Array) -> Array:
    return np.concatenate([polygon, polygon[:1]])


def _vehicle(drawing: Drawing, street: Snapshot, size: VehicleParameters) -> None:
    body = outline(street.vehicle, size)
    if street.ego:
        drawing.add("vehicle", Kind.BOX, palette.WHITE, body[None, :-1], _CAR_HEIGHT)
    elif street.people.frame != MAP:
        drawing.add("vehicle", Kind.LINE, palette.GREY, [body], 0.1)


def _coverage(drawing: Drawing, street: Snapshot) -> None:
    for area in street.coverage:
        drawing.add("coverage", Kind.LINE, palette.SAND.faded(0.7), _closed(area)[None], 0.1)


def _envelope(drawing: Drawing, street: Snapshot) -> None:
    """The swept corridor in outline, filled as far as the vehicle needs to stop."""
    if street.warning is None:
        return
    warning, color = street.warning, palette.LEVEL_COLORS[street.level]
    path = street.in_map(warning.header.frame_id, np.array([warning.path_x, warning.path_y]).T)
    corridor = Corridor(path, warning.half_width)
    drawing.add("envelope", Kind.LINE, color.faded(0.5), corridor.sides(), 0.08)
    sides = corridor.sides(warning.stopping_distance)
    drawing.add("envelope", Kind.AREA, color.faded(0.35), strip_between(*sides))
    drawing.add("envelope", Kind.LINE, color, sides[:, -1:].transpose(1, 0, 2), 0.2)


def _receivers(drawing: Drawing, street: Snapshot) -> None:
    if not (street.own or street.others):
        return
    here = street.vehicle[:2]
    others = sorted(street.others, key=lambda seen: math.dist((seen.x, seen.y), here))
    by_vehicle = {seen.vehicle: seen for seen in others}
    cars = placed(
        _OTHER_CAR, [Pose2D(seen.x, seen.y, seen.heading) for seen in by_vehicle.values()]
    )
    drawing.add("other vehicles", Kind.BOX, palette.VIOLET.faded(0.45), cars, _CAR_HEIGHT)
    rays = [_ray(seen) for seen in [*street.own, *others][:MAX_RAYS] if seen.has_bearing]
    drawing.add("bearings", Kind.LINE, palette.VIOLET.faded(0.3), rays, 0.06)


def _ray(seen: Observation) -> list[tuple[float, float]]:
    length = seen.range if seen.range > 0 else _RAY_LENGTH
    angle = seen.heading + seen.bearing
    end = (seen.x + length * math.cos(angle), seen.y + length * math.sin(angle))
    return [(seen.x, seen.y), end]


def _leader(drawing: Drawing, street: Snapshot, size: VehicleParameters) -> None:
    """The range has no bearing, so the leader is drawn straight ahead."""
    following = street.following
    if not (street.ego and following and following.has_leader):
        return
    middle = size.vehicle_front + following.spacing + _CAR_LENGTH / 2
    body = street.vehicle.apply(_OTHER_CAR + np.array([middle, 0.0]))
    drawing.add("leader", Kind.BOX, palette.BLUE.faded(0.55), [body], _CAR_HEIGHT)
    text = f"leader {following.spacing:.0f} m"
    drawing.label("leader", palette.BLUE, (body[0] + body[2]) / 2, 2.6, text)


def _people(drawing: Drawing, street: Snapshot) -> None:
    places = street.in_map(street.people.frame, street.people.positions)[:, None]
    for color, rows in _rows_by_color(street.people.colors).items():
        drawing.add("people", Kind.PERSON, color, places.take(rows, axis=0))


def _details(drawing: Drawing, street: Snapshot) -> None:
    """The ellipses and labels of the first people."""
    people, tracks = street.people, street.people.tracks[:MAX_IN_DETAIL]
    if not tracks:
        return
    positions, covariances = people.positions[:MAX_IN_DETAIL], people.covariances[:MAX_IN_DETAIL]
    regions = street.in_map(people.frame, ellipses(positions, covariances))
    for color, rows in _rows_by_color([palette.source_color(t.sources) for t in tracks]).items():
        drawing.add("ellipses", Kind.LINE, color, regions.take(rows, axis=0), 0.06)
    texts = [f"{track.id} {_describe(street.intents.get(track.id))}".rstrip() for track in tracks]
    drawing.label("labels", palette.WHITE, street.in_map(people.frame, positions), 2.8, *texts)


def _rows_by_color(colors: list[Color]) -> dict[Color, list[int]]:
    rows = defaultdict(list)
    for row, color in enumerate(colors):
        rows[color].append(row)
    return rows


def _paths(drawing: Drawing, street: Snapshot) -> None:
    alike = defaultdict(list)
    for track, color in zip(
        street.people.tracks[:MAX_IN_DETAIL], street.people.colors, strict=False
    ):
        for path in street.intents[track.id].paths if track.id in street.intents else ():
            points = path.positions.take(_drawn_points(len(path.positions)), axis=0)
            alike[color, 0.22 if path.probability > 0.5 else 0.08, len(points)].append(points)
    for (color, width, _), paths in alike.items():
        points = street.in_map(street.people.frame, paths)
        drawing.add("paths", Kind.LINE, color.faded(0.8), points, width)


@lru_cache(maxsize=64)
def _drawn_points(count: int) -> Array:
    """The indices of some evenly spread points of a path, each once."""
    return np.unique(np.arange(_PATH_STEPS + 1) * (count - 1) // _PATH_STEPS)


def _describe(intent: Intent | None) -> str:
    if intent is None:
        return ""
    verb = _VERBS.get(intent.gait, "")
    crossing = f"cross {intent.p_cross:.0%}" if intent.crosswalk else ""
    return f"{verb}, {crossing}" if verb and crossing else verb or crossing


def _warning(drawing: Drawing, street: Snapshot, size: VehicleParameters) -> None:
    threats = list(street.threats.values())
    for threat in threats[:MAX_IN_DETAIL]:
        ring = street.in_map(
            street.warning.header.frame_id, np.add(_IMPACT_RING, (threat.x, threat.y))
        )
        drawing.add("warning", Kind.LINE, palette.LEVEL_COLORS[threat.level], ring[None], 0.15)
    text = palette.LEVEL_NAMES[street.level]
    if street.level == palette.UNKNOWN:
        text += _wrapped(street.reason)
    elif threats and math.isfinite(threats[0].time_to_collision):
        text += f" {threats[0].time_to_collision:.1f} s"
    behind = street.vehicle @ Pose2D(-size.vehicle_rear - 3)
    drawing.label("warning", palette.LEVEL_COLORS[street.level], behind[:2], 3.0, text)


@lru_cache(maxsize=1)
def _wrapped(reason: str) -> str:
    return "".join(f"\n{line}" for line in textwrap.wrap(reason, _REASON_WIDTH))
