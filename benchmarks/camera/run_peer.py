"""Runs peer trackers. It is started in their own environment, so it imports none of this package.

Reads a JSON job from stdin, and writes each tracker's rows and milliseconds a frame to stdout.
"""

import json
import sys
from collections.abc import Callable, Iterator
from time import process_time
from typing import Any

import cv2
import norfair
import numpy as np
import supervision
import trackers

Step = Callable[[Any, Any], list[list[float]]]  # detections and image to rows of id and corners

_THRESHOLDS = {
    "SORT": ["track_activation"],
    "ByteTrack": ["track_activation", "high_conf_det"],
    "OCSORT": ["high_conf_det"],
}


def roboflow(name: str, fps: float, tuning: dict[str, float]) -> Step:
    options: dict[str, Any] = {"frame_rate": fps}
    if tuning:
        options |= {
            **{f"{threshold}_threshold": tuning["conf"] for threshold in _THRESHOLDS[name]},
            "lost_track_buffer": int(30 * tuning["keep"]),
            "minimum_iou_threshold": tuning["iou"],
        }
    tracker = getattr(trackers, f"{name}Tracker")(**options)

    def step(found: Any, image: Any) -> list[list[float]]:
        boxes = supervision.Detections(
            found[:, :4], confidence=found[:, 4], class_id=np.zeros(len(found), int)
        )
        tracked = tracker.update(boxes) if image is None else tracker.update(boxes, image)
        pairs = zip(tracked.tracker_id, tracked.xyxy, strict=True) if len(tracked) else ()
        return [[int(person) + 1, *box.tolist()] for person, box in pairs if person >= 0]

    return step


def norfair_step(fps: float, tuning: dict[str, float]) -> Step:
    options = {}
    if tuning:
        options = {"hit_counter_max": int(fps * tuning["keep"]), "initialization_delay": 2}
    tracker = norfair.Tracker("iou", 1 - tuning.get("iou", 0.3), **options)

    def step(found: Any, _: Any) -> list[list[float]]:
        sure = found[found[:, 4] >= tuning.get("conf", 0.55)]
        boxes = [norfair.Detection(row[:4].reshape(2, 2)) for row in sure]
        seen = [p for p in tracker.update(boxes) if not tuning or p.last_detection in boxes]
        return [[person.id, *person.estimate.ravel().tolist()] for person in seen]

    return step


def images(job: dict[str, Any]) -> Iterator[Any]:
    yield from map(cv2.imread, job["pictures"])
    if job["video"]:
        capture = cv2.VideoCapture(job["video"])
        while (image := capture.read()[1]) is not None:
            yield image


def run(job: dict[str, Any], name: str, tuning: dict[str, float]) -> dict[str, Any]:
    fps = job["fps"]
    step = norfair_step(fps, tuning) if name == "Norfair" else roboflow(name, fps, tuning)
    detections = np.loadtxt(job["detections"], delimiter=",")[:, :7]
    detections[:, 4:6] += detections[:, 2:4]
    pictures = images(job) if name == "BoTSORT" else iter(())
    rows, seconds = [], 0.0
    for frame in range(1, job["length"] + 1):
        found, image = detections[detections[:, 0] == frame, 2:], next(pictures, None)
        started = process_time()
        tracked = step(found, image)
        seconds += process_time() - started
        rows += [[frame, person, x, y, x2 - x, y2 - y] for person, x, y, x2, y2 in tracked]
    return {"rows": rows, "milliseconds": 1e3 * seconds / job["length"]}


if __name__ == "__main__":
    cv2.setNumThreads(1)
    asked = json.load(sys.stdin)
    json.dump([run(asked, name, tuning) for name, tuning in asked["trackers"]], sys.stdout)
