"""Person detectors. Each takes a BGR image and gives rows of left, top, width, height, score."""

from functools import lru_cache
from typing import Any, Protocol

import cv2
import numpy as np
from scipy.special import expit

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import Parameters, parameter
from pedsafe_ros.vision.boxes import BOX, CORNER, SCORE, SIDES
from pedsafe_ros.vision.camera import Camera
from pedsafe_ros.vision.crops import Layout, path_column, plan
from pedsafe_ros.vision.yolo import Yolo

MAX_DETECTIONS = 500  # in one image

_HOG_WINDOW = 128  # px tall
_HOG_AREA = 1152 * 864  # px^2, to which small pictures are enlarged
_HOG_BODY = np.array([0.55, 0.75])  # the share of that window that a person fills


class DetectorParameters(Parameters):
    model: str = parameter(
        "",
        "A YOLO network as an ONNX file. If empty, the one from `get-model`, or else HOG",
        path=True,
    )
    person_class: int = parameter(0, "The model's class index for a person", ge=0)
    min_score: float = parameter(0.1, "Weaker detections are not reported", gt=0, le=1)
    max_overlap: float = parameter(
        0.45, "Of two boxes with a higher IoU, the weaker is dropped", gt=0, le=1
    )
    threads: int = parameter(1, "Threads of onnxruntime", ge=1, le=64)
    crops: bool = parameter(True, "Also look at enlarged crops, where far people can be")
    passes: int = parameter(
        4,
        "At most so many passes of the network for each picture; more look more closely",
        ge=1,
        le=32,
    )
    provider: str = parameter(
        "",
        "onnxruntime's execution provider, such as CPU or Tensorrt; if empty, a GPU's where there "
        "is one",
    )


class Detector(Protocol):
    def __call__(
        self, image: Array, camera: Camera | None = None, ego: EgoState | None = None
    ) -> Array:
        """The calibration and the vehicle's motion say where to look closely."""

    def smallest_person(self, height: int, width: int, camera: Camera | None = None) -> float:
        """The height in pixels from which it finds most people, in a picture of that size."""


class YoloDetector:
    def __init__(self, session: Any, settings: DetectorParameters) -> None:
        self._network = Yolo(session, settings.person_class)
        self._settings = settings
        self._plan = lru_cache(maxsize=1)(plan)

    def __call__(
        self, image: Array, camera: Camera | None = None, ego: EgoState | None = None
    ) -> Array:
        layout = self.layout(image.shape[0], image.shape[1], camera)
        if camera and layout.steered:
            layout = layout.toward(path_column(camera, ego))
        canvases = layout.canvases(image, self._network.size)
        found = [_strong(self._network(canvas), self._settings) for canvas in canvases]
        return _suppress(layout.gather(found), self._settings)

    def smallest_person(self, height: int, width: int, camera: Camera | None = None) -> float:
        return self.layout(height, width, camera).smallest_person

    def layout(self, height: int, width: int, camera: Camera | None = None) -> Layout:
        known = camera and camera.calibrated and camera.lens.size == (width, height)
        size, passes = self._network.size, self._settings.passes * self._settings.crops
        return self._plan((height, width), size, passes, camera if known else None)


class HogDetector:
    """Dalal and Triggs' detector, which OpenCV carries. Slow, and weak beside a network."""

    def __init__(self, settings: DetectorParameters) -> None:
        self._settings = settings
        hog = getattr(cv2, "HOGDescriptor")  # noqa: B009 - absent from some builds' type stubs
        self._hog = hog()
        self._hog.setSVMDetector(hog.getDefaultPeopleDetector())

    def __call__(
        self, image: Array, camera: Camera | None = None, ego: EgoState | None = None
    ) -> Array:
        scale = _hog_scale(*image.shape[:2])
        if image.shape[0] * scale < _HOG_WINDOW or image.shape[1] * scale < _HOG_WINDOW / 2:
            return np.empty((0, 5))
        gray = cv2.resize(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), None, fx=scale, fy=scale)
        found, margins = self._hog.detectMultiScale(gray, winStride=(8, 8), scale=1.08)
        windows = np.reshape(found, (-1, 4)) / scale
        sizes = windows[:, SIDES] * _HOG_BODY
        corners = windows[:, CORNER] + (windows[:, SIDES] - sizes) / 2
        rows = np.column_stack([corners, sizes, expit(2 * np.ravel(margins))])
        return _suppress(_strong(rows, self._settings), self._settings)

    def smallest_person(self, height: int, width: int, camera: Camera | None = None) -> float:
        return float(_HOG_WINDOW * _HOG_BODY[1] / _hog_scale(height, width))


def _hog_scale(height: int, width: int) -> float:
    return min((_HOG_AREA / (height * width)) ** 0.5, 2.0)


def _strong(rows: Array, settings: DetectorParameters) -> Array:
    return rows[(rows[:, SCORE] >= settings.min_score) & (rows[:, SIDES] >= 1).all(axis=1)].astype(
        float
    )


def _suppress(rows: Array, settings: DetectorParameters) -> Array:
    """Non-maximum suppression."""
    kept = cv2.dnn.NMSBoxes(
        rows[:, BOX].tolist(), rows[:, SCORE].tolist(), 0.0, settings.max_overlap
    )
    return rows[np.array(kept, int).ravel()[:MAX_DETECTIONS]]
