"""Detections as rows of left, top, width, height, score."""

from collections.abc import Collection

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.convert.checks import require_finite
from pedsafe_ros.runtime.messages import Message, new
from pedsafe_ros.vision.detector import MAX_DETECTIONS

PERSON_CLASSES = ("person", "pedestrian", "0")


def detections_to_message(header: Message, detections: Array) -> Message:
    return new(
        "pedsafe_ros/DetectionArray",
        header=header,
        detections=[
            new(
                "pedsafe_ros/Detection",
                box=new("pedsafe_ros/Box", left=left, top=top, width=width, height=height),
                score=score,
            )
            for left, top, width, height, score in detections.tolist()
        ],
    )


def detections_from_message(message: Message) -> Array:
    boxes = ((found.box, found.score) for found in message.detections)
    return _checked([(b.left, b.top, b.width, b.height, score) for b, score in boxes])


def outside_detections_from_message(
    message: Message, person_classes: Collection[str] = PERSON_CLASSES
) -> Array:
    """From vision_msgs, in its present or its older layout. A box with no class is a person."""
    wanted = {name.lower() for name in person_classes}
    rows = []
    for found in message.detections:
        guesses = [getattr(result, "hypothesis", result) for result in found.results]
        scores = [guess.score for guess in guesses if _class_of(guess) in wanted]
        if scores or not guesses:
            box = found.bbox
            centre = getattr(box.center, "position", box.center)
            corner = (centre.x - box.size_x / 2, centre.y - box.size_y / 2)
            rows.append((*corner, box.size_x, box.size_y, max(scores, default=1.0)))
    return _checked(rows)


def _class_of(guess: Message) -> str:
    return str(guess.class_id if hasattr(guess, "class_id") else guess.id).lower()


def _checked(rows: list[tuple[float, float, float, float, float]]) -> Array:
    if len(rows) > MAX_DETECTIONS:
        raise BadMessage(f"{len(rows)} detections; the limit is {MAX_DETECTIONS}")
    detections = np.array(rows, float).reshape(-1, 5)
    require_finite("a detection's box or score", detections)
    if (detections[:, 2:4] <= 0).any():
        raise BadMessage("a detection's box has no area")
    return detections
