"""The camera's stream: its calibration, rendered frames, and what a detector would find."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from pedsafe_ros.evaluation.sim.noise import Drift, ticks
from pedsafe_ros.evaluation.sim.optics import FOCAL, HEIGHT, WIDTH, Projection, View
from pedsafe_ros.evaluation.sim.render import render_jpeg
from pedsafe_ros.evaluation.sim.world import EPOCH, Scenario
from pedsafe_ros.evaluation.standard_messages import camera_info
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.detections import detections_to_message
from pedsafe_ros.runtime.messages import Record, header, new
from pedsafe_ros.vision.camera import Lens

FRAME = "camera_optical"
PERIOD = 0.1  # s
DETECTOR_LATENCY = 0.05  # s from the exposure to the detections
MOUNT_ERROR = math.radians(0.2)  # of the calibrated pitch and yaw
PITCH_WOBBLE = math.radians(0.25)  # while driving
BRAKE_DIVE = math.radians(0.2)  # for each m/s^2
RECALL = 0.93  # of large people in full view
HALF_RECALL_HEIGHT = 17.0  # px
HALF_RECALL_VISIBLE = 0.5  # share of the person
EDGE_DRIFT, EDGE_JITTER = 0.02, 0.02  # of the box's height
PIXEL_JITTER = 0.5
GHOST_RATE = 0.03  # false detections that begin in a frame; each stays for about three
_LENS = Lens(WIDTH, HEIGHT, FOCAL, FOCAL, WIDTH / 2, HEIGHT / 2)


class _Detector:
    def __init__(self, rng: Generator) -> None:
        self._rng = rng
        self._drifts: dict[int, Drift] = {}
        self._ghosts: list[Array] = []

    def detect(self, t: float, view: View, projections: list[Projection]) -> Array:
        """Rows of left, top, width, height and score."""
        rng = self._rng
        self._drifts = {
            each.person.id: self._drifts.get(each.person.id) or Drift(rng, np.ones(5), 0.5)
            for each in projections
        }
        rows = []
        for each in projections:
            height = each.box[3] - each.box[1]
            drift = self._drifts[each.person.id].at(t)
            # The lasting luck makes misses come in runs.
            ease = min(
                (height - HALF_RECALL_HEIGHT) / 2.5, 12 * (each.visible - HALF_RECALL_VISIBLE)
            )
            if rng.random() < RECALL * expit(ease + drift[4]):
                box = (each.box + each.visible_box) / 2 + height * EDGE_DRIFT * drift[:4]
                box += rng.normal(0, math.hypot(height * EDGE_JITTER, PIXEL_JITTER), 4)
                rows.append([*box, 0.3 + 0.55 * expit(ease - 1) + rng.normal(0, 0.06)])
        rows += [[*box, rng.uniform(0.15, 0.6)] for box in self._false_boxes(view)]
        found = np.array(rows).reshape(-1, 5).clip(0, (WIDTH, HEIGHT, WIDTH, HEIGHT, 1))
        found[:, 2:4] -= found[:, :2]
        return found[found[:, 2:4].min(axis=1) > 2]

    def _false_boxes(self, view: View) -> list[Array]:
        """Things in the street that look like a person for a moment."""
        rng = self._rng
        self._ghosts = [ghost for ghost in self._ghosts if rng.random() < 2 / 3]
        if rng.random() < GHOST_RATE:
            depth = rng.uniform(8, 45)
            self._ghosts.append(view.position + view.axes @ (rng.uniform(-0.7, 0.7), 0, 1) * depth)
        boxes = (view.box_of(x, y, rng.normal(1.6, 0.1)) for x, y, _ in self._ghosts)
        return [box for box in boxes if box is not None]


def camera_records(scenario: Scenario, rng: Generator, images: bool) -> Iterator[Record]:
    detector = _Detector(rng)
    pitch_error, yaw_error = rng.normal(0, MOUNT_ERROR, 2)
    wobble = Drift(rng, PITCH_WOBBLE, 0.4)
    for t in ticks(rng, PERIOD, scenario.duration):
        ego = scenario.ego.motion.at(t)
        pitch = pitch_error + wobble.at(t)[0] * min(ego.speed / 3, 1)
        view = View(ego, pitch - BRAKE_DIVE * ego.acceleration, yaw_error)
        stamped = header(EPOCH + t, FRAME)
        yield Record(EPOCH + t + 0.01, topics.CAMERA_INFO.name, camera_info(stamped, _LENS))
        if images:
            data = render_jpeg(scenario, t, view)
            image = new(topics.COMPRESSED_IMAGE.type, header=stamped, format="jpeg", data=data)
            yield Record(EPOCH + t + 0.015, topics.COMPRESSED_IMAGE.name, image)
        found = detections_to_message(
            stamped, detector.detect(t, view, view.projections(scenario, t))
        )
        yield Record(EPOCH + t + DETECTOR_LATENCY, topics.DETECTIONS.name, found)
