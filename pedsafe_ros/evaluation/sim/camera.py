"""The camera's stream: its calibration, rendered frames, and what a detector would find."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from pedsafe_ros.evaluation.sim.detector import RRC, Detector, Difficulty
from pedsafe_ros.evaluation.sim.noise import Drift, ticks
from pedsafe_ros.evaluation.sim.optics import FOCAL, HEIGHT, WIDTH, View
from pedsafe_ros.evaluation.sim.render import render_jpeg
from pedsafe_ros.evaluation.sim.world import EPOCH, Scenario
from pedsafe_ros.evaluation.standard_messages import camera_info
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.detections import detections_to_message
from pedsafe_ros.runtime.messages import Record, header, new
from pedsafe_ros.vision.camera import Lens

PERIOD = 0.1  # s
DETECTOR_LATENCY = 0.05  # s from the exposure to the detections
MOUNT_ERROR = math.radians(0.2)  # of the calibrated pitch and yaw
PITCH_WOBBLE = math.radians(0.25)  # while driving
BRAKE_DIVE = math.radians(0.2)  # for each m/s^2
_SMALL = 30.0  # px, at which a person's smallness is 1
_SMALLEST = 17.0  # px; assumed, since KITTI labels nobody so small
PIXEL_JITTER = 0.5  # px
_GHOST_DEPTHS = (8.0, 45.0)  # m
_Heights = TypeVar("_Heights", float, Array)
_LENS = Lens(WIDTH, HEIGHT, FOCAL, FOCAL, WIDTH / 2, HEIGHT / 2)


def smallness(height: _Heights) -> _Heights:
    return (_SMALL / height) ** 2


def _boxes(detector: Detector, rng: Generator, t: float, view: View, scenario: Scenario) -> Array:
    """Rows of left, top, width, height and score."""
    shown = {each.person.id: each for each in view.projections(scenario, t)}
    people = {
        person: Difficulty(smallness(each.height), each.visible)
        for person, each in shown.items()
        if each.height > _SMALLEST
    }
    rows = []
    for person, (errors, score) in detector.detect(t, people).items():
        (left, top, right, bottom), height = shown[person].box, shown[person].height
        true = np.array([(left + right) / 2, (top + bottom) / 2, 0.0, height])
        middle, size = rng.normal(true + height * errors, PIXEL_JITTER).reshape(2, 2)
        rows.append([*(middle - size / 2), *(middle + size / 2), score])

    def somewhere() -> Array:
        ray = view.axes @ (rng.uniform(-0.7, 0.7), 0, 1)
        return np.r_[(view.position + ray * rng.uniform(*_GHOST_DEPTHS))[:2], rng.normal(1.6, 0.2)]

    ghosts = ((view.box_of(*place), score) for place, score in detector.ghosts(somewhere))
    rows += [[*box, score] for box, score in ghosts if box is not None]
    found = np.array(rows).reshape(-1, 5).clip(0, (WIDTH, HEIGHT, WIDTH, HEIGHT, 1))
    sizes = found[:, 2:4]
    sizes -= found[:, :2]
    return found[sizes.min(axis=1) > 2]


def frame_of(name: str) -> str:
    return f"{name}_optical"


def cameras(scenario: Scenario) -> dict[str, Scenario]:
    """By name, the scenario as each camera has it."""
    more = {name: replace(scenario, camera_yaw=yaw) for name, yaw in scenario.more_cameras.items()}
    return {topics.CAMERA: scenario, **more}


def camera_records(
    scenario: Scenario, rng: Generator, images: bool, name: str = topics.CAMERA
) -> Iterator[Record]:
    info, picture, boxes = (
        topic.of(name).name
        for topic in (topics.CAMERA_INFO, topics.COMPRESSED_IMAGE, topics.DETECTIONS)
    )
    detector = Detector(RRC, rng, scenario.score_shift)
    pitch_error, yaw_error = rng.normal(0, MOUNT_ERROR, 2)
    wobble = Drift(rng, PITCH_WOBBLE, 0.4)
    for t in ticks(rng, PERIOD, scenario.duration):
        ego = scenario.ego.motion.at(t)
        pitch = pitch_error + wobble.at(t)[0] * min(abs(ego.speed) / 3, 1)
        view = View(scenario, t, pitch - BRAKE_DIVE * ego.acceleration, yaw_error)
        stamped = header(EPOCH + t, frame_of(name))
        yield Record(EPOCH + t + 0.01, info, camera_info(stamped, _LENS))
        if images:
            data = render_jpeg(scenario, t, view)
            image = new(topics.COMPRESSED_IMAGE.type, header=stamped, format="jpeg", data=data)
            yield Record(EPOCH + t + 0.015, picture, image)
        found = detections_to_message(stamped, _boxes(detector, rng, t, view, scenario))
        yield Record(EPOCH + t + DETECTOR_LATENCY, boxes, found)
