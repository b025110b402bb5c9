"""Fits the simulator's detectors to the errors of RRC and PointRCNN against KITTI's labels."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, curve_fit, linear_sum_assignment, minimize
from scipy.spatial.distance import cdist
from scipy.special import log_expit, logit, ndtri
from scipy.stats import median_abs_deviation, multivariate_normal

from benchmarks.common import data_folder, print_table
from pedsafe_ros.evaluation.sim.camera import smallness
from pedsafe_ros.evaluation.sim.detector import POINTRCNN, RRC, DetectorErrors
from pedsafe_ros.evaluation.sim.lidar import FAR
from pedsafe_ros.formats.kitti import PERIOD, Drive, in_frame, labelled_names, read_drive
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.boxes import overlaps

_HIDDEN = np.array([0.0, 0.3, 0.6, 0.6])  # the share taken for each of KITTI's grades of occlusion
_LAGS = np.array([1, 2, 5, 10, 20, 40])  # frames


class _Frame(NamedTuple):
    smallness: Array  # of each label; NaN if the feet are out of the picture
    errors: Array  # [label, detection, quantity]
    costs: Array  # [label, detection]; they may match below 1
    log_odds: Array  # of each detection's score
    boxes: Array  # the same, in the picture: left, top, right, bottom


_Compare = Callable[[Drive, Array, int], _Frame]


def report() -> None:
    folder = data_folder("drives/kitti")
    drives = [read_drive(folder, name) for name in labelled_names(folder)]
    columns = (fitted(drives, boxes), RRC, fitted(drives, cuboids), POINTRCNN)
    rows = [
        (name, *(str(np.round(getattr(each, name), 3).tolist()) for each in columns))
        for name in DetectorErrors._fields
    ]
    titles = ("", "RRC, fitted", "in the simulator", "PointRCNN, fitted", "in the simulator")
    print_table("Detectors' errors", titles, rows)


def fitted(drives: list[Drive], compare: _Compare) -> DetectorErrors:
    rows, ghosts, repeated = [], [], 0
    for number, drive in enumerate(drives):
        before = np.zeros((0, 4))
        for frame in range(len(drive.oxts)):
            labels = in_frame(drive.labels_of(["Pedestrian"]), frame)
            found = compare(drive, labels, frame)
            rows += [
                (1000 * number + person, frame, *rest) for person, *rest in _rows(labels, found)
            ]
            false = _of_nobody(drive, frame, found)
            ghosts += found.log_odds[false].tolist()
            repeated += (_iou(found.boxes[false], before) > 0.2).any(axis=1).sum()
            before = found.boxes[false]
    table = np.array(sorted(rows))
    (person, _, small, hidden, log_odds), errors = table.T[:5], table[:, 5:]
    terms, seen = np.column_stack([np.ones(len(table)), small, hidden]), np.isfinite(log_odds)
    plain, partly = seen & (hidden == 0), seen & (hidden > 0)
    bias, sigma = np.median(errors[plain], 0), median_abs_deviation(errors[plain], scale="normal")
    deviates = (errors - bias) / sigma
    growth = median_abs_deviation(deviates[partly], axis=None, scale="normal") - 1
    signs = np.where(seen, 1, -1)
    found_trend = minimize(lambda w: -log_expit(signs * (terms @ w)).mean(), np.zeros(3)).x
    score = np.linalg.lstsq(terms[seen], log_odds[seen], rcond=None)[0]
    return DetectorErrors(
        tuple(bias),
        tuple(sigma),
        growth / hidden[partly].mean(),
        *_persistence(person, np.where(plain[:, None], deviates.clip(-3, 3), np.nan)),
        tuple(found_trend),
        _miss_memory(person, ~seen),
        tuple(score),
        float(np.std(log_odds[seen] - terms[seen] @ score)),
        len(ghosts) / sum(len(drive.oxts) for drive in drives),
        len(ghosts) / (len(ghosts) - repeated),
        (float(np.mean(ghosts)), float(np.std(ghosts))),
    )


def boxes(drive: Drive, labels: Array, frame: int) -> _Frame:
    """Against the person's upright middle line, which is what the simulator projects."""
    calibration, found = drive.calibration, in_frame(drive.boxes["Pedestrian"], frame)
    to_camera = np.linalg.solve(calibration.base_from_camera, calibration.base_from_rectified)
    feet = (labels["feet"] @ to_camera[:3, :3].T + to_camera[:3, 3]) @ calibration.matrix.T
    column, bottom = feet[:, :2].T / feet[:, 2]
    height = calibration.matrix[1, 1] * labels["height"] / feet[:, 2]
    true = np.column_stack([column, bottom - height / 2, 0 * height, height])
    left, top, right, low = found["corners"].T
    errors = (
        np.column_stack([(left + right) / 2, (top + low) / 2, right - left, low - top])
        - true[:, None]
    )
    small = np.where(bottom < calibration.size[1], smallness(height), np.nan)
    costs = (1 - _iou(labels["corners"], found["corners"])) / 0.55
    log_odds = logit(found["score"].clip(0.01, 0.99))
    return _Frame(small, errors / height[:, None, None], costs, log_odds, found["corners"])


