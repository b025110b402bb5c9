"""A KITTI drive as the messages that its car would have recorded, with truth."""

import math
from collections.abc import Collection, Iterator

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation
from scipy.special import expit

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.evaluation.drives import truth
from pedsafe_ros.evaluation.standard_messages import (
    Found,
    camera_info,
    detections_2d,
    detections_3d,
)
from pedsafe_ros.formats import kitti
from pedsafe_ros.formats.kitti import Drive, in_frame
from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_to_message
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.messages import BASE_LINK, Record, header, new
from pedsafe_ros.track import Source
from pedsafe_ros.vision.camera import Camera, Lens

SENSORS = ("camera", "lidar")
START = 1_317_000_000.0  # s; the tracking set keeps no times, so every drive starts here

_IMU, _CAMERA, _LIDAR = "imu_link", "camera_optical", "lidar"
_DETECTOR_LATENCY = 0.05  # s; assumed
_LABELS = {
    truth.PEDESTRIANS: ("Pedestrian", "Person", "Person_sitting"),
    truth.CYCLISTS: ("Cyclist",),
    truth.VEHICLES: ("Car", "Van", "Truck"),
}


def kitti_records(
    drive: Drive, sensors: Collection[str] = SENSORS, span: int = truth.STRIDE
) -> Iterator[Record]:
    ego = true_ego(drive.oxts)
    true_tracks = {
        topic: truth.true_tracks(ego, _labels(drive, classes), span)
        for topic, classes in _LABELS.items()
    }
    lens = kitti_camera(drive).lens
    yield _mounts(drive.calibration)
    for frame, state in enumerate(ego):
        t = state.t
        yield from _motion(t, drive.oxts[frame])
        yield Record(t, truth.EGO, ego_to_message(state))
        for topic, tracks in true_tracks.items() if drive.labels else ():
            yield Record(t, topic, tracks_to_message(t, tracks[frame], Source.CAMERA))
        if "camera" in sensors:
            yield from _camera(drive, lens, frame, t)
        if "lidar" in sensors and drive.cuboids:
            found = detections_3d(header(t, _LIDAR), _cuboids(drive, frame))
            yield Record(t + _DETECTOR_LATENCY, "lidar/detections_3d", found)


def _mounts(calibration: kitti.Calibration) -> Record:
    imu = np.eye(4)
    imu[:3, 3] = kitti.IMU_POSITION
    mounts = {_IMU: imu, _CAMERA: calibration.base_from_camera, _LIDAR: calibration.base_from_lidar}
    links = [transform_to_message(START, BASE_LINK, *each).transforms[0] for each in mounts.items()]
    return Record(START, topics.TF_STATIC.name, new(topics.TF_STATIC.type, transforms=links))


def _speed(oxts: Array) -> Array:
    """Of base_link. The IMU is to its left, on the inside of a left turn."""
    return oxts[..., kitti.FORWARD_SPEED] + kitti.IMU_POSITION[1] * oxts[..., kitti.YAW_RATE]


def true_ego(oxts: Array) -> list[EgoState]:
    """From the forward speed and the heading. The origin is the first fix.

    The recorded position jumps, and the recorded sideways speed drifts by up to 0.4 m/s, even
    while the car stands.
    """
    speeds, headings = _speed(oxts), oxts[:, kitti.YAW]
    velocities = speeds[:, None] * np.column_stack([np.cos(headings), np.sin(headings)])
    places = cumulative_trapezoid(velocities, dx=kitti.PERIOD, axis=0, initial=0)
    places -= rotation(headings[0]) @ kitti.IMU_POSITION[:2]
    times = START + kitti.PERIOD * np.arange(len(oxts))
    rows = np.column_stack([times, places, headings, speeds, oxts[:, kitti.YAW_RATE]]).tolist()
    return [EgoState(t, x, y, yaw, v, rate, np.zeros((5, 5))) for t, x, y, yaw, v, rate in rows]


def _motion(t: float, row: Array) -> Iterator[Record]:
    fix = new(topics.FIX.type, header=header(t, _IMU), position_covariance_type=2)
    fix.latitude, fix.longitude, fix.altitude = row[kitti.LATITUDE : kitti.ALTITUDE + 1]
    fix.position_covariance[::4] = row[kitti.POSITION_SIGMA] ** 2
    imu = new(topics.IMU.type, header=header(t, _IMU))
    q, rate, felt = imu.orientation, imu.angular_velocity, imu.linear_acceleration
    q.x, q.y, q.z, q.w = Rotation.from_euler("xyz", row[kitti.ROLL : kitti.YAW + 1]).as_quat()
    rate.x, rate.y, rate.z = row[kitti.ANGULAR_VELOCITY]
    felt.x, felt.y, felt.z = row[kitti.ACCELERATION]
    twist = new(topics.TWIST.type, header=header(t, BASE_LINK))
    twist.twist.linear.x, twist.twist.angular.z = float(_speed(row)), row[kitti.YAW_RATE]
    for topic, message in ((topics.FIX, fix), (topics.IMU, imu), (topics.TWIST, twist)):
        yield Record(t, topic.name, message)


def kitti_camera(drive: Drive) -> Camera:
    (fx, _, cx), (_, fy, cy), _ = drive.calibration.matrix.tolist()
    return Camera(Lens(*drive.calibration.size, fx, fy, cx, cy), drive.calibration.base_from_camera)


def _camera(drive: Drive, lens: Lens, frame: int, t: float) -> Iterator[Record]:
    stamped = header(t, _CAMERA)
    yield Record(t, topics.CAMERA_INFO.name, camera_info(stamped, lens))
    if path := drive.pictures.get(frame):
        kind, data = path.suffix[1:].replace("jpg", "jpeg"), np.fromfile(path, np.uint8)
        picture = new(topics.COMPRESSED_IMAGE.type, header=stamped, format=kind, data=data)
        yield Record(t, topics.COMPRESSED_IMAGE.name, picture)
    if drive.boxes:
        boxes = [
            (kind, score, (left, top, right - left, bottom - top))
            for kind, rows in drive.boxes.items()
            for _, (left, top, right, bottom), score in in_frame(rows, frame).tolist()
        ]
        found = detections_2d(stamped, boxes)
        yield Record(t + _DETECTOR_LATENCY, topics.OUTSIDE_DETECTIONS.name, found)


def _cuboids(drive: Drive, frame: int) -> Iterator[Found]:
    calibration = drive.calibration
    to_lidar = np.linalg.solve(calibration.base_from_lidar, calibration.base_from_rectified)
    for kind, rows in drive.cuboids.items():
        for row in in_frame(rows, frame):
            (x, y, z), turn = row["feet"], row["rotation_y"]
            centre = (to_lidar @ (x, y - row["height"] / 2, z, 1.0))[:3]
            ahead, left, _ = to_lidar[:3, :3] @ (math.cos(turn), 0.0, -math.sin(turn))
            size = row["length"], row["width"], row["height"]
            yield kind, expit(row["logit"]), (*centre, *size, math.atan2(left, ahead))


def _labels(drive: Drive, classes: Collection[str]) -> Array:
    rows, to_base = drive.labels_of(classes), drive.calibration.base_from_rectified
    centres = rows["feet"] - np.outer(rows["height"] / 2, (0, 1, 0))
    labels = np.zeros(len(rows), truth.LABEL)
    labels["frame"], labels["id"], labels["height"] = rows["frame"], rows["id"] + 1, rows["height"]
    labels["place"] = centres @ to_base[:2, :3].T + to_base[:2, 3]
    return labels
