"""Unpacking that cannot outgrow a stated size, however the data were made."""

import bz2
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from typing import BinaryIO

import lz4.frame
import zstandard

LARGEST = 512 * 2**20  # bytes of one chunk or message; recorders write a few million

_ERRORS = (zstandard.ZstdError, RuntimeError, OSError, EOFError)  # raised on bad data
_PIECE = 2**20  # bytes


class TooLarge(ValueError):
    """The text says by which limit."""


def decompress(data: bytes, compression: str, stated_size: int = 0) -> bytes:
    """As much as can be had: a cut stream gives its whole blocks, a damaged one nothing."""
    if compression in ("", "none"):
        return data
    too_large = TooLarge(f"is over the limit of {LARGEST >> 20} MiB")
    if stated_size > LARGEST:
        raise too_large
    limit, unpacked = stated_size or LARGEST, b""
    with suppress(*_ERRORS):
        if compression == "zstd":
            unpacked = b"".join(zstd_pieces(BytesIO(data), limit + 1))
        elif compression == "lz4":
            unpacked = bytes(lz4.frame.LZ4FrameDecompressor().decompress(data, limit + 1))
        elif compression == "bz2":
            unpacked = bz2.BZ2Decompressor().decompress(data, limit + 1)
    if len(unpacked) > limit:
        raise TooLarge(f"unpacks past its stated {limit} bytes") if stated_size else too_large
    return unpacked


def zstd_pieces(packed: BinaryIO, most: int) -> Iterator[bytes]:
    """No more than `most` bytes in all."""
    reader = zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True)
    while most > 0 and (piece := reader.read(min(most, _PIECE))):
        most -= len(piece)
        yield piece
