"""A weighted set of hypotheses about one person, each an IMM filter over the whole state."""

import math
from dataclasses import dataclass, fields

import numpy as np

from pedsafe_ros.beacons import model
from pedsafe_ros.geometry import Array

_MAX_HYPOTHESES = 10
_MIN_WEIGHT = 1e-4
_LEAST_GAIT = 1e-30
_SAME = 0.08  # Bhattacharyya distance of positions, under which two hypotheses are merged


@dataclass
class Mixture:
    log_weights: Array  # by hypothesis
    trust: Array  # by hypothesis and slot: the probability that the receiver is sound
    gaits: Array  # probabilities, by hypothesis and gait
    means: Array
    covariances: Array

    @classmethod
    def at(cls, positions: Array, spreads: Array, trust: Array, weight: float) -> "Mixture":
        """New hypotheses that share `weight` and know nothing of velocity or errors."""
        count, gaits = len(positions), len(model.GAIT_PRIOR)
        size = model.PERSON + model.PER_RECEIVER * len(trust)
        means = np.zeros((count, gaits, size))
        means[..., :2] = positions[:, None]
        covariances = np.tile(np.eye(size), (count, gaits, 1, 1))
        covariances[..., :2, :2] = spreads[:, None]
        covariances[..., 2, 2] = covariances[..., 3, 3] = model.SPEED_SIGMAS**2
        return cls(
            np.full(count, np.log(weight / count)),
            np.tile(trust, (count, 1)),
            np.tile(model.GAIT_PRIOR, (count, 1)),
            means,
            covariances,
        )

    @property
    def weights(self) -> Array:
        weights = np.exp(self.log_weights - self.log_weights.max())
        return np.asarray(weights / weights.sum())

    def extend(self, other: "Mixture") -> None:
        for name in (field.name for field in fields(self)):
            setattr(self, name, np.concatenate([getattr(self, name), getattr(other, name)]))

    def reset_slot(self, slot: int, trust: float) -> None:
        """Make room for a receiver of which nothing is known, in an old slot or the next one."""
        if slot == self.trust.shape[1]:
            more = (0, model.PER_RECEIVER)
            self.trust = np.pad(self.trust, ((0, 0), (0, 1)))
            self.means = np.pad(self.means, ((0, 0), (0, 0), more))
            self.covariances = np.pad(self.covariances, ((0, 0), (0, 0), more, more))
        states = model.PERSON + model.PER_RECEIVER * slot + np.arange(model.PER_RECEIVER)
        self.trust[:, slot] = trust
        self.means[..., states] = self.covariances[..., states] = 0.0
        self.covariances[..., states, :] = 0.0
        self.covariances[..., states, states] = 1.0

    def renew_offsets(self, slots: Array, shares: Array) -> None:
        """Replace a share of the variance of these slots' position errors with new error."""
        decay = np.ones(self.means.shape[-1])
        for offset in (model.OFFSET_X, model.OFFSET_Y):
            decay[model.PERSON + model.PER_RECEIVER * slots + offset] = np.sqrt(1 - shares)
        model.fade(self.means, self.covariances, decay)

    def people(self) -> tuple[Array, Array]:
        """Each hypothesis's mean and covariance of x, y, vx, vy."""
        person = slice(model.PERSON)
        means, covariances = model.blend(
            self.gaits[:, None], self.means[..., person], self.covariances[..., person, person]
        )
        return means[:, 0], covariances[:, 0]

    def moments(self, design: Array) -> tuple[Array, Array]:
        """The mean and covariance of `design` @ state."""
        weights, size = (self.weights[:, None] * self.gaits).reshape(1, -1), len(design)
        means = (self.means @ design.T).reshape(-1, size)
        covariances = (design @ self.covariances @ design.T).reshape(-1, size, size)
        (mean,), (covariance,) = model.blend(weights, means, covariances)
        return mean, (covariance + covariance.T) / 2

    def density(self, xs: Array, ys: Array, blur: float, widening: float = 1.0) -> Array:
        """In proportion to the position's density at each y and x, smoothed by `blur` metres."""
        total = np.zeros((len(ys), len(xs)))
        for weight, mean, covariance in zip(self.weights, *self.people(), strict=True):
            (a, b), (_, c) = widening * covariance[:2, :2] + blur**2 * np.eye(2)
            dx, dy, area = xs - mean[0], ys[:, None] - mean[1], a * c - b * b
            squares = (c * dx**2 - 2 * b * dx * dy + a * dy**2) / area
            total += weight / math.sqrt(area) * np.exp(-np.minimum(squares / 2, 100))
        return total

    def rearrange(self, before: Array) -> None:
        """`before` is each state's index so far, or -1 for a new error of unit variance."""
        if np.array_equal(before, np.arange(self.means.shape[-1])):
            return
        kept = before >= 0
        self.means = self.means[..., before] * kept
        self.covariances = self.covariances[..., before[:, None], before] * np.outer(kept, kept)
        self.covariances += np.diag(1.0 - kept)

    def mirrored(self, point: Array, normal: Array, weight: float) -> "Mixture":
        """The likeliest hypothesis, with the person reflected in a line."""
        best, flip = [self.log_weights.argmax()], np.eye(self.means.shape[-1])
        flip[:2, :2] = flip[2:4, 2:4] = np.eye(2) - 2 * np.outer(normal, normal)
        means = self.means[best] @ flip
        means[..., :2] += 2 * (point @ normal) * normal
        log_weights, covariances = self.log_weights[best], flip @ self.covariances[best] @ flip
        return Mixture(
            log_weights + math.log(weight), self.trust[best], self.gaits[best], means, covariances
        )

    def weigh(self, log_likelihoods: Array) -> int:
        """They are by hypothesis and gait. Gives the flat index of the likeliest pair."""
        peaks = log_likelihoods.max(axis=1)
        joint = self.gaits * np.exp(log_likelihoods - peaks[:, None]) + _LEAST_GAIT
        self.log_weights = self.log_weights + peaks + np.log(joint.sum(axis=1))
        self.gaits = joint / joint.sum(axis=1, keepdims=True)
        return int(np.argmax(self.weights[:, None] * self.gaits))

    def reduce(self, most: int = _MAX_HYPOTHESES) -> None:
        """Drop the unlikely hypotheses, and merge those that have come to agree."""
        if len(self.log_weights) == 1:
            self.log_weights[0] = 0.0
            return
        weights = self.weights
        same = self._position_distances() < _SAME
        free = weights > _MIN_WEIGHT
        groups: list[Array] = []
        for leader in np.argsort(-weights, kind="stable"):
            if free[leader] and len(groups) < most:
                groups.append(free & same[leader])
                free &= ~same[leader]
        members = np.array(groups) * weights
        self.log_weights = np.log(members.sum(axis=1) / members.sum())
        members /= members.sum(axis=1, keepdims=True)
        joint = members * self.gaits.T[:, None]  # gait, group, member
        self.trust, self.gaits = members @ self.trust, members @ self.gaits
        means, covariances = model.blend(
            joint / self.gaits.T[..., None],
            self.means.swapaxes(0, 1),
            self.covariances.swapaxes(0, 1),
        )
        self.means = np.ascontiguousarray(means.swapaxes(0, 1))
        self.covariances = np.ascontiguousarray(covariances.swapaxes(0, 1))

    def _position_distances(self) -> Array:
        means, covariances = self.people()
        spreads = covariances[:, :2, :2]
        pooled = (spreads + spreads[:, None]) / 2
        apart = (means[:, :2] - means[:, None, :2])[..., None]
        squares = (apart * np.linalg.solve(pooled, apart)).sum(axis=(2, 3))
        sizes = np.linalg.slogdet(spreads)[1]
        shapes = np.linalg.slogdet(pooled)[1] - (sizes + sizes[:, None]) / 2
        return np.asarray(squares / 8 + shapes / 2)
