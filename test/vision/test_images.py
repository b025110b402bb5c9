import struct
import zlib

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.runtime.convert.images import image_from_message, image_to_message
from pedsafe_ros.runtime.messages import header, new

R, G, B = 200, 120, 40
# BT.601, studio range
Y = round(16 + 0.257 * R + 0.504 * G + 0.098 * B)
U = round(128 - 0.148 * R - 0.291 * G + 0.439 * B)
V = round(128 + 0.439 * R - 0.368 * G - 0.071 * B)
SIZE = 8


def raw(encoding, rows, padding=0, **fields):
    rows = np.pad(np.array(rows, np.uint8), ((0, 0), (0, padding)), constant_values=255)
    fields = {"height": SIZE, "width": SIZE, "step": rows.shape[1], **fields}
    return new("sensor_msgs/Image", encoding=encoding, data=rows.ravel(), **fields)


def compressed(data, format_):
    return new("sensor_msgs/CompressedImage", format=format_, data=np.frombuffer(data, np.uint8))


ORANGE = {
    "bgr8": [[B, G, R] * SIZE] * SIZE,
    "rgb8": [[R, G, B] * SIZE] * SIZE,
    "rgba8": [[R, G, B, 9] * SIZE] * SIZE,
    "bgra8": [[B, G, R, 9] * SIZE] * SIZE,
    "8UC3": [[B, G, R] * SIZE] * SIZE,
    "rgb16": [[7, R, 7, G, 7, B] * SIZE] * SIZE,
    "bayer_rggb8": [[R, G] * 4, [G, B] * 4] * 4,
    "bayer_bggr8": [[B, G] * 4, [G, R] * 4] * 4,
    "bayer_gbrg8": [[G, B] * 4, [R, G] * 4] * 4,
    "bayer_grbg8": [[G, R] * 4, [B, G] * 4] * 4,
    "bayer_rggb16": [[0, R, 0, G] * 4, [0, G, 0, B] * 4] * 4,
    "yuv422": [[U, Y, V, Y] * 4] * SIZE,
    "yuv422_yuy2": [[Y, U, Y, V] * 4] * SIZE,
    "nv12": [[Y] * SIZE] * SIZE + [[U, V] * 4] * 4,
    "nv21": [[Y] * SIZE] * SIZE + [[V, U] * 4] * 4,
}


@pytest.mark.parametrize("padding", [0, 3])
@pytest.mark.parametrize("encoding", ORANGE)
def test_each_encoding_gives_the_same_colour(encoding, padding):
    image = image_from_message(raw(encoding, ORANGE[encoding], padding))
    assert image.shape == (SIZE, SIZE, 3) and image.dtype == np.uint8
    assert np.abs(image.astype(int) - (B, G, R)).max() <= 2


def test_mono_in_both_byte_orders():
    little = raw("mono16", [[1, 90] * SIZE] * SIZE)
    big = raw("mono16", [[90, 1] * SIZE] * SIZE, is_bigendian=1)
    for message in (little, big, raw("mono8", [[90] * SIZE] * SIZE)):
        assert (image_from_message(message) == 90).all()


@pytest.mark.parametrize("format_", ["png", "jpg", "", "rgb8; png compressed bgr8"])
def test_compressed_whatever_the_format_says(format_):
    image = np.random.default_rng(0).integers(0, 256, (SIZE, SIZE, 3), np.uint8)
    assert (image_from_message(compressed(cv2.imencode(".png", image)[1], format_)) == image).all()


def test_a_compressed_mosaic_gets_its_colours():
    data = cv2.imencode(".png", np.array(ORANGE["bayer_grbg8"], np.uint8))[1]
    assert (image_from_message(compressed(data, "bayer_grbg8; png compressed ")) == (B, G, R)).all()


def test_round_trip():
    image = np.arange(24, dtype=np.uint8).reshape(2, 4, 3)
    assert (image_from_message(image_to_message(image, header(1.0))) == image).all()


def test_refusals_name_the_cause():
    png = bytearray(cv2.imencode(".png", np.zeros((SIZE, SIZE), np.uint8))[1].tobytes())
    png[16:24] = struct.pack(">II", 9000, 9000)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    for message, cause in [
        (raw("32FC1", ORANGE["rgba8"]), "'32FC1' is not supported"),
        (raw("rgb8", ORANGE["rgb8"][:-1]), "cannot hold"),
        (raw("rgb8", ORANGE["rgb8"], width=10**5, height=10**5), "limit"),
        (compressed(bytes(png), "png"), "9000 x 9000"),
        (compressed(b"\xff\xd8\xff broken", "jpeg"), "cannot be decoded"),
    ]:
        with pytest.raises(BadMessage, match=cause):
            image_from_message(message)


@given(st.sampled_from(list(ORANGE)), *[st.integers(0, 9)] * 2, st.integers(0, 60))
def test_any_size_gives_that_size_or_a_bad_message(encoding, width, height, step):
    message = raw(encoding, np.zeros((10, 40)), width=width, height=height, step=step)
    try:
        image = image_from_message(message)
    except BadMessage:
        return
    assert image.shape == (height, width, 3)
