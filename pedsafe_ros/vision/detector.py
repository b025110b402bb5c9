"""Person detectors. Each takes a BGR image and gives rows of left, top, width, height, score."""

from typing import Any, Protocol

import cv2
import numpy as np
from scipy.special import expit

from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import Parameters, parameter

MAX_DETECTIONS = 500  # in one image

_STRIDES = (8, 16, 32)
_PADDING = 114
_DYNAMIC_SIZE = 640  # px, for a network that takes any size
_YOLO_SMALLEST = 30.0  # px at the network's input
_HOG_WINDOW = 128  # px tall
_HOG_AREA = 1152 * 864  # px^2, to which small pictures are enlarged
_HOG_BODY = np.array([0.55, 0.75])  # the share of that window that a person fills


class DetectorParameters(Parameters):
    model: str = parameter(
        "",
        "A YOLOX or YOLOv8-style ONNX file. If empty, the one from `get-model`, or else HOG",
        path=True,
    )
    person_class: int = parameter(0, "The model's class index for a person", ge=0)
    min_score: float = parameter(0.1, "Weaker detections are not reported", gt=0, le=1)
    max_overlap: float = parameter(
        0.45, "Of two boxes with a higher IoU, the weaker is dropped", gt=0, le=1
    )
    threads: int = parameter(1, "Threads of onnxruntime", ge=1, le=64)


class Detector(Protocol):
    def __call__(self, image: Array) -> Array: ...

    def smallest_person(self, height: int, width: int) -> float:
        """The height in pixels from which it finds most people, in a picture of that size."""


class YoloDetector:
    """Tells the two families apart by the layout of the output. `ValueError` if it is neither."""

    def __init__(self, session: Any, settings: DetectorParameters) -> None:
        self._session = session
        self._settings = settings
        self._input = session.get_inputs()[0]
        if len(self._input.shape) != 4:
            raise ValueError(f"its input has shape {self._input.shape}, not [1, 3, height, width]")
        self._size = [n if isinstance(n, int) else _DYNAMIC_SIZE for n in self._input.shape[2:]]
        self._cells, self._strides = _grid(*self._size)
        blank = self._run(np.full((*self._size, 3), _PADDING, np.uint8))
        if blank.ndim != 2 or len(self._cells) not in blank.shape:
            raise ValueError(
                f"its output has shape {[1, *blank.shape]}; expected [1, {len(self._cells)}, "
                f"5 + classes] (YOLOX) or [1, 4 + classes, {len(self._cells)}] (YOLOv8)"
            )
        self._is_yolox = len(blank) == len(self._cells)
        classes = blank.shape[1] - 5 if self._is_yolox else len(blank) - 4
        if settings.person_class >= classes:
            raise ValueError(f"it has {classes} classes, so no class {settings.person_class}")
        # YOLOX may be exported with its boxes in pixels already.
        self._raw_boxes = blank[:, 0].max() < self._size[1] / 4

    def __call__(self, image: Array) -> Array:
        canvas, scale = _letterbox(image, *self._size)
        boxes, scores = self._yolox(canvas) if self._is_yolox else self._yolov8(canvas)
        return _suppress(boxes / scale, scores, self._settings)

    def smallest_person(self, height: int, width: int) -> float:
        return float(_YOLO_SMALLEST / min(self._size[0] / height, self._size[1] / width))

    def _yolox(self, canvas: Array) -> tuple[Array, Array]:
        rows = self._run(canvas)
        boxes = rows[:, :4]
        if self._raw_boxes:
            boxes = np.hstack([boxes[:, :2] + self._cells, np.exp(boxes[:, 2:])]) * self._strides
        return boxes, rows[:, 4] * rows[:, 5 + self._settings.person_class]

    def _yolov8(self, canvas: Array) -> tuple[Array, Array]:
        rows = self._run(canvas[..., ::-1] / np.float32(255)).T
        return rows[:, :4], rows[:, 4 + self._settings.person_class]

    def _run(self, pixels: Array) -> Array:
        dtype = np.float16 if "float16" in self._input.type else np.float32
        batch = np.ascontiguousarray(pixels.transpose(2, 0, 1)[None], dtype)
        return np.asarray(self._session.run(None, {self._input.name: batch})[0][0], np.float32)


class HogDetector:
    """Dalal and Triggs' detector, which OpenCV carries. Slow, and weak beside a network."""

    def __init__(self, settings: DetectorParameters) -> None:
        self._settings = settings
        hog = getattr(cv2, "HOGDescriptor")  # noqa: B009 - absent from some builds' type stubs
        self._hog = hog()
        self._hog.setSVMDetector(hog.getDefaultPeopleDetector())

    def __call__(self, image: Array) -> Array:
        scale = _hog_scale(*image.shape[:2])
        if image.shape[0] * scale < _HOG_WINDOW or image.shape[1] * scale < _HOG_WINDOW / 2:
            return np.empty((0, 5))
        gray = cv2.resize(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), None, fx=scale, fy=scale)
        found, margins = self._hog.detectMultiScale(gray, winStride=(8, 8), scale=1.08)
        windows = np.reshape(found, (-1, 4)) / scale
        boxes = np.hstack([windows[:, :2] + windows[:, 2:] / 2, windows[:, 2:] * _HOG_BODY])
        return _suppress(boxes, expit(2 * np.ravel(margins)), self._settings)

    def smallest_person(self, height: int, width: int) -> float:
        return float(_HOG_WINDOW * _HOG_BODY[1] / _hog_scale(height, width))


def _hog_scale(height: int, width: int) -> float:
    return min((_HOG_AREA / (height * width)) ** 0.5, 2.0)


def _grid(height: int, width: int) -> tuple[Array, Array]:
    """The column, row and stride of each output cell."""
    cells = np.array(
        [(x, y, s) for s in _STRIDES for y in range(height // s) for x in range(width // s)]
    )
    return cells[:, :2], cells[:, 2:]


def _letterbox(image: Array, height: int, width: int) -> tuple[Array, float]:
    scale = min(height / image.shape[0], width / image.shape[1])
    rows, columns = (max(1, int(n * scale)) for n in image.shape[:2])
    canvas = np.full((height, width, 3), _PADDING, np.uint8)
    canvas[:rows, :columns] = cv2.resize(image, (columns, rows))
    return canvas, scale


def _suppress(centred: Array, scores: Array, settings: DetectorParameters) -> Array:
    """Non-maximum suppression of boxes given as centre and size."""
    strong = (scores >= settings.min_score) & (centred[:, 2:] >= 1).all(axis=1)
    size = centred[strong, 2:]
    rows = np.column_stack([centred[strong, :2] - size / 2, size, scores[strong]]).astype(float)
    kept = cv2.dnn.NMSBoxes(rows[:, :4].tolist(), rows[:, 4].tolist(), 0.0, settings.max_overlap)
    return rows[np.array(kept, int).ravel()[:MAX_DETECTIONS]]
