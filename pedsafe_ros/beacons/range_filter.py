"""One tag, from ranges alone: a mixture of IMM filters, begun all round an anchor."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from pedsafe_ros.beacons import imm, model
from pedsafe_ros.beacons.mixture import Mixture
from pedsafe_ros.beacons.observation import OWN, Observation
from pedsafe_ros.beacons.range_errors import Batch, RangeErrors
from pedsafe_ros.beacons.range_update import update
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.sources.offsets import Offset
from pedsafe_ros.sources.pose_step import PoseStep, stated_error

_RING = 16  # hypotheses
_MOST_MEASUREMENTS = 48  # in a slot; the nearest are used
_BODY = np.diag([0.1, 0.1, 0.05, 0.05]) ** 2  # m and m/s between a tag and its carrier
_MIRROR_PERIOD, _RIVALS_WEIGHT = 1.0, 0.01  # s
_IN_LINE = 0.3  # m; anchors that all lie so near one line cannot tell its two sides apart
_LOST_AFTER = 3  # slots in a row in which half the ranges were left out
_JITTERS = (0.45, 4.0)  # the least and most new variance of a range, over the stated one
_JITTER_MEMORY = 0.97  # for each slot


@dataclass
class Fleet:
    """What all the tags' filters share."""

    ego: EgoState | None = None
    step: PoseStep | None = None  # from the last slot's state to that one
    offsets: dict[str, Offset] = field(default_factory=dict)  # by peer


