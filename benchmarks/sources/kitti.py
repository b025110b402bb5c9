"""KITTI's twenty labelled drives, with the camera's boxes, the lidar's, and both."""

import math
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from pedsafe_ros.evaluation.drives import truth
from pedsafe_ros.evaluation.drives.kitti import kitti_records
from pedsafe_ros.evaluation.drives.replaying import replayed
from pedsafe_ros.evaluation.drives.scores import DriveScore, ScoredDrive
from pedsafe_ros.formats.kitti import read_drive
from pedsafe_ros.objects.leader import find_leader
from pedsafe_ros.recordings.inputs import is_truth
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.tracks import ground_tracks_from_message
from pedsafe_ros.runtime.messages import Record, time_of
from pedsafe_ros.track import transformed
from pedsafe_ros.vehicle import VehicleParameters

SENSORS = {"camera": ("camera",), "lidar": ("lidar",), "both": ("camera", "lidar")}
SHORT_SPAN = 2  # frames to either side, for a second and noisier true velocity
_CAR_LENGTH = 4.0  # m
_SAME_LEADER, _FARTHEST_LEADER = 2.0, 50.0  # m


class Run(NamedTuple):
    score: DriveScore
    short_span_errors: list[float]  # of velocity
    leaders: Counter[str]


def run(job: tuple[Path, str, str]) -> Run:
    folder, name, sensors = job
    drive = read_drive(folder, name)
    records = replayed(kitti_records(drive, SENSORS[sensors]))
    short = [record for record in kitti_records(drive, (), SHORT_SPAN) if is_truth(record.topic)]
    short += [record for record in records if not is_truth(record.topic)]
    errors = list(ScoredDrive(short).score().velocity_errors.values())
    return Run(ScoredDrive(records).score(), errors, _leaders(records))


def _leaders(records: list[Record]) -> Counter[str]:
    """Frames by how the detected leader compares with the same rule's on the labelled vehicles."""
    by_time = {
        (r.topic.lstrip("/"), time_of(r.message)): r.message
        for r in records
        if hasattr(r.message, "header")
    }
    counts: Counter[str] = Counter()
    for (topic, t), found in by_time.items():
        if topic == topics.DETECTED_LEADER.name:
            ego = ego_from_message(by_time[truth.EGO, t])
            vehicles = ground_tracks_from_message(by_time[truth.VEHICLES, t])
            placed = [(each, _CAR_LENGTH) for each in transformed(vehicles, ego.pose.inverse())]
            true = find_leader(placed, ego, VehicleParameters().vehicle_front).range
            same = math.isfinite(true) and abs(true - found.range) < _SAME_LEADER
            if true < _FARTHEST_LEADER:
                counts["found" if same else "missed"] += 1
            counts["false"] += found.range < min(true, _FARTHEST_LEADER) and not same
            counts["frames"] += 1
    return counts
