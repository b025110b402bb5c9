"""JPEG, PNG and the like, from a file or a message."""

import io
import warnings

import cv2
import numpy as np
from PIL import Image

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array

MAX_PIXELS = 40_000_000  # above 8K video
_REUSED_BYTES = 2**24


class BitDepth:
    """How many bits one camera fills of its 16. Most give 10 or 12, and put them at the low end."""

    def __init__(self) -> None:
        self._brightest = 0

    def to_8_bits(self, pixels: Array) -> Array:
        """By the brightest pixel so far, so that a lens that is covered later gives black."""
        if pixels.dtype.itemsize == 1:
            return pixels
        if pixels.dtype.kind != "u":
            raise BadMessage("its pixels are not whole numbers of 8 or 16 bits")
        self._brightest = max(self._brightest, int(pixels.max()))
        used = self._brightest.bit_length()
        bits = used + used % 2 if used >= 10 else 12  # a darker one may be a sensor's noise
        return np.asarray((pixels >> (bits - 8)).astype(np.uint8))


def decode_picture(
    data: Array, stated_format: str, mosaic: bool = False, depth: BitDepth | None = None
) -> Array:
    """BGR, or one channel for a Bayer `mosaic`. The data decide the codec."""
    undecodable = BadMessage(f"the compressed image (format '{stated_format}') cannot be decoded")
    flags = cv2.IMREAD_ANYCOLOR if mosaic else cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            # Reads the header alone, so that a huge image is refused before it is unpacked.
            check_size(*Image.open(io.BytesIO(data.tobytes())).size)
        image = cv2.imdecode(data, flags | cv2.IMREAD_ANYDEPTH)
    except (OSError, ValueError, Image.DecompressionBombError, cv2.error):
        raise undecodable from None
    if image is None:
        raise undecodable
    return (depth or BitDepth()).to_8_bits(image)


def check_size(width: int, height: int) -> None:
    if not 0 < width * height <= MAX_PIXELS:
        raise BadMessage(f"the image is {width} x {height}; the limit is 1 to {MAX_PIXELS} pixels")


def reuse_picture_memory() -> None:
    """Have the allocator keep freed pictures' memory: fresh pages cost more than decoding does.

    glibc keeps blocks up to the size of the largest that was ever freed. This one is never touched.
    """
    np.empty(_REUSED_BYTES, np.uint8)
