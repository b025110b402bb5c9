"""What the parts share."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from scipy.spatial.transform import Rotation

from benchmarks.common import data_folder, print_table
from pedsafe_ros.evaluation.drives.accuracy import Accuracy
from pedsafe_ros.formats.kitti import Drive

_COLUMNS = {
    "recall": "{:.1%}",
    "position_error": "{:.3f}",
    "velocity_error": "{:.3f}",
    "position_coverage": "{:.0%}",
    "velocity_coverage": "{:.0%}",
    "real_rms": "{:.2f}",
    "stated_rms": "{:.2f}",
    "false_motion": "{:.0%}",
    "velocity_delay": "{:.2f}",
    "strays_per_frame": "{:.2f}",
}


def model() -> str:
    return str(data_folder("camera") / "yolox_nano.onnx")


def misstated(drive: Drive, pitch: float, height: float = 0.0) -> Drive:
    """Its camera is said to look `pitch` degrees further down, and to be `height` metres higher."""
    pose = drive.calibration.base_from_camera.copy()
    pose[:3, :3] = Rotation.from_euler("y", pitch, degrees=True).as_matrix() @ pose[:3, :3]
    pose[2, 3] += height
    return replace(drive, calibration=replace(drive.calibration, base_from_camera=pose))


def print_accuracies(title: str, systems: Mapping[str, Iterable[Accuracy]]) -> None:
    figures = {name: Accuracy.total(parts).summary() for name, parts in systems.items()}
    rows = [
        (name, *(form.format(each[key]) for key, form in _COLUMNS.items()))
        for name, each in figures.items()
    ]
    print_table(title, ("", *(key.replace("_", " ") for key in _COLUMNS)), rows)
