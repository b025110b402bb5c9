"""People as tracks, with the errors that the filter cannot see."""

import math
from dataclasses import replace

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.track import Source, Track
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH, Camera
from pedsafe_ros.vision.detections import USUAL_ASPECT, overlaps
from pedsafe_ros.vision.particles import HEIGHT
from pedsafe_ros.vision.target import Target

_UNSEEN = 0.5  # s for which someone is reported whatever the doubt
_BOX_SIGMA = 0.55  # a predicted box is given while its sigma is within this share of its width
_BOX_INSIDE = 0.8  # and this much of it is in the picture
_GONE = 0.3  # someone undetected with less inside has left
_SHAPE_TRUST = 0.6  # detectors differ in how much of a stride they enclose
_BODY_SIGMA = 0.07  # m between a box's middle and the person's
_BEARING_SIGMA = 0.005  # rad: the mount's error
_RANGE_SIGMA = 0.008  # as a share of the range: the calibration's and the boxes' bias


def report(
    people: list[Target], figures: Array, covariances: Array, camera: Camera, t: float
) -> tuple[list[Track], list[Target]]:
    """The tracks to publish, and the people who are still worth following."""
    usual = USUAL_ASPECT * (figures[:, BOTTOM] - figures[:, TOP])
    figures = figures.copy()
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
        if person.id and person.evidence >= 0 and (shown or t - person.last_seen <= _UNSEEN):
            tracks.append(_track(person, boxes[index] if shown else None, camera))
    return tracks, kept


def in_map(track: Track, ego: EgoState) -> Track:
    """A track of base_link in map. The error of the vehicle's own pose is left out."""
    turn = np.zeros((4, 4))
    turn[:2, :2] = turn[2:, 2:] = rotation(ego.heading)
    state = turn @ track.state + (ego.x, ego.y, 0, 0)
    return replace(track, state=state, covariance=turn @ track.covariance @ turn.T)


def _track(person: Target, box: Array | None, camera: Camera) -> Track:
    x, y = (person.mean[:2] - camera.position[:2]).tolist()
    lasting = np.array(
        [
            [_RANGE_SIGMA * x, _BEARING_SIGMA * -y, _BODY_SIGMA, 0],
            [_RANGE_SIGMA * y, _BEARING_SIGMA * x, 0, _BODY_SIGMA],
        ]
    )
    metres = 1.0 if camera.calibrated else math.nan
    covariance = person.covariance[:4, :4] * metres
    covariance[:2, :2] += lasting @ lasting.T
    return Track(
        id=person.id,
        sources=Source.CAMERA,
        last_seen=person.last_seen,
        state=person.mean[:4] * metres,
        covariance=covariance,
        camera_id=person.id,
        height=float(person.mean[HEIGHT] * metres),
        box=None if box is None else tuple(box.tolist()),
    )
