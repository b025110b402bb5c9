"""The default method: one person, estimated jointly with each receiver's lasting errors."""

from collections.abc import Sequence

import numpy as np

from pedsafe_ros.beacons import columns as col
from pedsafe_ros.beacons import imm, model
from pedsafe_ros.beacons.drift_scale import DriftScale
from pedsafe_ros.beacons.measurement import (
    measurement_model,
    offsets_kept,
    position_allowance,
    widen_bearings,
)
from pedsafe_ros.beacons.mixture import Mixture
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.beacons.persistence import BEARING, POSITION, Persistence
from pedsafe_ros.beacons.receiver_paths import ReceiverPaths
from pedsafe_ros.beacons.receiver_slots import MAX_RECEIVERS, ReceiverSlots
from pedsafe_ros.beacons.rough_position import rough_position
from pedsafe_ros.beacons.seeds import seeds
from pedsafe_ros.beacons.settings import LocalizerParameters
from pedsafe_ros.beacons.update import update
from pedsafe_ros.geometry import Array

_FIRST_TRUST = 0.95
_ON_TRIAL = 1e-8  # trust; who claims great precision waits until the others can check it
_DOUBTED = 0.05  # trust
_RIVALS_WEIGHT = 1e-3  # of the hypotheses that challenge a track which explains too little
_EARLY_SLOTS = 8  # after these it is known which errors last, and the track is made again


class JointFilter:
    def __init__(self, settings: LocalizerParameters, t: float, first: Sequence[Observation]):
        self._settings = settings
        self._receivers = ReceiverSlots()
        self._persistence = Persistence(MAX_RECEIVERS)
        self._early: list[tuple[float, Sequence[Observation]]] = [(t, first)]
        self._allowance = 1.0
        self._position = rough_position(first)
        self._receivers.admit(first, self._position)
        self._replay()

    def step(self, t: float, observations: Sequence[Observation]) -> None:
        """Move to `t` and take in the measurements since the last step."""
        for slot in self._receivers.admit(observations, self._position):
            self._persistence.reset(slot)
            self._paths.reset(slot)
            self._mixture.reset_slot(slot, _FIRST_TRUST)
        self._advance(t, observations)
        if self._early:
            self._early.append((t, observations))
            if len(self._early) == _EARLY_SLOTS:
                self._replay()
                self._early.clear()

    def estimate(self) -> tuple[Array, Array]:
        """The mean and covariance of x, y, vx, vy."""
        mean, covariance = self._mixture.person()
        if self._allowance > 1:
            covariance[:2] *= self._allowance**0.5
            covariance[:, :2] *= self._allowance**0.5
        return mean, covariance

    def density(self, xs: Array, ys: Array, blur: float) -> Array:
        return self._mixture.density(xs, ys, blur, self._allowance)

    def doubted(self) -> list[str]:
        """The receivers that seem to report nonsense."""
        trust = self._mixture.weights @ self._mixture.trust
        return self._receivers.speaking(self._t, (trust < _DOUBTED).nonzero()[0].tolist())

    def _replay(self) -> None:
        """Make the track from its first observations on."""
        self._t, first = self._early[0]
        trust = np.full(len(self._receivers.slots), _FIRST_TRUST)
        if len(self._early) > 1:
            trust[self._receivers.overconfident()] = _ON_TRIAL
        self._mixture = Mixture.at(*seeds(col.to_rows(first), self._settings.max_range), trust, 1.0)
        self._drift_scale = DriftScale()
        self._paths = ReceiverPaths(MAX_RECEIVERS)
        for t, observations in self._early:
            self._advance(t, observations)

    def _advance(self, t: float, observations: Sequence[Observation]) -> None:
        dt, self._t, slots = t - self._t, t, self._receivers.slots
        self._mixture.predict(dt, model.ERROR_LIVES * len(slots))
        if admitted := [o for o in observations if o.receiver in slots]:
            rows = col.to_rows(admitted)
            self._correct(dt, rows, np.array([slots[o.receiver] for o in admitted]))

    def _correct(self, dt: float, rows: Array, slots: Array) -> None:
        m = self._mixture
        new, lasting = shares = self._persistence.shares(rows, slots, self._position)
        left = self._paths.smooth(rows, slots, new[:, POSITION])
        m.fade(offsets_kept(slots, new, lasting, left, m.means.shape[-1]))
        widen_bearings(rows, lasting, self._settings.wide_angle_correction)
        self._challenge(rows, slots)

        before = m.gaits.copy()
        update(m, measurement_model(self._t, rows, slots, shares, left, self._drift_scale.value))
        imm.discount_standing(before, m.gaits, 1 - lasting[:, BEARING].sum() / len(rows))
        m.reduce()

        best = m.log_weights.argmax(), model.WALKING
        self._drift_scale.learn(dt, m.means[best], m.covariances[best], slots)
        self._allowance = position_allowance(rows, lasting)
        self._position = m.weights @ m.means[:, model.WALKING, :2]

    def _challenge(self, rows: Array, slots: Array) -> None:
        """If half the receivers contradict the track, start rivals from what those say."""
        trust = self._mixture.weights @ self._mixture.trust
        against = trust[slots] < 0.5
        if 2 * np.count_nonzero(against) >= len(slots):
            turned = np.where(trust < 0.5, _FIRST_TRUST, 0.2)
            unchecked = [slot for slot in self._receivers.overconfident() if trust[slot] >= 0.5]
            turned[unchecked] = _ON_TRIAL
            rivals = seeds(rows[against], self._settings.max_range)
            self._mixture.extend(Mixture.at(*rivals, turned, _RIVALS_WEIGHT))
