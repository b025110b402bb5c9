"""One person under the default model."""

import math

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import mixture
from pedsafe_ros.intent.companions import Walker
from pedsafe_ros.intent.dynamics import GAITS, STATES
from pedsafe_ros.intent.forecast import ENDINGS, STEP, forecast
from pedsafe_ros.intent.moments import SIZE, measurement_rows
from pedsafe_ros.intent.person import Estimate, Measurement, Pull, Street
from pedsafe_ros.intent.readout import crossing_chances, motion_chances
from pedsafe_ros.intent.result import PredictedPath
from pedsafe_ros.intent.routes import nearby

_IMPOSSIBLE = -35.0  # log likelihood; about eight sigmas from the nearest hypothesis
_RECHOOSE_AFTER = 3.0  # m walked before the nearest crosswalks are found again


class MixturePerson:
    def __init__(self, model: np.void, weights: Array, street: Street, first: Measurement) -> None:
        self.t = first.t
        self._model = model
        self._weights = weights
        self._street = street
        self._origin = self._chosen_at = first.values[:2]
        self._crosswalks = nearby(street.routes, self._origin[None])
        self._routes = street.route_table(self._crosswalks, self._origin)
        self._signals = street.signal_table(self._crosswalks, first.t)
        self._belief = np.zeros((len(self._routes), STATES, SIZE, SIZE))
        self._chances = np.zeros(len(self._routes))
        velocity = np.array([0.0, 0.0, 1.0])
        if len(first.values) == 4:
            velocity[:] = (*first.values[2:], first.noise[2:, 2:].trace())
        mixture.begin(*self._filter(self._belief), velocity)
        self._correct(self._belief, first, first.noise)
        self._last = first

    def update(self, measurement: Measurement) -> bool:
        if math.dist(self._origin, self._chosen_at) > _RECHOOSE_AFTER:
            self._rechoose_crosswalks()
        self._signals = self._street.signal_table(self._crosswalks, measurement.t)
        edges = self._street.edges(measurement.t, self._origin)
        mixture.predict(*self._filter(self._belief), edges, measurement.t - self.t)
        self.t = measurement.t
        corrected = self._belief.copy()
        if not self._correct(corrected, measurement, measurement.independent_noise) > _IMPOSSIBLE:
            return False
        self._belief, self._last = corrected, measurement
        position = measurement.values[:2]
        mixture.recentre(self._belief, self._routes, *(position - self._origin).tolist())
        self._origin = position
        return True

    def estimate(self, pull: Pull) -> Estimate:
        belief, last = self._belief, self._last
        if last.shared_noise is not None:
            # The lasting belief took a share of the newest report. The answer takes all of it,
            # so that it lags no more than the tracker does.
            belief = belief.copy()
            self._correct(belief, last, last.noise)
        whole = mixture.total(belief)
        state = whole[0, 1:] / whole[0, 0]
        covariance = whole[1:, 1:] / whole[0, 0] - state[:, None] * state
        motion = motion_chances(belief)
        p_cross, shares = crossing_chances(belief, self._routes)
        if len(last.values) == 4:
            # Filtering a track again cannot remove an error that lasts: the paths keep the track's.
            missing = max(1 - covariance[:2, :2].trace() / last.noise[:2, :2].trace(), 0.0)
            belief = mixture.widened(belief, -state[0], -state[1], missing * last.noise)
        state[:2] += self._origin
        walker = Walker._make(
            [float(self.t), *state.tolist(), float(covariance[2:, 2:].trace()), motion[1]]
        )
        belief = mixture.accompanied(belief, *pull(walker))
        crosswalk = [None, *self._crosswalks][shares.argmax()]
        return Estimate(state, covariance, crosswalk, p_cross, motion, self._paths(belief))

    def _filter(self, belief: Array) -> tuple[np.void, Array, Array, Array, Array, Array]:
        return self._model, self._weights, belief, self._chances, self._routes, self._signals

    def _correct(self, belief: Array, measurement: Measurement, noise: Array) -> float:
        values = measurement.values.copy()
        values[:2] -= self._origin
        return mixture.correct(belief, measurement_rows(values, noise, self._model["sway"])[0])

    def _paths(self, belief: Array) -> list[PredictedPath]:
        edges = self._street.edges(self.t, self._origin)
        probabilities, positions, covariances = forecast(*self._filter(belief), edges)
        shares = (probabilities / probabilities.sum()).tolist()
        names = ["", *(self._street.crosswalks[index].id for index in self._crosswalks)]
        positions += self._origin
        paths = [
            PredictedPath(p, names[(i // ENDINGS + 1) // 2], STEP, positions[i], covariances[i])
            for i, p in enumerate(shares)
            if p
        ]
        return sorted(paths, key=lambda path: -path.probability)

    def _rechoose_crosswalks(self) -> None:
        """The hypotheses of a crosswalk that is left behind become those of passing by."""
        self._chosen_at = self._origin
        chosen = nearby(self._street.routes, self._origin[None])
        if chosen == self._crosswalks:
            return
        belief = np.zeros((1 + 2 * len(chosen), STATES, SIZE, SIZE))
        chances = np.full(len(belief), 0.5)
        belief[0] = self._belief[0]
        for place, crosswalk in enumerate(self._crosswalks):
            old = slice(1 + 2 * place, 3 + 2 * place)
            if crosswalk in chosen:
                new = slice(1 + 2 * chosen.index(crosswalk), 3 + 2 * chosen.index(crosswalk))
                belief[new], chances[new] = self._belief[old], self._chances[old]
            else:
                belief[0, :GAITS] += self._belief[old].reshape(-1, GAITS, SIZE, SIZE).sum(axis=0)
        self._crosswalks, self._belief, self._chances = chosen, belief, chances
        self._routes = self._street.route_table(chosen, self._origin)
