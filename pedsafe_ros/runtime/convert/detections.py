"""Detections as rows of left, top, width, height, score."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.convert.checks import require_finite
from pedsafe_ros.runtime.messages import Message, new
from pedsafe_ros.sources.classes import PERSON_CLASSES

MAX_LISTED = 5000  # in one message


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
) -> tuple[list[str], Array]:
    """Each box's class and row, from vision_msgs in its present or its older layout."""
    wanted = {name.lower() for name in person_classes}
    classes, rows = [], []
    for found in message.detections:
        name, score, _ = best_hypothesis(found.results, wanted)
        box = found.bbox
        centre = getattr(box.center, "position", box.center)
        corner = (centre.x - box.size_x / 2, centre.y - box.size_y / 2)
        if not name or name in wanted or all(map(math.isfinite, (*corner, score))):
            classes.append(name)
            rows.append((*corner, box.size_x, box.size_y, score))
    return classes, _checked(rows)


def best_hypothesis(
    results: Sequence[Message], preferred: Collection[str] = ()
) -> tuple[str, float, Message]:
    """The class in lower case, its score and its result. With no result, '' is certain."""
    hypotheses: list[Message] = [getattr(result, "hypothesis", result) for result in results]
    guesses = [(_class_of(h), h.score, r) for h, r in zip(hypotheses, results, strict=True)]
    return max(guesses, key=lambda g: (g[0] in preferred, g[1]), default=("", 1.0, None))


def _class_of(guess: Message) -> str:
    return str(guess.class_id if hasattr(guess, "class_id") else guess.id).strip().lower()


def _checked(rows: list[tuple[float, float, float, float, float]]) -> Array:
    if len(rows) > MAX_LISTED:
        raise BadMessage(f"{len(rows)} detections; the limit is {MAX_LISTED}")
    detections = np.array(rows, float).reshape(-1, 5)
    require_finite("a detection's box or score", detections)
    return detections
