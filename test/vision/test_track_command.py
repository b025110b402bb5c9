"""`track` and `evaluate twin`, on real sequences and on files as people save them."""

import csv
import shutil

import cv2
import numpy as np
import pytest
import yaml
from support.filming import Figure, detect, driving, mounted, picture, seen_from

from benchmarks.camera.scoring import ground_pairs, score
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.video import open_footage
from pedsafe_ros.runtime.config import load_config
from pedsafe_ros.runtime.offline import OfflineHost

CAMERA = mounted()
CALIBRATION = {
    "image_width": 640,
    "image_height": 360,
    "camera_matrix": {"data": [500, 0, 320, 0, 500, 180, 0, 0, 1]},
    "distortion_coefficients": {"data": [0, 0, 0, 0, 0]},
    "pose": {"position": [0, 0, 1.5], "orientation": [-0.5, 0.5, -0.5, 0.5]},
}


def save_rows(path, figures, person=-1):
    rows = [[n, person, *detect([figure], CAMERA)[0]] for n, figure in enumerate(figures, 1)]
    np.savetxt(path, rows, "%g", ",")


@pytest.fixture
def clip(tmp_path):
    """Twelve frames of someone who walks left at 1.2 m/s, 8 m away."""
    folder = tmp_path / "clip"
    folder.mkdir()
    figures = [Figure(8, 0.12 * n, 1.6) for n in range(12)]
    for n, figure in enumerate(figures, 1):
        cv2.imwrite(str(folder / f"{n}.png"), picture([figure], CAMERA))
    save_rows(folder / "det.txt", figures)
    save_rows(folder / "gt.txt", figures, person=1)
    (folder / "camera.yaml").write_text(yaml.safe_dump(CALIBRATION))
    (folder / "seqinfo.ini").write_text("[Sequence]\nframeRate=10\n")
    return folder


@pytest.fixture
def track(pedsafe, tmp_path):
    def run(*words):
        assert pedsafe("track", *words, "-o", tmp_path / "out.txt") == 0
        return np.loadtxt(tmp_path / "out.txt", delimiter=",", ndmin=2)

    return run


def test_pets_is_tracked_in_metres(data, track):
    folder = data / "camera" / "PETS09-S2L1"
    rows = track(
        folder / "vtest.avi",
        "--detections",
        folder / "det_yolox.txt",
        "--camera",
        folder / "camera.yaml",
    )
    scores, (found, truth) = score(folder, rows), ground_pairs(folder, rows)
    assert scores.hota > 63 and scores.idf1 > 85 and scores.switches <= 10
    assert np.hypot(*(found[:, 7:9] - truth).T).mean() < 0.3


def test_kitti_is_tracked_from_a_moving_car_without_pictures(data, track):
    folder = data / "camera" / "KITTI-13"
    rows = track(
        folder,
        "--detections",
        folder / "det_frcnn.txt",
        "--camera",
        folder / "camera.yaml",
        "--ego",
        folder / "kitti_oxts.txt",
    )
    found, truth = ground_pairs(folder, rows)
    assert score(folder, rows).hota > 37
    assert np.median(np.hypot(*(found[:, 7:9] - truth).T)) < 0.8


def test_the_detector_runs_when_no_detections_are_given(data, track):
    folder = data / "camera" / "TUD-Campus"
    rows = track(folder, "--model", data / "camera" / "yolox_nano.onnx", "--detect-every", 3)
    assert score(folder, rows).hota > 50
    assert (rows[:, 7:] == -1).all()


def test_rows_are_causal_repeatable_and_independent_of_the_file_s_order(clip, track):
    words = (clip, "--detections", clip / "det.txt", "--camera", clip / "camera.yaml")
    whole = track(*words)
    assert whole[-1, 7:9] == pytest.approx([8, 1.32], abs=0.3)
    lines = (clip / "det.txt").read_text().splitlines()
    (clip / "det.txt").write_text("\r\n".join(lines[7::-1]), encoding="utf-16")
    assert (track(*words)[:8] == whole[:8]).all()
    assert (track(*words, "--seed", 1)[:8] != whole[:8]).any()


@pytest.mark.parametrize(
    ("person", "clutter"), [(",2.4", ",-0.4"), (",92", ",5"), (",-1", None), ("", None)]
)
def test_scores_may_be_margins_or_absent(clip, track, person, clutter):
    boxes = [line.rpartition(",")[0] for line in (clip / "det.txt").read_text().splitlines()]
    lines = [box + person for box in boxes]
    lines += [f"{n},-1,500,165,40,110{clutter}" for n in range(1, 13) if clutter]
    (clip / "det.txt").write_text("\n".join(lines))
    rows = track(clip, "--detections", clip / "det.txt", "--camera", clip / "camera.yaml")
    assert rows[:, 1].tolist() == [1] * 12
    assert rows[-1, 7:9] == pytest.approx([8, 1.32], abs=0.3)


def test_scores_too_low_for_any_track_are_pointed_out(clip, pedsafe, caplog):
    (clip / "det.txt").write_text((clip / "det.txt").read_text().replace(",0.9\n", ",0.05\n"))
    assert pedsafe("track", clip, "--detections", clip / "det.txt", "-o", clip / "out.txt") == 0
    assert "confident_score" in caplog.text


