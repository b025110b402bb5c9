"""MOTChallenge rows: frame, id, left, top, width, height, score, x, y, z. Frames count from 1."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.tables import Table, read_numbers
from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track

MAX_FRAME = 10_000_000
_LARGEST_SHARE = 1.5  # of the picture's height, in a box that is given as shares
_BOX = ("left", "top", "width", "height")
_SIZE, _SCORE = slice(2, 4), 4  # columns of a detection
TRUE_ID, TRUE_BOX, TRUE_PLACE = 0, slice(1, 5), slice(5, 7)  # columns of `read_truth`'s rows


def read_detections(path: Path) -> dict[int, Array]:
    """By frame, N x 5: left, top, width, height, score. A box without a score gets 1."""
    rows = _by_frame(_read(path, ("score",)), (*_BOX, "score"))
    for found in rows.values():
        scores = found[:, _SCORE]
        scores[np.isnan(scores) | (scores == -1).all()] = 1.0  # -1 is the format's "none"
    # A box of no area is nobody. Sorting makes the result independent of the rows' order.
    return {frame: np.unique(r[(r[:, _SIZE] > 0).all(axis=1)], axis=0) for frame, r in rows.items()}


def read_truth(path: Path) -> dict[int, Array]:
    """By frame, N x 7: id, left, top, width, height, x, y. Rows marked 0 are left out.

    x and y are NaN unless the file has ten columns and gives them.
    """
    table = _read(path, ("score", "x", "y", "z"))
    absent = np.isnan(table["z"]) | ((table["x"] == -1) & (table["y"] == -1))
    table["x"][absent] = table["y"][absent] = np.nan
    rows = _by_frame(table, ("id", *_BOX, "x", "y", "score"))
    return {frame: r[r[:, -1] != 0, :-1] for frame, r in rows.items()}


def track_rows(frame: int, tracks: Iterable[Track]) -> Iterator[list[object]]:
    """Of those in the picture. Without metres, x, y and z are -1, as the format has it."""
    for track in tracks:
        if track.box:
            x, y = track.state[:2].tolist()
            ground = [-1, -1, -1] if np.isnan(x) else [round(x, 3), round(y, 3), 0]
            yield [frame, track.id, *(round(side, 2) for side in track.box), 1, *ground]


def _read(path: Path, optional: tuple[str, ...]) -> Table:
    table = read_numbers(path, ("frame", "id", *_BOX), optional)
    frames = table["frame"]
    whole = (frames >= 1) & (frames <= MAX_FRAME) & (frames % 1 == 0)
    table.require("frame", whole, f"a whole number from 1 to {MAX_FRAME}")
    for name in _BOX:
        table.require(name, np.abs(table[name]) < 1e5, "pixels")
    for name in _BOX[2:]:
        table.require(name, table[name] >= 0, "pixels, 0 or more")
    if len(table) and 0 < table["height"].max() <= _LARGEST_SHARE:
        raise InputError(
            f"{path}: the boxes are not in pixels: none is over {table['height'].max():g} high; "
            "multiply them by the picture's width and height"
        )
    return table


def _by_frame(table: Table, names: tuple[str, ...]) -> dict[int, Array]:
    order = np.argsort(table["frame"], kind="stable")
    frames, starts = np.unique(table["frame"][order], return_index=True)
    rows = np.column_stack([table[name] for name in names])[order]
    return dict(zip(frames.astype(int).tolist(), np.split(rows, starts[1:]), strict=False))
