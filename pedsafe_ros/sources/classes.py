"""Which of a detector's classes are people."""

from collections.abc import Collection, Sequence

import numpy as np

from pedsafe_ros.geometry import Array

PERSON_WORDS = ("person", "pedestrian")
PERSON_CLASSES = (*PERSON_WORDS, "cyclist", "rider", "0")  # of a camera; 0 is YOLO's person
VEHICLE_CLASSES = ("car", "van", "truck", "bus", "trailer", "motorcycle", "vehicle")
UNCLASSIFIED = "unknown"

# Classes that are plainly something else, though it may have a person's size
_OTHERS = {
    *VEHICLE_CLASSES,
    *("bicycle", "cyclist", "rider", "motorbike", "animal", "hazard", "misc"),
    *("traffic light", "traffic sign", "stop sign", "parking meter", "fire hydrant"),
    *("traffic cone", "barrier", "bollard", "pole", "potted plant", "chair", "bottle"),
}
_HOLD = 2.0  # s


class ClassCheck:
    """Notices a detector whose word for a person is not among `person_classes`."""

    def __init__(self, person_classes: Collection[str]) -> None:
        self._wanted = {name.lower() for name in person_classes}
        self._named_a_person = self._classifies = False
        self._suspect, self._suspected_at = "", -np.inf

    def people(self, t: float, classes: Sequence[str], person_shaped: Array) -> Array:
        """Which detections are people. Classes are in lower case, and empty where there is none."""
        named = np.array([name in self._wanted for name in classes], bool)
        self._named_a_person |= bool(named.any())
        self._classifies |= not _OTHERS.isdisjoint(classes)
        for name, shaped in zip(classes, person_shaped, strict=True):
            known = name.replace("_", " ") in _OTHERS or (name == UNCLASSIFIED and self._classifies)
            if name and shaped and not known:
                self._suspect, self._suspected_at = name, t
        return named

    def fault(self, t: float) -> str:
        if self._named_a_person or not self._suspect or t - self._suspected_at > _HOLD:
            return ""
        return (
            f"detections of class '{self._suspect[:40]}' have a person's shape and are all "
            "discarded (if they are people, add the class to person_classes)"
        )
