"""Other programs' calibrations, and boxes that do not go with them."""

import cv2
import numpy as np
import pytest

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.calibration import read_camera
from pedsafe_ros.vision.camera import Lens

POSE = "pose: {position: [0, 0, 1.5], orientation: [-0.5, 0.5, -0.5, 0.5]}\n"
MATRIX = np.array([[500.0, 0, 320], [0, 510, 240], [0, 0, 1]])
DISTORTION = (-0.02, 0.05, -0.09, 0.05)
KALIBR = """cam0:
  camera_model: pinhole
  intrinsics: [500, 510, 320, 240]
  distortion_model: {}
  distortion_coeffs: [-0.02, 0.05, -0.09, 0.05]
  resolution: [640, 480]
"""


@pytest.mark.parametrize(("theirs", "ours"), [("radtan", "plumb_bob"), ("equidistant",) * 2])
def test_kalibr(tmp_path, theirs, ours):
    (tmp_path / "c.yaml").write_text(KALIBR.format(theirs) + POSE)
    assert read_camera(tmp_path / "c.yaml").lens == Lens(
        640, 480, 500, 510, 320, 240, ours, DISTORTION
    )


def test_a_model_that_cannot_be_used_is_named(tmp_path):
    (tmp_path / "c.yaml").write_text(KALIBR.format("radtan").replace("pinhole", "omni") + POSE)
    with pytest.raises(InputError, match="camera_model is 'omni'"):
        read_camera(tmp_path / "c.yaml")


@pytest.mark.parametrize("suffix", [".yaml", ".xml", ".json"])
@pytest.mark.parametrize("fisheye", [0, 1])
def test_what_opencv_writes_projects_as_opencv_does(tmp_path, suffix, fisheye):
    storage = cv2.FileStorage(str(tmp_path / f"c{suffix}"), cv2.FILE_STORAGE_WRITE)
    values = {"image_width": 640, "image_height": 480, "fisheye_model": fisheye}
    for name, value in {**values, "cameraMatrix": MATRIX, "D": np.array([DISTORTION])}.items():
        storage.write(name, value)
    storage.startWriteStruct("pose", cv2.FileNode_MAP)
    storage.write("position", np.array([[0, 0, 1.5]]))
    storage.write("orientation", np.array([[-0.5, 0.5, -0.5, 0.5]]))
    storage.endWriteStruct()
    storage.release()
    undistort = (cv2.fisheye if fisheye else cv2).undistortPoints
    (x, _), *_ = undistort(np.array([[[500.0, 300.0]]]), MATRIX, np.array(DISTORTION))[0]
    (figure,) = read_camera(tmp_path / f"c{suffix}").lens.figures(np.array([[499.5, 299.5, 1, 1]]))
    assert figure[0] == pytest.approx(x, abs=2e-4)


def track(pedsafe, folder, rows, pose=POSE):
    (folder / "c.yaml").write_text(KALIBR.format("radtan") + pose)
    (folder / "det.txt").write_text("".join(f"{frame},-1,{box},0.95\n" for frame, box in rows))
    files = ["--detections", folder / "det.txt", "--camera", folder / "c.yaml"]
    return pedsafe("track", folder, "--fps", 10, *files, "-o", folder / "out.txt")


def test_a_mount_in_centimetres_is_noticed(pedsafe, tmp_path, caplog):
    rows = [(frame, "305,230,30,85") for frame in range(1, 9)]
    assert track(pedsafe, tmp_path, rows) == 0 and "do not fit" not in caplog.text
    track(pedsafe, tmp_path, rows, POSE.replace("1.5", "150"))
    assert "do not fit people at this mount" in caplog.text and "centimetres" in caplog.text


def test_boxes_as_shares_of_the_picture_are_refused(pedsafe, tmp_path, capsys):
    assert track(pedsafe, tmp_path, [(1, "0.47,0.47,0.05,0.18")]) == 2
    assert "det.txt: the boxes are not in pixels" in capsys.readouterr().err


def test_a_stray_frame_number_is_reached_without_the_frames_between(pedsafe, tmp_path):
    frames = [*range(1, 9), *range(9_999_990, 9_999_999)]
    assert track(pedsafe, tmp_path, [(frame, "305,230,30,85") for frame in frames]) == 0
    rows = np.loadtxt(tmp_path / "out.txt", delimiter=",")
    assert rows[-1, 0] == frames[-1] and len(set(rows[:, 1])) == 2
