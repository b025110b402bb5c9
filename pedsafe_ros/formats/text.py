"""The one place where users' text files are decoded."""

import codecs
import os
import re
from pathlib import Path

from pedsafe_ros.errors import InputError

UNREADABLE = "\ufffd"  # stands for a byte of a legacy code page, whose meaning cannot be known
NOT_UTF8 = "is not UTF-8 text; save the file as UTF-8"
MAX_BYTES = 512 * 2**20  # a text file is held in memory

_START = 400  # bytes that tell the format and the encoding
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, with which it begins
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"\x1f\x8b": "compressed with gzip",
    b"{\\rtf": "rich text",
    b"%PDF": "a PDF",
    b"\x89MCAP": "a bag",
    b"#ROSBAG": "a bag",
    b"SQLite format": "a bag or another database",
}


def read_text(path: Path) -> str:
    """UTF-8, UTF-16 or UTF-32, with any line ends made newlines."""
    text = re.sub(r"\r\r?\n?", "\n", decode(path))
    if UNREADABLE in text:
        line = text.count("\n", 0, text.index(UNREADABLE)) + 1
        raise InputError(f"{path}: line {line}: {NOT_UTF8}")
    return text


def decode(path: Path) -> str:
    """The text as it is, for readers that can pass over `UNREADABLE` in titles and comments."""
    try:
        with open(path, "rb") as file:
            data = file.read(_START)
            for start, kind in _OTHER_FORMATS.items():
                if data.startswith(start):
                    raise InputError(f"{path}: is {kind}; expected plain text")
            if os.fstat(file.fileno()).st_size > MAX_BYTES:
                raise InputError(f"{path}: is larger than {MAX_BYTES >> 20} MiB; split it")
            data += file.read()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    text = data.decode(_encoding(data), errors="replace")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS marks a file's end
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}: line {line}: holds zero bytes; it is damaged or is not text")
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each Latin letter.
    even, odd = data[0:_START:2], data[1:_START:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"
