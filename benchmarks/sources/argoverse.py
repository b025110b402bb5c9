"""Argoverse 2's ring of seven cameras. The people are real; their boxes are projected labels."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise, product
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.transform import Rotation

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.evaluation.drives import truth
from pedsafe_ros.evaluation.drives.replaying import replayed
from pedsafe_ros.evaluation.drives.scores import DriveScore, ScoredDrive
from pedsafe_ros.evaluation.standard_messages import camera_info, detections_2d
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_to_message
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.messages import BASE_LINK, Record, header, new
from pedsafe_ros.track import Source, Track
from pedsafe_ros.vision.camera import Camera, Lens

START = 1_600_000_000.0
AXLE_HEIGHT = 0.35  # m; the car's frame is at the rear axle
_EDGE_NOISE = 0.02  # of a box's height
_SMALLEST, _LEAST_INSIDE = 25.0, 0.4  # px, and the share of a box in the picture
_WIDEST_RAY = 1.0  # beyond this tangent the distortion polynomial means nothing
_CORNERS = np.array(list(product((-0.5, 0.5), repeat=3)))
_TOLERANCE = (np.radians(3.0), 0.3)  # of a person's track: in bearing, and as a share of range
_SETTLING = 3  # frames in the new camera


class Seams(NamedTuple):
    crossings: int  # by people who were tracked on both sides
    kept: int
    untracked: int
    score: DriveScore


def seams(folder: Path, seed: int = 0) -> Seams:
    views: dict[int, dict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
    drive = ScoredDrive(replayed(records(folder, np.random.default_rng(seed), views)))
    ids = [_identify(frame.people, frame.tracks) for frame in drive.frames()]
    sides = []
    for person, cameras in views.items():
        alone = [(frame, min(names)) for frame, names in sorted(cameras.items()) if len(names) == 1]
        stays = [[frame for frame, _ in run] for _, run in groupby(alone, key=lambda seen: seen[1])]
        for before, after in pairwise(stay for stay in stays if len(stay) > _SETTLING):
            if cameras[before[-1]] != cameras[after[0]]:
                sides.append((ids[before[-1]].get(person), ids[after[_SETTLING]].get(person)))
    tracked = [(old, new) for old, new in sides if old and new]
    kept = sum(old == new for old, new in tracked)
    return Seams(len(tracked), kept, len(sides) - len(tracked), drive.score())


def records(
    folder: Path, rng: np.random.Generator, views: dict[int, dict[int, set[str]]]
) -> Iterator[Record]:
    """Notes in `views` which cameras see each person in each frame."""
    cameras = {row["sensor_name"]: _camera(row) for row in _rows(folder / "cameras.csv")}
    objects = _rows(folder / "objects.csv")
    times = sorted({float(row["t"]) for row in objects})
    people = [(times.index(float(r["t"])), r) for r in objects if r["category"] == "PEDESTRIAN"]
    ego = _ego(folder / "ego.csv", np.array(times))
    labels = np.array(
        [(f, int(r["id"]), _numbers(r, "x y"), float(r["height"])) for f, r in people], truth.LABEL
    )
    true_tracks = truth.true_tracks(ego, labels)
    for name, camera in cameras.items():
        mount = transform_to_message(START, BASE_LINK, name, camera.ground_from_optical)
        yield Record(START, topics.TF_STATIC.name, mount)
    for frame, state in enumerate(ego):
        t = state.t
        yield from _motion(state)
        yield Record(t, truth.PEDESTRIANS, tracks_to_message(t, true_tracks[frame], Source.CAMERA))
        for name, camera in cameras.items():
            yield Record(t, f"{name}/camera_info", camera_info(header(t, name), camera.lens))
        for name, camera in cameras.items():
            boxes = []
            for row in (row for f, row in people if f == frame):
                if (box := _box(row, camera, rng)) is not None:
                    boxes.append(("person", 0.9, box.tolist()))
                    views[int(row["id"])][frame].add(name)
            yield Record(t + 0.05, f"{name}/boxes", detections_2d(header(t, name), boxes))


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def _numbers(row: dict[str, str], names: str) -> list[float]:
    return [float(row[name]) for name in names.split()]


def _turn(row: dict[str, str]) -> Rotation:
    return Rotation.from_quat(_numbers(row, "qx qy qz qw"))


def _camera(row: dict[str, str]) -> Camera:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = _turn(row).as_matrix(), _numbers(row, "tx_m ty_m tz_m")
    pose[2, 3] += AXLE_HEIGHT
    width, height, fx, fy, cx, cy = _numbers(row, "width_px height_px fx_px fy_px cx_px cy_px")
    k1, k2, k3 = _numbers(row, "k1 k2 k3")
    return Camera(Lens(width, height, fx, fy, cx, cy, "plumb_bob", (k1, k2, 0.0, 0.0, k3)), pose)


def _ego(path: Path, times: Array) -> list[EgoState]:
    rows = _rows(path)
    t, x, y = np.array([_numbers(row, "t x y") for row in rows]).T
    yaw = np.unwrap([_turn(row).as_euler("ZYX")[0] for row in rows])
    poses = [
        np.array([np.interp(times + dt, t, v) for v in (x - x[0], y - y[0], yaw)])
        for dt in (-0.05, 0, 0.05)
    ]
    (east, north, yaw_rate), heading = (poses[2] - poses[0]) / 0.1, poses[1][2]
    speed = east * np.cos(heading) + north * np.sin(heading)
    table = np.column_stack([START + times, *poses[1], speed, yaw_rate]).tolist()
    return [EgoState(t, x, y, yaw, v, rate, np.zeros((5, 5))) for t, x, y, yaw, v, rate in table]


def _motion(state: EgoState) -> Iterator[Record]:
    stamped = header(state.t, BASE_LINK)
    latitude, longitude = LocalFrame(40.0, -80.0).to_geodetic(state.x, state.y)
    fix = new(topics.FIX.type, header=stamped, latitude=latitude, longitude=longitude)
    twist = new(topics.TWIST.type, header=stamped)
    twist.twist.linear.x, twist.twist.angular.z = state.speed, state.yaw_rate
    yield Record(state.t, topics.FIX.name, fix)
    yield Record(state.t, topics.TWIST.name, twist)
    yield Record(state.t, truth.EGO, ego_to_message(state))


def _box(row: dict[str, str], camera: Camera, rng: np.random.Generator) -> Array | None:
    """Around the cuboid, by OpenCV's model of the lens. Nobody is hidden."""
    corners = _turn(row).apply(_CORNERS * _numbers(row, "length width height"))
    corners += np.add(_numbers(row, "x y z"), (0.0, 0.0, AXLE_HEIGHT))
    optical = (corners - camera.position) @ camera.ground_from_optical[:3, :3]
    if (np.hypot(*optical[:, :2].T) > _WIDEST_RAY * optical[:, 2]).any():
        return None
    lens, zero = camera.lens, np.zeros(3)
    matrix = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]])
    pixels = cv2.projectPoints(optical, zero, zero, matrix, np.array(lens.distortion))[0][:, 0]
    whole = np.array([pixels.min(axis=0), pixels.max(axis=0)])
    start, end = (whole + rng.normal(0, _EDGE_NOISE * np.ptp(pixels[:, 1]), (2, 2))).clip(
        0, lens.size
    )
    inside = (end - start).prod() / np.ptp(whole, axis=0).prod()
    seen = inside > _LEAST_INSIDE and end[1] - start[1] > _SMALLEST and end[0] > start[0]
    return np.concatenate([start, end - start]) if seen else None


def _identify(people: list[Track], tracks: list[Track]) -> dict[int, int]:
    """Each person's track, by bearing more than by range, which a camera knows poorly."""
    true, found = (np.array([complex(*t.state[:2]) for t in each]) for each in (people, tracks))
    errors = np.log(found / true[:, None] + 0j)
    costs = np.hypot(errors.imag / _TOLERANCE[0], errors.real / _TOLERANCE[1])
    pairs = zip(*linear_sum_assignment(costs.clip(max=1.0)), strict=True)
    return {people[row].id: tracks[column].id for row, column in pairs if costs[row, column] < 1}
