"""KITTI and Argoverse, and the conversion of KITTI's files."""

import shutil

import numpy as np
import pytest

from benchmarks.sources import argoverse
from benchmarks.sources.replaying import replayed
from pedsafe_ros.evaluation.drives.scores import ScoredDrive
from pedsafe_ros.formats.kitti import read_drive
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.risk.warning import Level


@pytest.fixture
def kitti(data):
    return data / "drives" / "kitti"


def test_the_mounts_are_where_kitti_s_drawing_has_them(kitti):
    calibration = read_drive(kitti, "0013").calibration
    assert calibration.base_from_camera[:3, 3] == pytest.approx([1.03, 0.06, 1.65], abs=0.02)
    assert calibration.base_from_lidar[:3, 3] == pytest.approx([0.76, 0.0, 1.73], abs=0.02)


def test_a_converted_drive_is_tracked_by_both_sensors(kitti, pedsafe, tmp_path):
    assert pedsafe("convert", "kitti", kitti, "-o", tmp_path, "--drives", 15) == 0
    with open_bag(tmp_path / "0015") as bag:
        score = ScoredDrive(replayed(bag.records())).score()
    assert score.found > 0.9 * score.people > 500
    assert np.median(list(score.position_errors.values())) < 0.1
    assert np.median(list(score.velocity_errors.values())) < 0.12
    assert score.listed_twice < 0.03 * score.found
    assert score.share(Level.UNKNOWN) < 0.05 < score.share(Level.CLEAR)


@pytest.mark.parametrize(
    ("file", "line", "cause"),
    [
        ("oxts/0012.txt", "1 2 3", "oxts/0012.txt: line 79: has 3 values; expected 30"),
        ("det_rrc/Car/0012.txt", "5,1,2,x,4,0.9", "'x' is not a number"),
        ("det_rrc/Car/0012.txt", "500,1,2,3,4,0.9", "frame 500; the drive has frames 0 to 77"),
    ],
)
def test_a_bad_line_is_named_and_nothing_is_written(
    kitti, pedsafe, tmp_path, capsys, file, line, cause
):
    for path in kitti.rglob("0012.txt"):
        (copy := tmp_path / "in" / path.relative_to(kitti)).parent.mkdir(parents=True)
        shutil.copyfile(path, copy)
    (tmp_path / "in" / file).write_text(f"{(kitti / file).read_text().rstrip()}\n{line}\n")
    assert pedsafe("convert", "kitti", tmp_path / "in", "-o", tmp_path / "out") == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_people_keep_their_ids_across_the_seams_of_seven_cameras(data):
    seams = argoverse.seams(data / "drives" / "argoverse")
    assert seams.kept >= 0.85 * seams.crossings >= 10
    assert seams.score.listed_twice < 0.03 * seams.score.found
