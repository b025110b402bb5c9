"""One pass of a YOLO network. The layout of its output tells the families apart."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.crops import PADDING

_STRIDES = (8, 16, 32)
_DYNAMIC_SIZE = 640  # px, for a network that takes any size


class Yolo:
    """Raises `ValueError` for a network of no known family."""

    def __init__(self, session: Any, person_class: int) -> None:
        self._session, self._class = session, person_class
        self._input = session.get_inputs()[0]
        if len(self._input.shape) != 4:
            raise ValueError(f"its input has shape {self._input.shape}, not [1, 3, height, width]")
        height, width = (n if isinstance(n, int) else _DYNAMIC_SIZE for n in self._input.shape[2:])
        self.size = (height, width)
        self._cells, self._strides = _grid(height, width)
        blank = self._run(np.full((*self.size, 3), PADDING, np.uint8))
        self._decode = self._family(blank)
        # YOLOX may be exported with its boxes in pixels already.
        self._raw_boxes = blank[..., 0].max(initial=0) < width / 4

    def __call__(self, canvas: Array) -> Array:
        """Rows of left, top, width, height and score, from a BGR picture of `size`."""
        return self._decode(canvas)

    def _family(self, output: Array) -> Callable[[Array], Array]:
        cells = len(self._cells)
        match output.shape:
            case (1, rows, columns) if cells in (rows, columns):
                classes = columns - 5 if rows == cells else rows - 4
                if self._class >= classes:
                    raise ValueError(f"it has {classes} classes, so no class {self._class}")
                return self._yolox if rows == cells else self._yolov8
            case (1, _, 6):
                return self._suppressed
            case (_, 7):
                return self._suppressed_yolov7
        raise ValueError(
            f"its output has shape {list(output.shape)}; expected [1, {cells}, 5 + classes] "
            f"(YOLOX), [1, 4 + classes, {cells}] (YOLOv8), or with its own suppression "
            "[1, boxes, 6] or [boxes, 7]"
        )

    def _yolox(self, canvas: Array) -> Array:
        rows = self._run(canvas)[0]
        boxes = rows[:, :4]
        if self._raw_boxes:
            boxes = np.hstack([boxes[:, :2] + self._cells, np.exp(boxes[:, 2:])]) * self._strides
        return _from_centres(boxes, rows[:, 4] * rows[:, 5 + self._class])

    def _yolov8(self, canvas: Array) -> Array:
        rows = self._run(_rgb(canvas))[0].T
        return _from_centres(rows[:, :4], rows[:, 4 + self._class])

    def _suppressed(self, canvas: Array) -> Array:
        """Its rows are two corners, a score and a class."""
        corners, scores, classes = np.split(self._run(_rgb(canvas))[0], [4, 5], axis=1)
        return _from_corners(corners, scores)[classes[:, 0] == self._class]

    def _suppressed_yolov7(self, canvas: Array) -> Array:
        """Its rows are the picture's index, two corners, a class and a score."""
        _, corners, classes, scores = np.split(self._run(_rgb(canvas)), [1, 5, 6], axis=1)
        return _from_corners(corners, scores)[classes[:, 0] == self._class]

    def _run(self, pixels: Array) -> Array:
        dtype = np.float16 if "float16" in self._input.type else np.float32
        batch = np.ascontiguousarray(pixels.transpose(2, 0, 1)[None], dtype)
        return np.asarray(self._session.run(None, {self._input.name: batch})[0], np.float32)


def _grid(height: int, width: int) -> tuple[Array, Array]:
    """The column, row and stride of each output cell."""
    cells = np.array(
        [(x, y, s) for s in _STRIDES for y in range(height // s) for x in range(width // s)]
    )
    return cells[:, :2], cells[:, 2:]


def _rgb(canvas: Array) -> Array:
    return canvas[..., ::-1] / np.float32(255)


def _from_centres(boxes: Array, scores: Array) -> Array:
    return np.column_stack([boxes[:, :2] - boxes[:, 2:] / 2, boxes[:, 2:], scores])


def _from_corners(corners: Array, scores: Array) -> Array:
    return np.column_stack([corners[:, :2], corners[:, 2:] - corners[:, :2], scores])
