"""KITTI and Argoverse, and the conversion of KITTI's files."""

import json
import re
import shutil

import numpy as np
import pytest

from benchmarks.drives.common import misstated
from benchmarks.sources import argoverse
from pedsafe_ros.evaluation.drives.kitti import START, kitti_records
from pedsafe_ros.evaluation.drives.replaying import replayed
from pedsafe_ros.evaluation.drives.scores import ScoredDrive
from pedsafe_ros.formats.kitti import read_drive
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime.config import Config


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


def test_the_camera_beats_the_baseline_on_a_real_drive(kitti, pedsafe, tmp_path, capsys, caplog):
    assert pedsafe("convert", "kitti", kitti, "-o", tmp_path, "--drives", 13, 95) == 0
    capsys.readouterr()
    assert (
        pedsafe("evaluate", "drives", tmp_path, "--topic", "objects/detections_3d=", "--json") == 0
    )
    scores = json.loads(capsys.readouterr().out)
    ours, baseline = (scores[name]["overall"] for name in ("pedsafe", "baseline"))
    assert "0095: has no messages on /truth/pedestrians" in caplog.text
    assert ours["people"] == baseline["people"] > 1000 and ours["recall"] > 0.8
    assert 0.2 < ours["position_error"] < baseline["position_error"]
    assert ours["velocity_error"] < 0.9 * baseline["velocity_error"]
    assert min(ours["position_coverage"], ours["velocity_coverage"]) > 0.85
    assert pedsafe("evaluate", "drives", tmp_path / "0095") == 2


def test_real_pictures_show_far_people_and_a_misstated_mount(kitti, data):
    drive = misstated(read_drive(kitti, "0095"), pitch=-2.0, height=0.3)
    config = Config({"person_detector": {"model": str(data / "camera" / "yolox_nano.onnx")}})
    records = replayed((r for r in kitti_records(drive) if r.time < START + 7), config)
    last = {record.topic: record.message for record in records}
    assert last["detections/smallest_person"].data < 40
    statuses = [r.message.status[0] for r in records if r.topic == "/diagnostics"]
    status = [each for each in statuses if each.name == "camera_tracker"][-1]
    assert "points further down than its mount says" in status.message
    correction = {pair.key: pair.value for pair in status.values}["mount correction"]
    pitch, height = map(float, re.findall(r"[+-][\d.]+", correction))
    assert pitch == pytest.approx(2.0, abs=0.5) and height == pytest.approx(-0.3, abs=0.12)
    reports = [r.message for r in records if r.topic == "source_reports"]
    assert max(each.track.x for report in reports for each in report.objects) > 30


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
