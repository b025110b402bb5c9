"""One camera as a source: its coverage, and whether its pictures and boxes can be believed."""

import math

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.sources.classes import ClassCheck
from pedsafe_ros.sources.report import SourceStatus
from pedsafe_ros.track import Source
from pedsafe_ros.vision.box_check import person_shaped
from pedsafe_ros.vision.boxes import BOX
from pedsafe_ros.vision.camera import Camera
from pedsafe_ros.vision.coverage import camera_coverage
from pedsafe_ros.vision.picture_check import PictureCheck
from pedsafe_ros.vision.tracker import Tracker

USUAL_SMALLEST_PERSON = 25.0  # px


class CameraMonitor:
    def __init__(self, name: str, person_classes: tuple[str, ...], smallest_person: float) -> None:
        self.pictures = PictureCheck()
        self.detectors_smallest = USUAL_SMALLEST_PERSON
        self._name, self._stated_smallest = name, smallest_person
        self._classes = ClassCheck(person_classes)
        self._named_a_person = False
        self._coverage: tuple[Camera | None, float, list[Array]] = (None, math.nan, [])

    def people(self, t: float, classes: list[str], rows: Array, camera: Camera) -> Array:
        """The people among an outside detector's rows. A box with no class is one."""
        # Shapes matter only until the detector has shown that its word for a person is known.
        unasked = np.zeros(len(rows), bool)
        shaped = unasked if self._named_a_person else person_shaped(rows[:, BOX], camera)
        named = self._classes.people(t, classes, shaped)
        self._named_a_person = self._named_a_person or bool(named.any())
        return rows[named | np.array([not name for name in classes], bool)]

    def status(self, tracker: Tracker, camera: Camera) -> SourceStatus:
        t, coverage = tracker.looked, self._coverage_of(camera)
        fault = self.pictures.fault or tracker.fault or self._classes.fault(t)
        if not fault and t == -math.inf:
            fault = "its detector has given nothing yet"
        if not fault and not coverage:
            fault = "it covers no ground (check its mount and the size of its pictures)"
        return SourceStatus(self._name, Source.CAMERA, t, fault, tracker.note, coverage=coverage)

    def _coverage_of(self, camera: Camera) -> list[Array]:
        smallest = self._stated_smallest or self.detectors_smallest
        if self._coverage[:2] != (camera, smallest):
            self._coverage = (camera, smallest, camera_coverage(camera, smallest))
        return self._coverage[2]
