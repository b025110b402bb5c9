"""`pedsafe track`: people in a video, as MOTChallenge rows with their places on the ground."""

import logging
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import numpy as np
from tqdm import tqdm

from pedsafe_ros.cli.footage_options import add_footage, camera_for
from pedsafe_ros.cli.options import add_columns, add_config, add_output, config_from
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.models import load_detector
from pedsafe_ros.formats.mot import read_detections, track_rows
from pedsafe_ros.formats.output import check_output
from pedsafe_ros.formats.site import site_files
from pedsafe_ros.formats.tables import write_table
from pedsafe_ros.formats.vehicle_motion import COLUMNS as MOTION_COLUMNS
from pedsafe_ros.formats.vehicle_motion import read_vehicle_motion
from pedsafe_ros.formats.video import Footage, open_footage, video_writer
from pedsafe_ros.geometry import Array
from pedsafe_ros.nodes.camera_tracker import CameraTrackerSettings
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.vision.box_check import on_ground
from pedsafe_ros.vision.boxes import BOX, SCORE
from pedsafe_ros.vision.camera import Camera
from pedsafe_ros.vision.detector import Detector, DetectorParameters
from pedsafe_ros.vision.drawing import draw_tracks
from pedsafe_ros.vision.tracker import Frame, Tracker

_NOBODY = np.zeros((0, 5))
_FITTING = 0.25  # the least share of sure boxes whose feet are on the ground
_LONGEST_GAP = 60.0  # s

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    add_footage(parser)
    add_output(parser, "TXT", "MOTChallenge rows, with ground x and y in columns 8 and 9")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--detections", type=Path, metavar="TXT", help="as MOTChallenge rows")
    source.add_argument("--model", type=Path, metavar="ONNX", help="a YOLO detector")
    parser.add_argument(
        "--ego",
        type=Path,
        metavar="FILE",
        help="the vehicle's motion: a table of t, speed, and yaw_rate or heading, whose first row "
        "is at the first frame; or KITTI's OXTS rows",
    )
    parser.add_argument(
        "--detect-every",
        type=int,
        default=1,
        metavar="N",
        help="use the detector on every Nth frame, and colour between",
    )
    parser.add_argument("--annotated", type=Path, metavar="VIDEO", help="also draw the tracks")
    add_columns(parser, MOTION_COLUMNS)
    add_config(parser)


def run(arguments: Namespace) -> None:
    config = config_from(arguments)
    settings = config.settings("camera_tracker", CameraTrackerSettings)
    footage = open_footage(arguments.footage, arguments.fps)
    calibration = arguments.camera or (Path(settings.camera) if settings.camera else None)
    sites = site_files(Path(settings.site)) if settings.site else []
    _check(arguments, footage, calibration, *sites)
    camera = Camera.assumed(footage.size)
    if calibration:
        camera = camera_for(footage, calibration, settings.rectified())
    renamed = dict(arguments.column)
    motion = read_vehicle_motion(arguments.ego, footage.fps, renamed) if arguments.ego else None
    site = SiteSource(settings.site).site
    tracker, unmoved, boxes = Tracker(settings, camera), 0, [_NOBODY]
    detect = None if arguments.detections else _detector(arguments, config)
    rows: list[list[object]] = []
    with ExitStack() as stack:
        write = None
        if arguments.annotated and footage.size:
            write = stack.enter_context(
                video_writer(arguments.annotated, footage.fps, footage.size)
            )
        frames = tqdm(
            _frames(arguments, footage),
            total=footage.length or None,
            unit="frame",
            disable=None,
        )
        for index, image, detections in frames:
            t = index / footage.fps
            ego = motion(t) if motion else None
            unmoved += ego is None
            if index % arguments.detect_every:
                detections = None
            elif detect and image is not None:
                detections = detect(image, camera, ego)
            boxes += [] if detections is None else [detections]
            tracks = tracker.step(Frame(t, detections, image, ego, site=site))
            rows += track_rows(index + 1, tracks)
            if write and image is not None:
                write(draw_tracks(image, tracks))
    write_table(arguments.output, (), rows)
    if arguments.ego and unmoved:
        _log.warning("%s: gives no motion for %d frames", arguments.ego, unmoved)
    _check_boxes(np.concatenate(boxes), camera, calibration, tracked=bool(rows))
    if not calibration:
        _log.warning("no --camera, so no metres: columns 8 and 9 are -1")
    if tracker.mount_correction:
        _log.info("correction to the camera's mount: %s", tracker.mount_correction)
    _log.info(
        "%s: %d people at %g frames a second",
        arguments.output,
        len({row[1] for row in rows}),
        footage.fps,
    )


def _check(arguments: Namespace, footage: Footage, *settings_files: Path | None) -> None:
    if arguments.detect_every < 1:
        raise InputError("--detect-every: expected 1 or more")
    if not footage.has_pictures and (arguments.annotated or not arguments.detections):
        advice = "leave out --annotated" if arguments.detections else "give --detections"
        raise InputError(f"{arguments.footage}: holds no video or pictures; {advice}")
    if arguments.annotated and arguments.annotated.resolve() == arguments.output.resolve():
        raise InputError(f"{arguments.output}: is named for both outputs")
    given = (arguments.detections, arguments.model, arguments.ego, arguments.config)
    for output in filter(None, (arguments.output, arguments.annotated)):
        check_output(output, *footage.files, *given, *settings_files)


def _detector(arguments: Namespace, config: Config) -> Detector:
    config = config.with_values("person_detector", model=arguments.model and str(arguments.model))
    return load_detector(config.settings("person_detector", DetectorParameters))


def _check_boxes(boxes: Array, camera: Camera, calibration: Path | None, tracked: bool) -> None:
    sure = boxes[boxes[:, SCORE] >= np.median(boxes[:, SCORE]), BOX] if len(boxes) else boxes
    if calibration and len(sure) and on_ground(camera.lens.figures(sure), camera).mean() < _FITTING:
        _log.warning(
            "%s: the boxes do not fit people at this mount; is the pose in metres, and are the "
            "boxes in this camera's pixels?",
            calibration,
        )
    elif len(boxes) and not tracked:
        _log.warning(
            "none of %d detections became a track; if a clear view scores below 0.6, set "
            "camera_tracker's confident_score",
            len(boxes),
        )


def _frames(
    arguments: Namespace, footage: Footage
) -> Iterator[tuple[int, Array | None, Array | None]]:
    """Each frame's index and image, and its detections if a file has them."""
    if not arguments.detections:
        yield from ((index, image, None) for index, image in enumerate(footage.images()))
        return
    found = read_detections(arguments.detections)
    last, count = max(found, default=0), footage.length
    if footage.has_pictures:
        for count, picture in enumerate(footage.images(), 1):
            yield count - 1, picture, found.get(count, _NOBODY)
    else:
        for frame in _near_detections(found, max(last, count), footage.fps):
            yield frame - 1, None, found.get(frame, _NOBODY)
    if last > count and (count or footage.has_pictures):
        _log.warning(
            "%s: goes on to frame %d, and the pictures end at %d", arguments.detections, last, count
        )


def _near_detections(frames: Iterable[int], last: int, fps: float) -> Iterator[int]:
    """Long after a detection no track is left, so a stray frame number costs no time."""
    for frame, following in pairwise([*sorted({1, *frames}), last + 1]):
        yield from range(frame, min(following, frame + 1 + round(_LONGEST_GAP * fps)))
