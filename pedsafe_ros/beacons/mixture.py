"""A weighted set of hypotheses about one person, each an IMM filter over the whole state."""

from dataclasses import dataclass, fields

import numpy as np

from pedsafe_ros.beacons import model
from pedsafe_ros.geometry import Array

_MAX_HYPOTHESES = 10
_MIN_WEIGHT = 1e-4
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

    def reduce(self) -> None:
        """Drop the unlikely hypotheses, and merge those that have come to agree."""
        if len(self.log_weights) == 1:
            self.log_weights[0] = 0.0
            return
        weights = self.weights
        same = self._position_distances() < _SAME
        free = weights > _MIN_WEIGHT
        groups: list[Array] = []
        for leader in np.argsort(-weights, kind="stable"):
            if free[leader] and len(groups) < _MAX_HYPOTHESES:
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
