"""Rows read straight from an SQLite file's leaf pages (sqlite.org/fileformat.html).

SQLite reaches a row through pages that were written after it, so a cut file can lose the way
to rows that it still holds.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

_HEADER_SIZE = 100
_TABLE_LEAF = 13
_NUMBER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0)  # bytes, by serial type

Row = list[int | str | bytes | None]


def is_cut(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(_HEADER_SIZE)
    pages = int.from_bytes(header[28:32], "big")
    return len(header) < _HEADER_SIZE or path.stat().st_size < pages * _page_size(header)


def table_rows(path: Path) -> Iterator[tuple[int, Row]]:
    """The key and values of every whole row of every table."""
    with path.open("rb") as file:
        size = _page_size(file.read(_HEADER_SIZE))
        for offset in range(size, path.stat().st_size - size + 1, size):
            file.seek(offset)
            page = file.read(size)
            cells = int.from_bytes(page[3:5], "big")
            if page[0] != _TABLE_LEAF or 8 + 2 * cells > size:
                continue
            for cell in struct.unpack_from(f">{cells}H", page, 8):
                try:
                    key, payload = _cell(file, page, cell)
                    yield key, _values(payload)
                except (IndexError, ValueError):
                    continue


def _page_size(header: bytes) -> int:
    size = int.from_bytes(header[16:18], "big")
    return size if size >= 512 else 65536


def _cell(file: BinaryIO, page: bytes, at: int) -> tuple[int, bytes]:
    length, at = _varint(page, at)
    key, at = _varint(page, at)
    size, local = len(page), length
    if length > size - 35:
        least = (size - 12) * 32 // 255 - 23
        local = least + (length - least) % (size - 4)
        local = local if local <= size - 35 else least
    payload = bytearray(page[at : at + local])
    link, seen = page[at + local : at + local + 4], {b"\0\0\0\0"}
    while len(payload) < length:
        if link in seen or len(link) < 4:
            raise ValueError("the row's overflow pages are lost")
        seen.add(link)
        file.seek((int.from_bytes(link, "big") - 1) * size)
        link = file.read(4)
        payload += file.read(min(size - 4, length - len(payload)))
    if key >= 2**63:
        raise ValueError("not a bag's row")
    return key, bytes(payload)


def _values(payload: bytes) -> Row:
    header_end, at = _varint(payload, 0)
    row: Row = []
    end = header_end
    while at < header_end:
        kind, at = _varint(payload, at)
        start, end = end, end + (_NUMBER_SIZES[kind] if kind < 12 else (kind - 12) // 2)
        value = payload[start:end]
        if kind >= 12:
            row.append(value.decode() if kind % 2 else value)
        elif kind >= 8:
            row.append(kind - 8)
        else:
            row.append(int.from_bytes(value, "big", signed=True) if kind else None)
    if end != len(payload):
        raise ValueError("the row is damaged")
    return row


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for index in range(at, at + 8):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    return value << 8 | data[at + 8], at + 9
