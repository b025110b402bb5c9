"""A weighted set of hypotheses about one person, each an IMM filter over the whole state."""

import math
from dataclasses import dataclass, fields

import numpy as np

from pedsafe_ros.beacons import gaussians, imm, model
from pedsafe_ros.geometry import Array

_MAX_HYPOTHESES = 10
_MIN_WEIGHT = 1e-4
_LEAST_GAIT = 1e-30
_MEMORY = 10.0  # s over which the evidence between hypotheses fades
_VELOCITY = slice(model.VX, model.VY + 1)
_IDENTITY = np.eye(2)
_SAME_GAIT = np.eye(model.GAITS)[:, None]
_SAME = 0.08  # Bhattacharyya distance of positions, under which two hypotheses are merged


@dataclass
class Mixture:
    """Its arrays are C-contiguous, since any other layout would have to be compiled for."""

    log_weights: Array  # by hypothesis
    trust: Array  # by hypothesis and slot: the probability that the receiver is sound
    gaits: Array  # probabilities, by hypothesis and gait
    means: Array
    covariances: Array

    @classmethod
    def at(cls, positions: Array, spreads: Array, trust: Array, weight: float) -> "Mixture":
        """New hypotheses that share `weight` and know nothing of velocity or errors."""
        count, gaits = len(positions), model.GAITS
        size = model.PERSON + model.PER_RECEIVER * len(trust)
        means = np.zeros((count, gaits, size))
        means[..., :2] = positions[:, None]
        covariances = np.zeros((count, gaits, size, size))
        np.einsum("...ii->...i", covariances)[...] = 1.0
        covariances[..., :2, :2] = spreads[:, None]
        for velocity in (model.VX, model.VY):
            covariances[..., velocity, velocity] = model.SPEED_SIGMAS**2
        return cls(
            np.full(count, np.log(weight / count)),
            np.tile(trust, (count, 1)),
            np.tile(model.GAIT_PRIOR, (count, 1)),
            means,
            covariances,
        )

    @property
    def weights(self) -> Array:
        return gaussians.normalised(self.log_weights)

    def predict(self, dt: float, lives: tuple[float, ...]) -> None:
        """`lives` are the time constants of the states after the person's."""
        if dt > 0:
            step = model.transition(round(dt, 4), lives)
            imm.predict(self.gaits, self.means, self.covariances, step)
            self.log_weights *= math.exp(-dt / _MEMORY)

    def extend(self, other: "Mixture") -> None:
        for name in (field.name for field in fields(self)):
            setattr(self, name, np.concatenate([getattr(self, name), getattr(other, name)]))

    def reset_slot(self, slot: int, trust: float) -> None:
        """Make room for a receiver of which nothing is known, in an old slot or the next one."""
        if slot == self.trust.shape[1]:
            self.trust = np.pad(self.trust, ((0, 0), (0, 1)))
        before = np.arange(model.PERSON + model.PER_RECEIVER * self.trust.shape[1])
        first = model.PERSON + model.PER_RECEIVER * slot
        before[first : first + model.PER_RECEIVER] = -1
        self.rearrange(before)
        self.trust[:, slot] = trust

    def fade(self, decay: Array) -> None:
        """Keep so much of each state. New error makes up the unit variance."""
        gaussians.fade(*self._flat(), decay)

    def person(self) -> tuple[Array, Array]:
        """The mean and covariance of x, y, vx, vy."""
        return self._overall(*self._flat(), model.PERSON)

    def moments(self, design: Array) -> tuple[Array, Array]:
        """The mean and covariance of `design` @ state."""
        means, covariances = self._flat()
        covariances = design @ covariances @ design.T
        return self._overall(means @ design.T, covariances, len(design))

    def density(self, xs: Array, ys: Array, blur: float, widening: float = 1.0) -> Array:
        """In proportion to the position's density at each y and x, smoothed by `blur` metres."""
        means, covariances = self._positions()
        covariances = widening * covariances + blur**2 * _IDENTITY
        return gaussians.density(self.weights, means, covariances, xs, ys)

    def rearrange(self, before: Array) -> None:
        """`before` is each state's index so far, or -1 for a new error of unit variance."""
        if np.array_equal(before, np.arange(self.means.shape[-1])):
            return
        new, size = np.flatnonzero(before < 0), self.means.shape[-1]
        entries = np.maximum(before, 0)[:, None] * size + np.maximum(before, 0)
        self.means = self.means.take(before, axis=2)
        self.covariances = self.covariances.reshape(*self.gaits.shape, -1).take(entries, axis=2)
        self.means[..., new] = self.covariances[..., new] = self.covariances[..., new, :] = 0.0
        self.covariances[..., new, new] = 1.0

    def mirrored(self, point: Array, normal: Array, weight: float) -> "Mixture":
        """The likeliest hypothesis, with the person reflected in a line."""
        best, flip = [self.log_weights.argmax()], np.eye(self.means.shape[-1])
        flip[:2, :2] = flip[_VELOCITY, _VELOCITY] = _IDENTITY - 2 * np.outer(normal, normal)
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
        groups = self._groups(weights.tolist())[:most]
        if len(groups) == len(weights):
            self.log_weights = np.log(weights)
            return
        members = np.zeros((len(groups), len(weights)))
        for row, group in zip(members, groups, strict=True):
            row[group] = weights[group]
        totals = members.sum(axis=1)
        members /= totals[:, None]
        self._merge(members)
        self.log_weights = np.log(totals / totals.sum())

    def _groups(self, weights: list[float]) -> list[list[int]]:
        """The hypotheses that agree with the likeliest, then with the likeliest of the rest..."""
        distances = gaussians.position_distances(*self._positions()).tolist()
        free = [h for h, weight in enumerate(weights) if weight > _MIN_WEIGHT]
        groups = []
        while free:
            from_leader = distances[max(free, key=weights.__getitem__)]
            groups.append([h for h in free if from_leader[h] < _SAME])
            free = [h for h in free if h not in groups[-1]]
        return groups

    def _merge(self, members: Array) -> None:
        """Gait by gait. `members` has each old hypothesis's share of each new one."""
        gaits, size = members @ self.gaits, self.means.shape[-1]
        shares = members[..., None] * self.gaits / gaits[:, None]  # new, old, gait
        weights = (shares[:, None] * _SAME_GAIT).reshape(gaits.size, -1)
        means, covariances = gaussians.blend(weights, *self._flat(), size)
        self.trust, self.gaits = members @ self.trust, gaits
        self.means = means.reshape(*gaits.shape, size)
        self.covariances = covariances.reshape(*gaits.shape, size, size)

    def _flat(self) -> tuple[Array, Array]:
        """Views of the means and covariances, with one axis for hypothesis and gait."""
        size = self.means.shape[-1]
        return self.means.reshape(-1, size), self.covariances.reshape(-1, size, size)

    def _positions(self) -> tuple[Array, Array]:
        """Each hypothesis's mean and covariance of x and y."""
        count = len(self.gaits)
        weights = np.zeros((count * count, model.GAITS))
        weights[:: count + 1] = self.gaits  # a block diagonal
        weights = weights.reshape(count, -1)
        return gaussians.blend(weights, *self._flat(), 2)

    def _overall(self, means: Array, covariances: Array, size: int) -> tuple[Array, Array]:
        weights = (self.weights[:, None] * self.gaits).reshape(1, -1)
        mean, covariance = gaussians.blend(weights, means, covariances, size)
        return mean[0], (covariance[0] + covariance[0].T) / 2
