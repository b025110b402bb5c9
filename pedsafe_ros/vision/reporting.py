"""People as tracks, with the errors that the filter cannot see."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from pedsafe_ros.geometry import Array
from pedsafe_ros.sources.existence import DOUBTED
from pedsafe_ros.track import Source, Track
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH, Camera
from pedsafe_ros.vision.detections import USUAL_ASPECT, overlaps, stretched
from pedsafe_ros.vision.motion import Ground
from pedsafe_ros.vision.particles import HEIGHT
from pedsafe_ros.vision.target import Target

_VELOCITY_TIME = 0.25  # s of detections, before which the velocity is mostly its prior
_UNSEEN = 0.5  # s for which someone is reported whatever the doubt
_BOX_SIGMA = 0.55  # a predicted box is given while its sigma is within this share of its width
_BOX_INSIDE = 0.8  # and this much of it is in the picture
_GONE = 0.3  # someone undetected with less inside has left
_SHAPE_TRUST = 0.6  # detectors differ in how much of a stride they enclose
_BODY_SIGMA = 0.07  # m between a box's middle and the person's
_BEARING_SIGMA = 0.005  # rad: the mount's error
_VELOCITY_FLOOR = 0.1  # m/s: the sway of a stride, and the error of the vehicle's turn rate
_VAGUEST_VELOCITY = 1.2  # m/s, over both axes; a vaguer one does not count as measured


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
    inside = (
        overlaps(boxes, np.array([[0, 0, *camera.lens.size]]))[:, 0] / boxes[:, 2] / boxes[:, 3]
    )
    tracks, kept = [], []
    for index, person in enumerate(people):
        if person.refuted or (person.last_detected < t and inside[index] < _GONE and person.misses):
            continue
        kept.append(person)
        predicted = sure[index] and person.likely_there and inside[index] > _BOX_INSIDE
        shown = (not person.misses and inside[index] > 0) or predicted
        if person.id and person.log_odds > DOUBTED and (shown or t - person.last_seen <= _UNSEEN):
            tracks.append(_track(person, boxes[index] if shown else None, viewpoint))
    return tracks, kept


def _track(person: Target, box: Array | None, viewpoint: Viewpoint) -> Track:
    x, y = (person.mean[:2] - viewpoint.camera.position[:2]).tolist()
    vx, vy = person.mean[2:4].tolist()
    # A wrong scale stretches the motion relative to the camera as it does the range.
    scale = viewpoint.ground.range_error * np.array([x, y, vx - viewpoint.speed, vy])
    bearing = _BEARING_SIGMA * np.array([-y, x, 0, 0])
    floors = np.repeat([_BODY_SIGMA, _VELOCITY_FLOOR], 2) ** 2
    lasting = np.outer(scale, scale) + np.outer(bearing, bearing) + np.diag(floors)
    metres = 1.0 if viewpoint.camera.calibrated else math.nan
    covariance = (person.covariance[:4, :4] + lasting) * metres
    settled = person.covariance[2, 2] + person.covariance[3, 3] < _VAGUEST_VELOCITY**2
    return Track(
        id=person.id,
        sources=Source.CAMERA,
        last_seen=person.last_seen,
        state=person.mean[:4] * metres,
        covariance=covariance,
        camera_id=person.id,
        height=float(person.mean[HEIGHT] * metres),
        box=None if box is None else tuple(box.tolist()),
        existence=float(expit(person.log_odds)),
        velocity_measured=bool(settled and person.last_detected - person.born >= _VELOCITY_TIME),
    )