def cuboids(drive: Drive, labels: Array, frame: int) -> _Frame:
    found = in_frame(drive.cuboids["Pedestrian"], frame)
    true, places = labels["feet"][:, ::2], found["feet"][:, ::2]
    rays = true @ (1, 1j)
    turned = (places @ (1, 1j) - rays[:, None]) * (np.abs(rays) / rays)[:, None]
    errors, costs = np.stack([turned.real, turned.imag], axis=-1), cdist(true, places) / 0.7
    return _Frame(np.abs(rays) / FAR, errors, costs, found["logit"], found["corners"])


def _rows(labels: Array, found: _Frame) -> Iterator[tuple[float, ...]]:
    """Id, smallness, hidden share, and the score's log odds and the errors, or NaN."""
    pairs = dict(zip(*linear_sum_assignment(found.costs.clip(max=1)), strict=True))
    for row, label in enumerate(labels):
        measured = np.full(1 + found.errors.shape[2], np.nan)
        if row in pairs and found.costs[row, pairs[row]] < 1:
            measured[:] = found.log_odds[pairs[row]], *found.errors[row, pairs[row]]
        if not label["truncated"] and np.isfinite(found.smallness[row]):
            yield label["id"], found.smallness[row], _HIDDEN[int(label["occluded"])], *measured


def _of_nobody(drive: Drive, frame: int, found: _Frame) -> Array:
    """Whether each detection is apart from all people, riders and ground that is not labelled."""
    kinds = ("Pedestrian", "Person", "Person_sitting", "Cyclist", "DontCare")
    others = in_frame(drive.labels_of(kinds), frame)
    return np.asarray((_iou(found.boxes, others["corners"]) < 0.1).all(axis=1))


def _persistence(person: Array, deviates: Array) -> tuple[float, float, float]:
    correlations = [
        np.nanmean((deviates[lag:] * deviates[:-lag])[person[lag:] == person[:-lag]])
        for lag in _LAGS
    ] / np.nanmean(deviates**2)

    def curve(t: Array, personal: float, drifting: float, memory: float) -> Array:
        return personal + drifting * np.exp(-t / memory)

    start, bounds = (0.2, 0.4, 0.5), ((0, 0, 0.05), (0.5, 0.5, 5))
    return tuple(curve_fit(curve, PERIOD * _LAGS, correlations, start, bounds=bounds)[0])


def _miss_memory(person: Array, missed: Array) -> float:
    """That of a normal variable whose excursions come in pairs as often as the misses do."""
    twice = np.mean((missed[1:] & missed[:-1])[person[1:] == person[:-1]])
    limits = np.full(2, ndtri(missed.mean()))
    kept = brentq(lambda r: multivariate_normal(cov=[[1, r], [r, 1]]).cdf(limits) - twice, 0, 0.999)
    return -PERIOD / math.log(kept)


def _iou(first: Array, second: Array) -> Array:
    sized = [np.hstack([each[:, :2], each[:, 2:] - each[:, :2]]) for each in (first, second)]
    shared, (a, b) = overlaps(*sized), (each[:, 2] * each[:, 3] for each in sized)
    return np.asarray(shared / (a[:, None] + b - shared + 1e-9))
