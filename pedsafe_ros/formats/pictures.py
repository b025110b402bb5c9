"""JPEG, PNG and the like, from a file or a message."""

import io
import warnings

import cv2
from PIL import Image

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array

MAX_PIXELS = 40_000_000  # above 8K video


def decode_picture(data: Array, stated_format: str, mosaic: bool = False) -> Array:
    """BGR, or one channel for a Bayer `mosaic`. The data decide the codec."""
    undecodable = BadMessage(f"the compressed image (format '{stated_format}') cannot be decoded")
    flags = cv2.IMREAD_ANYCOLOR if mosaic else cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            # Reads the header alone, so that a huge image is refused before it is unpacked.
            check_size(*Image.open(io.BytesIO(data.tobytes())).size)
        image = cv2.imdecode(data, flags)
    except (OSError, ValueError, Image.DecompressionBombError, cv2.error):
        raise undecodable from None
    if image is None:
        raise undecodable
    return image


def check_size(width: int, height: int) -> None:
    if not 0 < width * height <= MAX_PIXELS:
        raise BadMessage(f"the image is {width} x {height}; the limit is 1 to {MAX_PIXELS} pixels")