class RangeFilter:
    def __init__(self, fleet: Fleet, t: float, first: Sequence[Observation]) -> None:
        self._fleet, self._t, self._mirrored = fleet, t, t
        self._errors = RangeErrors()
        self._squares, self._freedom = 4.0, 4.0  # their ratio is the ranges' jitter
        self.last_ranged = t
        self._misfits = 0
        self._doubted: list[str] = []
        nearest = _nearest(first)
        self._errors.renew(t, nearest, fleet.ego)
        self._mixture = self._ring(nearest, 1.0)
        self._take_in(nearest)

    def step(self, t: float, observations: Sequence[Observation]) -> None:
        m, dt, self._t = self._mixture, t - self._t, t
        m.predict(dt, self._errors.lives)
        nearest = _nearest(observations)
        m.rearrange(self._errors.renew(t, nearest, self._fleet.ego))
        if self._fleet.step:
            self._fleet.step.apply(m.means, m.covariances, self._errors.own)
        self._take_in(nearest)

    def estimate(self) -> tuple[Array, Array]:
        """The mean and covariance of x, y, vx, vy."""
        mean, covariance = self._mixture.person()
        return mean, covariance + _BODY

    def relative_estimate(self) -> tuple[Array, Array]:
        """Where this vehicle's own sensors would place the person. Needs the fleet's `ego`."""
        design = np.eye(model.PERSON, self._size)
        design[:2] -= self._errors.moves(OWN, self.estimate()[0][:2])[:2]
        mean, covariance = self._mixture.moments(design)
        return mean, covariance + _BODY

    def offsets(self) -> Iterator[Offset]:
        for peer, pose in self._errors.poses.items():
            if peer != OWN and self._fleet.ego:
                moments = self._mixture.moments(self._offset_design(peer, pose.position))
                yield Offset(peer, pose.position, *moments)

    def density(self, xs: Array, ys: Array, blur: float) -> Array:
        return self._mixture.density(xs, ys, blur)

    def doubted(self) -> list[str]:
        """The anchors whose last ranges were left out, if that keeps happening."""
        return self._doubted if self._misfits else []

    @property
    def _size(self) -> int:
        return model.PERSON + len(self._errors.lives)

    def _take_in(self, observations: Sequence[Observation]) -> None:
        self._adopt_offsets()
        if not observations:
            return
        batch = self._errors.batch(self._t, observations)
        self.last_ranged = self._t if batch.is_range.any() else self.last_ranged
        self._challenge(observations, batch)
        left_out = self._correct(batch)
        self._doubted = [o.receiver for o, out in zip(observations, left_out, strict=True) if out]

    def _offset_design(self, peer: str, point: Array) -> Array:
        return np.asarray(self._errors.moves(peer, point) - self._errors.moves(OWN, point))

    def _adopt_offsets(self) -> None:
        m, poses = self._mixture, self._errors.poses
        for peer, offset in self._fleet.offsets.items():
            if peer in poses and peer != OWN and self._fleet.ego:
                design = self._offset_design(peer, offset.centre)
                if offset.is_tighter_than(m.moments(design)[1]):
                    offset.impose(m.means, m.covariances, design)

    def _challenge(self, observations: Sequence[Observation], batch: Batch) -> None:
        """Rivals start on the ring if the track is lost, and at its mirror image now and then."""
        anchors = batch.anchors[batch.is_range]
        if self._misfits >= _LOST_AFTER and len(anchors):
            self._misfits = 0
            self._mixture.extend(self._ring(observations, _RIVALS_WEIGHT))
        elif self._t >= self._mirrored + _MIRROR_PERIOD and len(anchors) > 1:
            self._mirrored, middle = self._t, anchors.mean(axis=0)
            normal = np.linalg.svd(anchors - middle)[2][1]
            if np.abs((anchors - middle) @ normal).max() < _IN_LINE:
                self._mixture.extend(self._mixture.mirrored(middle, normal, _RIVALS_WEIGHT))

    def _correct(self, batch: Batch) -> Array:
        """Gives which measurements the likeliest hypothesis left out."""
        m, size = self._mixture, self._size
        jitter = float(np.clip(self._squares / self._freedom, *_JITTERS))
        new = update(
            m.means.reshape(-1, size), m.covariances.reshape(-1, size, size), batch, jitter
        )
        m.means = new.means.reshape(m.means.shape)
        m.covariances = new.covariances.reshape(m.covariances.shape)
        before = m.gaits
        best = m.weigh(new.log_likelihoods.reshape(m.gaits.shape))
        imm.discount_standing(before, m.gaits, 0.0)
        m.reduce(_RING)
        self._squares = _JITTER_MEMORY * self._squares + jitter * new.squares[best]
        self._freedom = _JITTER_MEMORY * self._freedom + new.freedom[best]
        misfit = 2 * new.left_out[best].sum() >= max(batch.is_range.sum(), 1)
        self._misfits = (self._misfits + 1) * misfit
        return np.asarray(new.left_out[best])

    def _ring(self, observations: Sequence[Observation], weight: float) -> Mixture:
        """Round the anchor of a middling range, and broad, since the update uses that range too."""
        ranges = sorted((o for o in observations if not o.has_bearing), key=lambda o: o.range)
        nearest = [each for each in ranges if each.vehicle == ranges[0].vehicle]
        anchor, size = nearest[len(nearest) // 2], self._size
        radius, width = max(anchor.range, 1.0), math.hypot(2.0, 3 * anchor.stated_range_sigma)
        turns = np.array([rotation(angle) for angle in np.arange(_RING) * math.tau / _RING])
        spreads = turns * np.square([width, radius * math.pi / _RING]) @ turns.swapaxes(1, 2)
        centre = np.array([anchor.x, anchor.y])
        ring = Mixture.at(centre + radius * turns[..., 0], spreads, np.zeros(0), weight)
        ring.rearrange(np.where(np.arange(size) < model.PERSON, np.arange(size), -1))
        if self._fleet.ego:
            own = slice(self._errors.own, self._errors.own + 3)
            ring.covariances[..., own, own] = stated_error(self._fleet.ego)
        carried = np.eye(size)  # with the anchor, by the error of its vehicle's pose
        carried[:2] += self._errors.moves(anchor.vehicle, centre)[:2]
        ring.covariances = carried @ ring.covariances @ carried.T
        return ring


def _nearest(observations: Sequence[Observation]) -> list[Observation]:
    return sorted(observations, key=lambda o: (o.has_bearing, o.range))[:_MOST_MEASUREMENTS]
