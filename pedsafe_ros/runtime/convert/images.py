"""Image and CompressedImage messages as BGR arrays, without cv_bridge."""

import cv2
import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.formats.pictures import BitDepth, check_size, decode_picture
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.messages import Message, new

_COLOURS = {
    "bgr": (3, None),
    "rgb": (3, cv2.COLOR_RGB2BGR),
    "bgra": (4, cv2.COLOR_BGRA2BGR),
    "rgba": (4, cv2.COLOR_RGBA2BGR),
    "mono": (1, cv2.COLOR_GRAY2BGR),
    # OpenCV names a Bayer pattern by its second row, ROS by its first.
    "bayer_rggb": (1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr": (1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg": (1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg": (1, cv2.COLOR_BayerGB2BGR),
}
# encoding: channels, bytes a channel, conversion
_ENCODINGS = {
    **{f"{name}{8 * size}": (n, size, to) for name, (n, to) in _COLOURS.items() for size in (1, 2)},
    "8uc1": (1, 1, cv2.COLOR_GRAY2BGR),
    "8uc3": (3, 1, None),
    "8uc4": (4, 1, cv2.COLOR_BGRA2BGR),
    "yuv422": (2, 1, cv2.COLOR_YUV2BGR_UYVY),
    "uyvy": (2, 1, cv2.COLOR_YUV2BGR_UYVY),
    "yuv422_yuy2": (2, 1, cv2.COLOR_YUV2BGR_YUY2),
    "yuyv": (2, 1, cv2.COLOR_YUV2BGR_YUY2),
    "nv12": (1, 1, cv2.COLOR_YUV2BGR_NV12),
    "nv21": (1, 1, cv2.COLOR_YUV2BGR_NV21),
}


def image_from_message(message: Message, depth: BitDepth | None = None) -> Array:
    """Height x width x 3, uint8. It may share the message's memory: copy it before drawing."""
    read = _decompress if hasattr(message, "format") else _unpack
    try:
        return read(message, depth or BitDepth())
    except cv2.error as error:
        raise BadMessage(f"the image cannot be converted: {error.err}") from None


def image_to_message(image: Array, header: Message) -> Message:
    height, width = image.shape[:2]
    return new(
        "sensor_msgs/Image",
        header=header,
        height=height,
        width=width,
        encoding="bgr8",
        step=3 * width,
        data=np.ascontiguousarray(image).reshape(-1),
    )


def _unpack(message: Message, depth: BitDepth) -> Array:
    encoding = message.encoding.lower()
    if encoding not in _ENCODINGS:
        raise BadMessage(f"image encoding '{message.encoding}' is not supported")
    channels, size, conversion = _ENCODINGS[encoding]
    check_size(message.width, message.height)
    rows = message.height * 3 // 2 if encoding.startswith("nv") else message.height
    row_bytes = message.width * channels * size
    if message.step < row_bytes or len(message.data) < rows * message.step:
        raise BadMessage(
            f"{len(message.data)} bytes in steps of {message.step} cannot hold a "
            f"{message.width} x {message.height} {encoding} image"
        )
    pixels = message.data[: rows * message.step].reshape(rows, -1)[:, :row_bytes]
    pixels = np.ascontiguousarray(pixels)
    if size == 2:
        pixels = depth.to_8_bits(pixels.view(">u2" if message.is_bigendian else "<u2"))
    pixels = pixels.reshape(rows, message.width, channels)
    return pixels if conversion is None else cv2.cvtColor(pixels, conversion)


def _decompress(message: Message, depth: BitDepth) -> Array:
    original = message.format.partition(";")[0].strip().lower()
    mosaic = original.startswith("bayer_") and original in _ENCODINGS
    image = decode_picture(message.data, message.format, mosaic, depth)
    conversion = _ENCODINGS[original][2] if image.ndim == 2 else None
    return image if conversion is None else cv2.cvtColor(image, conversion)
