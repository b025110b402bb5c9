"""People as tracks, with the errors that the filter cannot see."""

import math
from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.sources.existence import DOUBTED
from pedsafe_ros.track import Source, Track
from pedsafe_ros.vision.boxes import areas, overlaps
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH, Camera
from pedsafe_ros.vision.detections import USUAL_ASPECT, stretched
from pedsafe_ros.vision.motion import Ground
from pedsafe_ros.vision.state import HEIGHT, PLANAR, VX, VY
from pedsafe_ros.vision.target import Target

_VELOCITY_TIME = 0.25  # s of detections, before which the velocity is mostly its prior
_UNSEEN = 0.5  # s for which someone is reported whatever the doubt
_BOX_SIGMA = 0.55  # a predicted box is given while its sigma is within this share of its width
_BOX_INSIDE = 0.8  # and this much of it is in the picture
_GONE = 0.3  # someone undetected with less inside has left
_SHAPE_TRUST = 0.6  # detectors differ in how much of a stride they enclose
_BODY_SIGMA = 0.07  # m between a box's middle and the person's
_BEARING_SIGMA = 0.005  # rad: the mount's error
_BEARING_ERROR = np.pad(_BEARING_SIGMA * np.array([[0, 1], [-1, 0]]), (0, 2))  # x, y to -y, x
_VELOCITY_FLOOR = 0.1  # m/s: the sway of a stride, and the error of the vehicle's turn rate
_FLOORS = np.diag(np.repeat([_BODY_SIGMA, _VELOCITY_FLOOR], 2) ** 2)
_VAGUEST_VELOCITY = 1.2  # m/s, over both axes; a vaguer one does not count as measured

_Box = tuple[float, float, float, float]


class Viewpoint(NamedTuple):
    camera: Camera
    ground: Ground
    speed: float  # the vehicle's
    box_margin: float


def report(
    people: list[Target],
    figures: Array,
    covariances: Array,
    viewpoint: Viewpoint,
    t: float,
) -> tuple[list[Track], list[Target]]:
    """The tracks to publish, and the people who are still worth following."""
    camera, figures = viewpoint.camera, stretched(figures, 1 + viewpoint.box_margin)
    usual = USUAL_ASPECT * (figures[:, BOTTOM] - figures[:, TOP])
    figures[:, WIDTH] = usual + _SHAPE_TRUST * (figures[:, WIDTH] - usual)
    sure = covariances[:, COLUMN, COLUMN] < (_BOX_SIGMA * figures[:, WIDTH]) ** 2
    boxes = camera.lens.boxes(figures)
    inside = (overlaps(boxes, np.array([[0, 0, *camera.lens.size]]))[:, 0] / areas(boxes)).tolist()
    kept, reported, reported_boxes = [], [], []
    for person, box, share, narrow in zip(
        people, boxes.tolist(), inside, sure.tolist(), strict=True
    ):
        if person.refuted or (person.last_detected < t and share < _GONE and person.misses):
            continue
        kept.append(person)
        predicted = narrow and share > _BOX_INSIDE and person.likely_there
        shown = (not person.misses and share > 0) or predicted
        if person.id and person.log_odds > DOUBTED and (shown or t - person.last_seen <= _UNSEEN):
            reported.append(person)
            reported_boxes.append(tuple(box) if shown else None)
    return _tracks(reported, reported_boxes, viewpoint) if reported else [], kept


def _tracks(people: list[Target], boxes: list[_Box | None], viewpoint: Viewpoint) -> list[Track]:
    metres = 1.0 if viewpoint.camera.calibrated else math.nan
    means = np.array([person.mean for person in people]) * metres
    own = np.array([person.covariance for person in people])[:, PLANAR, PLANAR]
    covariances = own + _lasting_errors(means[:, PLANAR], viewpoint) + _FLOORS * metres
    settled = (own[:, VX, VX] + own[:, VY, VY] < _VAGUEST_VELOCITY**2).tolist()
    heights = means[:, HEIGHT].tolist()
    return [
        Track(
            id=person.id,
            sources=Source.CAMERA,
            last_seen=person.last_seen,
            state=means[row, PLANAR],
            covariance=covariances[row],
            camera_id=person.id,
            height=heights[row],
            box=boxes[row],
            existence=1 / (1 + math.exp(-person.log_odds)),
            velocity_measured=bool(
                settled[row] and person.last_detected - person.born >= _VELOCITY_TIME
            ),
        )
        for row, person in enumerate(people)
    ]


def _lasting_errors(states: Array, viewpoint: Viewpoint) -> Array:
    """The covariances that the errors of the scale and of the mount's bearing cause."""
    camera_x, camera_y, _ = viewpoint.camera.position.tolist()
    relative = states - (camera_x, camera_y, viewpoint.speed, 0.0)
    # A wrong scale stretches the motion relative to the camera as it does the range.
    scale, bearing = viewpoint.ground.range_error * relative, relative @ _BEARING_ERROR
    return np.asarray(scale[:, :, None] * scale[:, None] + bearing[:, :, None] * bearing[:, None])
