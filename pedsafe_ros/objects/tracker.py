"""Tracks of one class of object, in a frame that stays with the ground."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import expit

from pedsafe_ros.geometry import Array
from pedsafe_ros.objects import imm
from pedsafe_ros.objects.detections import Objects
from pedsafe_ros.objects.imm import Mixtures
from pedsafe_ros.sources import existence
from pedsafe_ros.track import Source, Track

POSITION, VELOCITY = slice(0, 2), slice(2, 4)

# A pole is found again at the same place too, so persistence says less than in a picture.
EVIDENCE = existence.Evidence(first=-1.8, further=0.3, least=0.25)
_GATE = 13.8  # chi-square with 2 degrees of freedom, 99.9%
_GATE_SLACK = 3.0  # times the position's sigma; a box's errors have heavy tails
_MISS, _TENTATIVE_MISS = 0.6, 1.2  # log odds; misses of a known object come in runs
_REPORTED_UNSEEN = 0.35  # s; after that the fusion carries the person on
_KEPT_UNSEEN = 1.5  # s
_VELOCITY_SIGMA, _LEAST_VELOCITY_SIGMA = 0.5, 0.1  # m/s: where none is stated, and at least
_SAME_OBJECT = 0.3  # m between two detections of one frame

_RECORD = np.dtype(
    [
        ("id", int),  # 0 until confirmed
        ("outside_id", object),
        ("log_odds", float),
        ("last_seen", float),
        ("hits", int),
        ("velocity_measured", bool),
        ("size", float, 3),
    ]
)


@dataclass(frozen=True)
class MotionModel:
    densities: tuple[float, float]  # m²/s³, of the steady and the manoeuvring mode
    speed_sigma: float  # m/s, of an object that is seen for the first time


PEOPLE = MotionModel((0.02, 1.0), 1.5)
VEHICLES = MotionModel((0.5, 8.0), 12.0)


class ObjectTracker:
    def __init__(self, model: MotionModel, position_sigma: float) -> None:
        self.t = -math.inf
        self.continued = 0  # how many of the last frame's detections were of known tracks
        self._model = model
        self._position_sigma = position_sigma
        self._records = np.zeros(0, _RECORD)
        self._filters = Mixtures.of(np.zeros((0, 4)), np.zeros((0, 4, 4)))
        self._last_id = 0

    def step(self, t: float, found: Objects, logits: Array) -> list[Track]:
        """Take in a later frame."""
        dt, self.t = min(t - self.t, _KEPT_UNSEEN), t
        self._filters = imm.predict(self._filters, dt, np.array(self._model.densities))
        rows, columns = self._associate(found)
        self._weigh(rows, logits[columns], dt)
        self._update(rows, found[columns])
        new = self._unexplained(found, logits, columns)
        self._initiate(found[new], logits[new])
        self._delete()
        return self._tracks()

    def length_of(self, track: Track) -> float:
        return float(self._records["size"][self._records["id"] == track.id][0, 0])

    def _noises(self, found: Objects) -> tuple[Array, Array]:
        """Of position and velocity. Detectors understate them, so there is a least."""
        position = found.position_covariances[:, :2, :2]
        velocity = found.velocity_covariances[:, :2, :2]
        stated = velocity + _LEAST_VELOCITY_SIGMA**2 * np.eye(2)
        return (
            np.nan_to_num(position) + self._position_sigma**2 * np.eye(2),
            np.where(np.isnan(velocity), _VELOCITY_SIGMA**2 * np.eye(2), stated),
        )

    def _associate(self, found: Objects) -> tuple[Array, Array]:
        """The likeliest pairs of track and detection. A source's own ids are believed."""
        means, covariances = imm.moments(*self._filters)
        slack = (_GATE_SLACK * self._position_sigma) ** 2 * np.eye(2)
        spreads = covariances[:, None, :2, :2] + self._noises(found)[0] + slack
        (xx, xy), (_, yy) = np.moveaxis(spreads, (2, 3), (0, 1))
        x, y = np.moveaxis(found.centres[:, :2] - means[:, None, :2], 2, 0)
        determinants = xx * yy - xy**2
        squared = (x * x * yy - 2 * x * y * xy + y * y * xx) / determinants
        doubt = np.logaddexp(0, -self._records["log_odds"])[:, None]
        costs = np.where(squared < _GATE, squared / 2 + np.log(determinants) / 2 + doubt, 1e3)
        same_id = self._records["outside_id"][:, None] == found.ids
        costs = np.where(same_id & (found.ids != ""), -1e3, costs)
        rows, columns = linear_sum_assignment(costs.clip(max=20.0))
        kept = costs[rows, columns] < 20.0
        self.continued = int(kept.sum())
        return rows[kept], columns[kept]

    def _weigh(self, rows: Array, logits: Array, dt: float) -> None:
        records = self._records
        change = -np.where(records["id"], _MISS, _TENTATIVE_MISS) * existence.independence(dt)
        change[rows] = EVIDENCE.on_detection(logits, dt)
        records["log_odds"] = np.minimum(records["log_odds"] + change, existence.MOST)

    def _update(self, rows: Array, found: Objects) -> None:
        position_noise, velocity_noise = self._noises(found)
        tracks = Mixtures(*(part[rows] for part in self._filters))
        self._store(rows, imm.update(tracks, found.centres[:, :2], position_noise, POSITION))
        moves, tracked = np.isfinite(found.velocities[:, 0]), found.ids != ""
        if (fresh := moves & ~tracked).any():
            tracks = Mixtures(*(part[rows[fresh]] for part in self._filters))
            measured = found.velocities[fresh, :2]
            self._store(rows[fresh], imm.update(tracks, measured, velocity_noise[fresh], VELOCITY))
        if (filtered := moves & tracked).any():  # filtering it again would only add lag
            self._store(rows[filtered], self._first_filters(found[filtered]))
        records = self._records
        records["hits"][rows] += 1
        records["velocity_measured"][rows] |= moves | (records["hits"][rows] > 2)
        records["last_seen"][rows], records["outside_id"][rows] = self.t, found.ids
        records["size"][rows] = found.sizes

    def _store(self, rows: Array, tracks: Mixtures) -> None:
        for whole, part in zip(self._filters, tracks, strict=True):
            whole[rows] = part

    def _unexplained(self, found: Objects, logits: Array, taken: Array) -> Array:
        """The detections of nobody known, less second boxes around one object."""
        rank = logits.copy()
        rank[taken] = np.inf
        order = np.argsort(-rank, kind="stable")
        places = found.centres[order, :2]
        close = np.linalg.norm(places[:, None] - places, axis=2) < _SAME_OBJECT
        return order[~np.tril(close, -1).any(axis=1) & np.isfinite(rank[order])]

    def _first_filters(self, found: Objects) -> Mixtures:
        moves = np.isfinite(found.velocities[:, 0])
        position_noise, velocity_noise = self._noises(found)
        covariances = np.zeros((len(found), 4, 4))
        covariances[:, :2, :2] = position_noise
        covariances[:, 2:, 2:] = self._model.speed_sigma**2 * np.eye(2)
        covariances[moves, 2:, 2:] = velocity_noise[moves]
        means = np.hstack([found.centres[:, :2], np.nan_to_num(found.velocities[:, :2])])
        return Mixtures.of(means, covariances)

    def _initiate(self, found: Objects, logits: Array) -> None:
        records = np.zeros(len(found), _RECORD)
        records["log_odds"] = EVIDENCE.at_birth(logits)
        records["outside_id"], records["size"] = found.ids, found.sizes
        records["last_seen"], records["hits"] = self.t, 1
        records["velocity_measured"] = np.isfinite(found.velocities[:, 0])
        self._records = np.concatenate([self._records, records])
        parts = zip(self._filters, self._first_filters(found), strict=True)
        self._filters = Mixtures(*map(np.concatenate, parts))

    def _delete(self) -> None:
        records = self._records
        patience = np.where(records["id"], _KEPT_UNSEEN, _REPORTED_UNSEEN)
        kept = (self.t - records["last_seen"] <= patience) & (
            records["log_odds"] > existence.REFUTED
        )
        self._records = records[kept]
        self._filters = Mixtures(*(part[kept] for part in self._filters))

    def _tracks(self) -> list[Track]:
        records = self._records
        for row in np.flatnonzero(
            (records["id"] == 0) & (records["log_odds"] >= existence.CONFIRMED)
        ):
            records["id"][row] = self._last_id = self._last_id + 1
        means, covariances = imm.moments(*self._filters)
        shown = (records["id"] > 0) & (records["log_odds"] > existence.DOUBTED)
        shown &= self.t - records["last_seen"] <= _REPORTED_UNSEEN
        return [
            Track(
                int(record["id"]),
                Source.OBJECTS,
                float(record["last_seen"]),
                mean,
                covariance,
                height=float(record["size"][2]) or math.nan,
                existence=float(expit(record["log_odds"])),
                velocity_measured=bool(record["velocity_measured"]),
            )
            for record, mean, covariance in zip(
                records[shown], means[shown], covariances[shown], strict=True
            )
        ]