def test_the_annotated_video_shows_the_box(clip, track, tmp_path):
    rows = track(clip, "--detections", clip / "det.txt", "--annotated", tmp_path / "seen.avi")
    footage = open_footage(tmp_path / "seen.avi")
    images = list(footage.images())
    assert (len(images), footage.fps) == (12, 10)
    left, top = np.round(rows[-1, 2:4]).astype(int)
    assert np.abs(images[-1][top, left].astype(int) - 130).max() > 50


def test_the_frame_rate_is_the_option_s_then_seqinfo_s_then_the_header_s(clip, track, tmp_path):
    track(clip, "--detections", clip / "det.txt", "--fps", 20, "--annotated", tmp_path / "a.avi")
    shutil.copy(tmp_path / "a.avi", clip)
    assert open_footage(tmp_path / "a.avi").fps == 20
    assert open_footage(clip / "a.avi").fps == open_footage(clip).fps == 10
    assert open_footage(clip, 5).fps == 5


def test_a_video_does_not_take_the_place_of_the_frames_beside_it(clip, track):
    track(clip, "--detections", clip / "det.txt", "--annotated", clip / "seen.avi")
    assert (open_footage(clip).video, len(open_footage(clip).pictures)) == (None, 12)
    for n in range(2, 13):
        (clip / f"{n}.png").unlink()
    assert open_footage(clip).video == clip / "seen.avi"


def test_a_gap_is_found_in_numbers_that_end_a_name(clip):
    for n in range(1, 13):
        (clip / f"{n}.png").rename(clip / f"cam2_{n + (n > 8)}.png")
    with pytest.raises(InputError, match=r"cam2_10\.png: follows cam2_8"):
        open_footage(clip)


def test_the_vehicle_s_motion_may_be_a_table_of_headings(clip, track, tmp_path):
    states = [driving(n / 10, 10, 0.3) for n in range(12)]
    figures = [seen_from(state, 20, 3) for state in states]
    save_rows(tmp_path / "det.txt", figures[:6])  # then coasting, on the vehicle's motion alone
    table = "".join(f"{50 + s.t},{s.speed},{s.heading}\n" for s in states)
    (tmp_path / "ego.csv").write_text("t,speed,heading\n" + table)
    (tmp_path / "seqinfo.ini").write_text("frameRate=10\nseqLength=7\n")
    rows = track(
        tmp_path,
        "--detections",
        tmp_path / "det.txt",
        "--camera",
        clip / "camera.yaml",
        "--ego",
        tmp_path / "ego.csv",
    )
    assert rows[-1, 0] == 7
    assert rows[-1, 7:9] == pytest.approx([figures[6].x, figures[6].y], rel=0.06, abs=0.2)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("det.txt", "0,-1,5,5,20,50,0.9\n", "line 1: frame is 0"),
        ("det.txt", "1,-1,5,5,20,50,high\n", "score 'high'"),
        ("det.txt", "1,-1,5,5,20\n", "has 5 cells"),
        ("seqinfo.ini", "frameRate=fast\n", "frameRate is 'fast'"),
        ("seqinfo.ini", "", "give --fps"),
        ("5.png", "not a picture", "5.png"),
        ("14.png", "", "a frame is missing"),
        ("camera.yaml", yaml.safe_dump(CALIBRATION | {"image_width": 480}), "480 x 360"),
        ("camera.yaml", yaml.safe_dump(CALIBRATION | {"pose": {}}), "orientation"),
        ("camera.yaml", yaml.safe_dump(CALIBRATION | {"camera_matrix": [1]}), "9 numbers"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(clip, pedsafe, capsys, name, content, cause):
    (clip / name).write_text(content)
    words = ("--detections", clip / "det.txt", "--camera", clip / "camera.yaml")
    assert (
        pedsafe("track", clip, *words, "-o", clip / "out.txt", "--annotated", clip.parent / "a.avi")
        == 2
    )
    assert cause in capsys.readouterr().err
    assert not (clip / "out.txt").exists() and not list(clip.parent.glob("*.avi"))


@pytest.mark.parametrize("name", ["det.txt", "3.png", "camera.yaml"])
def test_an_input_is_never_overwritten(clip, pedsafe, name):
    before = (clip / name).read_bytes()
    words = ("--detections", clip / "det.txt", "--camera", clip / "camera.yaml")
    assert pedsafe("track", clip, *words, "-o", clip / name) == 2
    assert (clip / name).read_bytes() == before


def test_the_twin_experiment_writes_table_1_and_a_config_that_loads(clip, pedsafe, tmp_path):
    words = ("--truth", clip / "gt.txt", "--camera", clip / "camera.yaml", "-o", tmp_path / "twin")
    assert pedsafe("evaluate", "twin", clip, *words) == 0
    with (tmp_path / "twin" / "table.csv").open() as file:
        rows = list(csv.DictReader(file))
    forms = [row for row in rows if row["stage"] == "likelihood"]
    terms = {row["trial"]: row for row in rows if row["stage"] == "term"}
    assert (len(forms), len(terms)) == (12, 18)
    assert float(terms["A3 normal"]["accelerate"]) == pytest.approx(-68, abs=15)
    assert abs(float(terms["A3 uniform"]["accelerate"])) < 5
    assert terms["A3 normal"]["gap"] == ""
    assert max(float(row["deviation"]) for row in rows) < 0.3

    config = load_config(tmp_path / "twin" / "config.yaml")
    settings = OfflineHost(["camera_tracker"], config).nodes["camera_tracker"].settings
    chosen = {row["trial"]: float(row["deviation"]) for row in forms}
    assert chosen[f"{settings.colour_form} c={settings.colour_c:g}"] == min(chosen.values())
    assert not settings.use_detections
