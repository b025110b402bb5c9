"""The camera, from CameraInfo with tf or else from a calibration file."""

import math
from pathlib import Path
from typing import Literal

import numpy as np

from pedsafe_ros.formats.calibration import read_camera
from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import Parameters, parameter
from pedsafe_ros.runtime.convert.camera_info import CameraInfo, camera_info_from_message
from pedsafe_ros.runtime.convert.mounts import Mounts
from pedsafe_ros.runtime.messages import BASE_LINK, MAP, Message
from pedsafe_ros.vision.boxes import CORNER, SIDES
from pedsafe_ros.vision.camera import Camera, Lens, is_upright
from pedsafe_ros.vision.rectification import Rectification, is_rectified

_SAME_PLACE, _SAME_AXIS = 0.01, math.cos(0.01)  # m and rad between two names of one optical frame
_OVERHANG = 1.1  # a box may reach so far beyond the picture, as a share of its size


class CameraFile(Parameters):
    camera: str = parameter(
        "", "Calibration file with a pose, for what CameraInfo and tf lack", path=True
    )
    pictures: Literal["auto", "raw", "rectified"] = parameter(
        "auto", "Whether pictures and boxes are rectified; auto: if the topic's name says so"
    )

    def rectified(self, *topics: str) -> bool:
        """`topics` are the driver's names for the pictures."""
        guessed = self.pictures == "auto" and any(map(is_rectified, topics))
        return guessed or self.pictures == "rectified"


class CameraCalibration:
    """Gathers the calibration as its parts arrive, in any order."""

    def __init__(self, path: str, namespace: str, rectified: bool = False) -> None:
        self._rectified = rectified
        self._file = read_camera(Path(path), rectified) if path else None
        self._mounts = Mounts(namespace + BASE_LINK)
        self._info: CameraInfo | None = None
        self._size: tuple[int, int] | None = None
        self._seen_frame = ""  # that of the pictures, or else of the boxes
        self._reaches_unbinned = False
        self._rebuild()

    def add_info(self, message: Message) -> None:
        """Where several cameras share the topic, the one of the pictures' frame is kept."""
        info = camera_info_from_message(message, self._rectified)
        fits = self._info is not None and self._info.frame == self._seen_frame != ""
        if info != self._info and (info.frame == self._seen_frame or not fits):
            self._info = info
            self._rebuild()

    def add_transforms(self, message: Message) -> None:
        self._mounts.add(message)
        self._rebuild()

    def add_moving_transforms(self, message: Message) -> None:
        if self._mounts.add_moving(message):
            self._rebuild()

    def see_picture(self, frame: str, width: int, height: int) -> None:
        if (frame.lstrip("/"), (width, height)) != (self._seen_frame, self._size):
            self._seen_frame, self._size = frame.lstrip("/"), (width, height)
            self._rebuild()

    def see_boxes(self, frame: str, boxes: Array) -> None:
        """N x 4 or wider. Without pictures, they are all that shows the frame and the size."""
        if self._size:
            return
        beyond = self._reaches_unbinned
        if self._info and self._info.unbinned and not beyond:
            corners = boxes[:, CORNER] + boxes[:, SIDES]
            beyond = bool((corners > _OVERHANG * np.array(self._info.lens.size)).any())
        if (frame.lstrip("/"), beyond) != (self._seen_frame, self._reaches_unbinned):
            self._seen_frame, self._reaches_unbinned = frame.lstrip("/"), beyond
            self._rebuild()

    def _rebuild(self) -> None:
        """Sets `camera`; `frame`, which its pose is in if that is known; `problem` and `doubt`."""
        self.frame = self.problem = ""
        self.doubt = self._info.doubt if self._info else ""
        try:
            self.camera = self._calibrated()
        except ValueError as error:
            lens = self._info.lens if self._info else None
            self.camera = Camera.assumed(self._size or (lens.size if lens else None))
            self.frame, self.problem = "", str(error)

    def _calibrated(self) -> Camera:
        lens, info = self._lens(), self._info
        self.frame, pose = self._pose_of(info.frame) if info else ("", None)
        if info and self._seen_frame not in ("", info.frame) and not info.is_stereo:
            self._compare_frames(info.frame, pose)
        if pose is not None:
            return Camera(lens, (info.rectification if info else Rectification()).applied(pose))
        if self._file is None:
            frame = info.frame if info else ""
            raise ValueError(f"/tf_static does not link '{frame}' to {BASE_LINK} or {MAP}")
        return Camera(lens, self._file.ground_from_optical)

    def _lens(self) -> Lens:
        lens = self._info.lens if self._info else self._file.lens if self._file else None
        if lens is None:
            raise ValueError("no CameraInfo, and no file in the parameter 'camera'")
        if self._size:
            return lens.resized(*self._size)
        if self._info and self._info.unbinned and self._reaches_unbinned:
            self.doubt = "the boxes are in CameraInfo's full size, so its binning is not applied"
            return self._info.unbinned
        return lens

    def _pose_of(self, frame: str) -> tuple[str, Array | None]:
        """With the frame that it is in."""
        if frame.rpartition("/")[2] not in (BASE_LINK, MAP, ""):
            if (pose := self._mounts.of_frame(frame)) is not None:
                return BASE_LINK, pose
            if (pose := self._mounts.frames.transform(MAP, frame)) is not None:
                return MAP, pose
        return "", None

    def _compare_frames(self, frame: str, pose: Array | None) -> None:
        """Drivers and detectors also stamp pictures with a camera's body, or with no real frame."""
        words = f"CameraInfo is of the frame '{frame}', and the pictures of '{self._seen_frame}'"
        _, other = self._pose_of(self._seen_frame)
        if other is None and self._seen_frame.rpartition("/")[2] != BASE_LINK:
            self.doubt = f"{words}; is it this camera's?"
        elif other is not None and is_upright(other) and not _same_view(pose, other):
            raise ValueError(f"{words}, which is another camera")


def _same_view(one: Array | None, other: Array) -> bool:
    if one is None or math.dist(one[:3, 3], other[:3, 3]) > _SAME_PLACE:
        return False
    return bool(one[:3, 2] @ other[:3, 2] > _SAME_AXIS)
