"""The picture of the street, layer by layer."""

import math
import textwrap
from collections import defaultdict

import numpy as np

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.geometry import Array, Pose2D
from pedsafe_ros.intent.result import Intent
from pedsafe_ros.runtime.messages import MAP
from pedsafe_ros.site import Crosswalk
from pedsafe_ros.vehicle import VehicleParameters
from pedsafe_ros.view import palette
from pedsafe_ros.view.shapes import (
    CIRCLE,
    Drawing,
    Kind,
    Shape,
    ellipse,
    path_sides,
    rectangle,
    strip_between,
)
from pedsafe_ros.view.street import MAX_IN_DETAIL, Snapshot

MAX_RAYS = 64  # the nearest vehicles'
SITE_RANGE = 200.0  # m from the vehicle, within which a large site is drawn

_OTHER_CAR = rectangle(-2.25, 2.25, 1.8)  # m; their sizes are not reported
_CAR_HEIGHT = 1.5  # m
_RAY_LENGTH = 30.0  # m, without a range
_REASON_WIDTH = 50  # characters
_VERBS = {"standing": "stands", "walking": "walks", "running": "runs", "riding": "rides"}
_PATH_STEPS = 6
_STRIPE_PITCH = 1.0  # m


def draw(street: Snapshot, size: VehicleParameters) -> list[Shape]:
    drawing = Drawing()
    _site(drawing, street)
    _coverage(drawing, street)
    _envelope(drawing, street)
    _receivers(drawing, street)
    _leader(drawing, street, size)
    _vehicle(drawing, street, size)
    _people(drawing, street)
    _warning(drawing, street, size)
    return drawing.shapes


def outline(pose: Pose2D, size: VehicleParameters) -> Array:
    """The vehicle's corners, with the first once more at the end."""
    corners = rectangle(-size.vehicle_rear, size.vehicle_front, size.vehicle_width)
    return pose.apply([*corners, corners[0]])


def _site(drawing: Drawing, street: Snapshot) -> None:
    def near(points: Array) -> bool:
        return math.dist(points.reshape(-1, 2)[0], street.vehicle[:2]) < SITE_RANGE

    walls = [wall for wall in street.site.walls if near(wall)]
    drawing.add("crosswalks", Kind.LINE, palette.GREY, walls, 0.2)
    for crosswalk in street.site.crosswalks:
        if near(crosswalk.edges):
            phase = street.phases.get(crosswalk.signal_group)
            color = palette.WHITE if phase is None else palette.PHASE_COLORS[phase]
            drawing.add("crosswalks", Kind.AREA, color.faded(0.55), _stripes(crosswalk))


def _stripes(crosswalk: Crosswalk) -> Array:
    near, far = crosswalk.edges
    count = min(max(round(math.dist(near[0], far[0]) / _STRIPE_PITCH), 1), 40)
    rungs = np.linspace(near, far, 2 * count)
    return strip_between(rungs[:, 0], rungs[:, 1])[::2]


def _vehicle(drawing: Drawing, street: Snapshot, size: VehicleParameters) -> None:
    body = outline(street.vehicle, size)
    if street.ego:
        drawing.add("vehicle", Kind.BOX, palette.WHITE, [body[:-1]], _CAR_HEIGHT)
    elif street.people_frame != MAP:
        drawing.add("vehicle", Kind.LINE, palette.GREY, [body], 0.1)


def _coverage(drawing: Drawing, street: Snapshot) -> None:
    for area in street.coverage:
        drawing.add("coverage", Kind.LINE, palette.SAND.faded(0.7), [[*area, area[0]]], 0.1)


def _envelope(drawing: Drawing, street: Snapshot) -> None:
    """The swept corridor in outline, filled as far as the vehicle needs to stop."""
    if street.warning is None:
        return
    warning, color = street.warning, palette.LEVEL_COLORS[street.level]
    path = street.in_map(warning.header.frame_id, np.column_stack([warning.path_x, warning.path_y]))
    drawing.add("envelope", Kind.LINE, color.faded(0.5), path_sides(path, warning.half_width), 0.08)
    sides = path_sides(path, warning.half_width, warning.stopping_distance)
    drawing.add("envelope", Kind.AREA, color.faded(0.35), strip_between(*sides))
    drawing.add("envelope", Kind.LINE, color, sides[:, -1:].transpose(1, 0, 2), 0.2)


def _receivers(drawing: Drawing, street: Snapshot) -> None:
    others = sorted(street.others, key=lambda seen: math.dist((seen.x, seen.y), street.vehicle[:2]))
    poses = {seen.vehicle: Pose2D(seen.x, seen.y, seen.heading) for seen in others}
    cars = [pose.apply(_OTHER_CAR) for pose in poses.values()]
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
    middle = size.vehicle_front + following.spacing + _OTHER_CAR[:, 0].max()
    body = street.vehicle.apply(_OTHER_CAR + np.array([middle, 0.0]))
    drawing.add("leader", Kind.BOX, palette.BLUE.faded(0.55), [body], _CAR_HEIGHT)
    text = f"leader {following.spacing:.0f} m"
    drawing.label("leader", palette.BLUE, body.mean(axis=0), 2.6, text)


def _people(drawing: Drawing, street: Snapshot) -> None:
    places = defaultdict(list)
    for person in street.people:
        places[street.color_of(person)].append([person.state[:2]])
    for color, group in places.items():
        drawing.add("people", Kind.PERSON, color, street.in_map(street.people_frame, group))
    for person in street.people[:MAX_IN_DETAIL]:
        color, intent = street.color_of(person), street.intents.get(person.id)
        region = street.in_map(
            street.people_frame, ellipse(person.state[:2], person.covariance[:2, :2])
        )
        drawing.add("ellipses", Kind.LINE, palette.source_color(person.sources), [region], 0.06)
        text = f"{person.id} {_describe(intent)}".rstrip() if intent else str(person.id)
        at = street.in_map(street.people_frame, person.state[:2])
        drawing.label("labels", palette.WHITE, at, 2.8, text)
        for path in intent.paths if intent else ():
            kept = np.arange(_PATH_STEPS + 1) * (len(path.positions) - 1) // _PATH_STEPS
            width = 0.22 if path.probability > 0.5 else 0.08
            points = street.in_map(street.people_frame, path.positions[kept])
            drawing.add("paths", Kind.LINE, color.faded(0.8), [points], width)


def _describe(intent: Intent) -> str:
    crossing = f"cross {intent.p_cross:.0%}" if intent.crosswalk else ""
    return ", ".join(filter(None, [_VERBS.get(intent.gait), crossing]))


def _warning(drawing: Drawing, street: Snapshot, size: VehicleParameters) -> None:
    threats = list(street.threats.values())
    for threat in threats[:MAX_IN_DETAIL]:
        ring = street.in_map(street.warning.header.frame_id, 0.7 * CIRCLE + (threat.x, threat.y))
        drawing.add("warning", Kind.LINE, palette.LEVEL_COLORS[threat.level], [ring], 0.15)
    text = palette.LEVEL_NAMES[street.level]
    if street.level == palette.UNKNOWN:
        text += "".join(f"\n{line}" for line in textwrap.wrap(street.reason, _REASON_WIDTH))
    elif threats and math.isfinite(threats[0].time_to_collision):
        text += f" {threats[0].time_to_collision:.1f} s"
    behind = street.vehicle.apply((-size.vehicle_rear - 3, 0.0))
    drawing.label("warning", palette.LEVEL_COLORS[street.level], behind, 3.0, text)
