"""CameraInfo as the lens of the pictures that really come."""

from dataclasses import replace
from typing import NamedTuple

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.vision.camera import Lens, model_named
from pedsafe_ros.vision.rectification import Rectification, rectification_of

_OFF_CENTRE = 0.2  # by which a principal point may be off the middle, as a share of half a side
_FAR_OFF = 0.35


class CameraInfo(NamedTuple):
    lens: Lens
    frame: str
    rectification: Rectification
    is_stereo: bool  # the second of a pair, which has the frame of the first
    unbinned: Lens | None  # if the size and the matrix may both have been binned already
    doubt: str


def camera_info_from_message(message: Message, rectified: bool = False) -> CameraInfo:
    """Of the pictures as they are published: cropped to the region of interest, then binned."""
    try:
        lens, rectification = _stated_lens(message), Rectification()
        if rectified:
            lens, rectification = rectification_of(lens, message.r, message.p)
        binning = (message.binning_x or 1, message.binning_y or 1)
        whole, doubt = _at_full_resolution(lens, binning)
        unbinned = lens if binning != (1, 1) and not (doubt or message.roi.width) else None
        lens = _cropped_and_binned(whole, message.roi, *binning)
    except ValueError as error:
        raise BadMessage(str(error)) from None
    frame = message.header.frame_id.lstrip("/")
    return CameraInfo(lens, frame, rectification, bool(message.p[3]), unbinned, doubt)


def _stated_lens(message: Message) -> Lens:
    fx, _, cx, _, fy, cy = message.k[:6].tolist()
    model, distortion = model_named(message.distortion_model), tuple(message.d.tolist())
    return Lens(message.width, message.height, fx, fy, cx, cy, model, distortion)


def _at_full_resolution(lens: Lens, binning: tuple[int, int]) -> tuple[Lens, str]:
    """Both size and matrix should be the sensor's. The principal point shows if one is not."""
    across, down = binning
    x, y = 2 * lens.cx / lens.width, 2 * lens.cy / lens.height  # 1 in the middle
    if _is_central(x, y):
        return lens, ""
    if _is_central(x * across, y * down):
        matrix = (lens.fx * across, lens.fy * down, lens.cx * across, lens.cy * down)
        mended = Lens(*lens.size, *matrix, lens.model, lens.distortion)
        return mended, "CameraInfo's matrix is binned already, so its binning is not applied to it"
    if _is_central(x / across, y / down):
        mended = replace(lens, width=lens.width * across, height=lens.height * down)
        return mended, "CameraInfo's size is binned already, so its binning is not applied to it"
    if min(abs(x - 1), abs(y - 1)) > _FAR_OFF and abs(x - y) < 0.2 * x:
        raise ValueError(
            f"the principal point ({lens.cx:.0f}, {lens.cy:.0f}) is that of another size than "
            f"{lens.width} x {lens.height}; scale the matrix with the pictures"
        )
    return lens, ""


def _is_central(x: float, y: float) -> bool:
    return max(abs(x - 1), abs(y - 1)) < _OFF_CENTRE


def _cropped_and_binned(lens: Lens, region: Message, across: int, down: int) -> Lens:
    if across == down == 1 and not (
        region.width or region.height or region.x_offset or region.y_offset
    ):
        return lens
    return replace(
        lens,
        width=(region.width or lens.width) // across,
        height=(region.height or lens.height) // down,
        fx=lens.fx / across,
        fy=lens.fy / down,
        cx=(lens.cx - region.x_offset) / across,
        cy=(lens.cy - region.y_offset) / down,
    )
