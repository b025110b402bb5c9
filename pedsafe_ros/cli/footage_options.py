"""The options of the commands that read a video."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.calibration import read_camera
from pedsafe_ros.formats.video import MAX_FPS, MIN_FPS, Footage
from pedsafe_ros.vision.camera import Camera


def add_footage(parser: ArgumentParser) -> None:
    parser.add_argument(
        "footage",
        type=Path,
        metavar="VIDEO_OR_DIR",
        help="a video, a folder of pictures, or a MOTChallenge sequence folder",
    )
    parser.add_argument(
        "--fps",
        type=_fps,
        metavar="F",
        help="frames a second; else seqinfo.ini's, else the video's",
    )
    parser.add_argument(
        "--camera", type=Path, metavar="YAML", help="calibration and pose; else the config's"
    )


def camera_for(footage: Footage, path: Path, rectified: bool = False) -> Camera:
    """The file's camera, at the size of the pictures."""
    camera = read_camera(path, rectified)
    try:
        lens = camera.lens.resized(*footage.size) if footage.size else camera.lens
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return Camera(lens, camera.ground_from_optical)


def _fps(text: str) -> float:
    try:
        fps = float(text)
    except ValueError:
        fps = math.nan
    if not MIN_FPS <= fps <= MAX_FPS:
        raise ArgumentTypeError(f"expected a number from {MIN_FPS:g} to {MAX_FPS:g}")
    return fps
