"""The part of the link's datagram that holds a sight. docs/v2v.md has the layout."""

import math
import struct

import numpy as np

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.geometry import Array, wrap_angle
from pedsafe_ros.peers.sight import MAX_AREAS, MAX_CORNERS, Sight, fault_of, stated_pose
from pedsafe_ros.track import Source, Track

DEGREE = 10**7

_POSE = struct.Struct("!fiifee6fB")  # age, place, heading, speed, yaw rate, covariance, areas
_PERSON = struct.Struct("!I4h10eBBBB")  # id, state, covariance, existence, height, unseen, flags
_CORNER = np.dtype(">i2")
_CENTIMETRE = 0.01
_HEIGHT_UNIT = _UNSEEN_UNIT = 0.02  # m; s
_VELOCITY_MEASURED = 1


def pack_sight(sight: Sight, sent: float, frame: LocalFrame, room: int) -> tuple[int, bytes]:
    """Of a sight that is ready `to_send`: how many of its people fit in `room` bytes, and those."""
    pose, (latitude, longitude) = sight.pose, frame.to_geodetic(sight.pose.x, sight.pose.y)
    data = _POSE.pack(
        max(sent - pose.t, 0.0),
        round(latitude * DEGREE),
        round(longitude * DEGREE),
        wrap_angle(pose.heading - frame.convergence(latitude, longitude)),
        *np.clip([pose.speed, pose.yaw_rate], -1e3, 1e3),
        *_root(pose.pose_covariance),
        len(sight.coverage),
    )
    for area in sight.coverage:
        data += bytes([len(area)]) + np.rint(area / _CENTIMETRE).astype(_CORNER).tobytes()
    people = [_pack_person(t, pose.t) for t in sight.tracks[: (room - len(data)) // _PERSON.size]]
    return len(people), data + b"".join(people)


def unpack_sight(data: bytes, count: int, sent: float, frame: LocalFrame) -> Sight:
    """Raises ValueError or struct.error."""
    age, north, east, heading, speed, yaw_rate, *root, areas = _POSE.unpack_from(data)
    coverage, data = [], data[_POSE.size :]
    for _ in range(areas):
        (corners,) = struct.unpack_from("B", data)
        coverage.append(np.frombuffer(data, _CORNER, 2 * corners, 1).reshape(-1, 2) * _CENTIMETRE)
        data = data[1 + 4 * corners :]
    sized = areas <= MAX_AREAS and all(3 <= len(area) <= MAX_CORNERS for area in coverage)
    if not (sized and len(data) == count * _PERSON.size and 0 <= age < 1e3):
        raise ValueError
    place, motion = (north / DEGREE, east / DEGREE), (heading, speed, yaw_rate)
    pose = stated_pose(frame, sent - age, place, motion, _covariance(root, 3))
    tracks = [_person(fields, pose.t) for fields in _PERSON.iter_unpack(data)]
    if fault_of(sight := Sight("", pose, tracks, coverage)):
        raise ValueError
    return sight


def _pack_person(track: Track, t: float) -> bytes:
    small = (
        255 * track.existence,
        np.nan_to_num(track.height) / _HEIGHT_UNIT,
        (t - track.last_seen) / _UNSEEN_UNIT,
    )
    return _PERSON.pack(
        track.id,
        *np.rint(track.state / _CENTIMETRE).clip(-32767, 32767).astype(int),
        *_root(track.covariance).clip(-1e3, 1e3),
        *np.rint(small).clip(0, 255).astype(int),
        _VELOCITY_MEASURED * track.velocity_measured,
    )


def _person(fields: tuple[float, ...], t: float) -> Track:
    number, x, y, vx, vy, *root, existence, height, unseen, flags = fields
    return Track(
        int(number),
        Source.PEER,
        t - unseen * _UNSEEN_UNIT,
        np.array([x, y, vx, vy]) * _CENTIMETRE,
        _covariance(root, 4),
        height=height * _HEIGHT_UNIT or math.nan,
        existence=existence / 255,
        velocity_measured=bool(int(flags) & _VELOCITY_MEASURED),
    )


def _root(covariance: Array) -> Array:
    """Cholesky's factor stays that of a covariance however it is rounded."""
    floor = (1e-8 + 1e-5 * covariance.trace()) * np.eye(len(covariance))
    root = np.linalg.cholesky((covariance + covariance.T) / 2 + floor)
    return np.asarray(root[np.tril_indices(len(root))])


def _covariance(entries: list[float], size: int) -> Array:
    if not all(map(math.isfinite, entries)):
        raise ValueError
    root = np.zeros((size, size))
    root[np.tril_indices(size)] = entries
    return root @ root.T
