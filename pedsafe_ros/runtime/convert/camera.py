"""The camera, from CameraInfo with /tf_static or else from a calibration file."""

from pathlib import Path

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.formats.calibration import read_camera
from pedsafe_ros.parameters import Parameters, parameter
from pedsafe_ros.runtime.convert.frames import StaticFrames
from pedsafe_ros.runtime.messages import BASE_LINK, MAP, Message
from pedsafe_ros.vision.camera import Camera, Lens


class CameraFile(Parameters):
    camera: str = parameter(
        "", "Calibration file with a pose, for what CameraInfo and /tf_static lack", path=True
    )


def lens_from_message(message: Message) -> Lens:
    """Of the images as they are published: cropped to the region of interest, then binned."""
    fx, _, cx, _, fy, cy = message.k[:6].tolist()
    region, across, down = message.roi, message.binning_x or 1, message.binning_y or 1
    try:
        return Lens(
            (region.width or message.width) // across,
            (region.height or message.height) // down,
            fx / across,
            fy / down,
            (cx - region.x_offset) / across,
            (cy - region.y_offset) / down,
            message.distortion_model,
            tuple(message.d.tolist()),
        )
    except ValueError as error:
        raise BadMessage(str(error)) from None


class CameraCalibration:
    """Gathers the calibration as its parts arrive, in any order."""

    def __init__(self, path: str, namespace: str) -> None:
        self._parents = ((namespace + BASE_LINK, BASE_LINK), (BASE_LINK, BASE_LINK), (MAP, MAP))
        self._file = read_camera(Path(path)) if path else None
        self._frames = StaticFrames()
        self._info: tuple[Lens, str] | None = None
        self._size: tuple[int, int] | None = None
        self._rebuild()

    def add_info(self, message: Message) -> None:
        info = (lens_from_message(message), message.header.frame_id)
        if info != self._info:
            self._info = info
            self._rebuild()

    def add_transforms(self, message: Message) -> None:
        self._frames.add(message)
        self._rebuild()

    def set_size(self, width: int, height: int) -> None:
        """Of the pictures that really come."""
        if (width, height) != self._size:
            self._size = (width, height)
            self._rebuild()

    def _rebuild(self) -> None:
        """Sets `camera`; `frame`, which its pose is in if that is known; and `problem`."""
        self.frame = self.problem = ""
        try:
            self.camera = self._calibrated()
        except ValueError as error:
            lens = self._info[0] if self._info else None
            self.camera = Camera.assumed(self._size or (lens.size if lens else None))
            self.frame, self.problem = "", str(error)

    def _calibrated(self) -> Camera:
        lens = self._info[0] if self._info else self._file.lens if self._file else None
        if lens is None:
            raise ValueError("no CameraInfo, and no file in the parameter 'camera'")
        lens = lens.resized(*self._size) if self._size else lens
        optical = self._info[1] if self._info else ""
        for name, frame in self._parents:
            if optical != name and (pose := self._frames.transform(name, optical)) is not None:
                self.frame = frame
                return Camera(lens, pose)
        if self._file is None:
            raise ValueError(f"/tf_static does not link '{optical}' to {BASE_LINK} or {MAP}")
        return Camera(lens, self._file.ground_from_optical)
