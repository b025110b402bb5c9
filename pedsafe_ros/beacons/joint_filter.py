"""The default method: one person, estimated jointly with each receiver's lasting errors."""

import math
from collections.abc import Sequence

import numpy as np

from pedsafe_ros.beacons import columns as col
from pedsafe_ros.beacons import model
from pedsafe_ros.beacons.mixture import Mixture
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.beacons.persistence import Persistence
from pedsafe_ros.beacons.settings import LocalizerParameters
from pedsafe_ros.beacons.update import update
from pedsafe_ros.geometry import Array, rotation

MAX_RECEIVERS = 20  # of one beacon; beyond that the nearest are used
_SILENCE = 3.0  # s after which a receiver's seat is free
_FIRST_TRUST = 0.95
_SEEDING_RAYS = 3  # receivers whose bearings start hypotheses, in case some report nonsense
_NEAREST_SEED = 1.0  # m
_RIVALS_WEIGHT = 1e-3  # of the hypotheses that challenge a track which explains too little
_MEMORY = 10.0  # s over which the evidence between hypotheses fades


class JointFilter:
    def __init__(self, settings: LocalizerParameters) -> None:
        self._max_range = settings.max_range
        self._t = -math.inf
        self._seated: list[Observation] = []  # each seat's last measurement
        self._seats: dict[str, int] = {}
        self._persistence = Persistence(MAX_RECEIVERS)
        self._mixture = Mixture.at(np.zeros((1, 2)), np.eye(2)[None], np.empty(0), 1.0)

    def step(self, t: float, observations: Sequence[Observation]) -> None:
        """Move to `t` and take in the measurements since the last step. The first needs some."""
        started = bool(self._seats)
        if started:
            self._predict(t - self._t)
        self._t = t
        observations = self._seat(observations, started)
        if not observations:
            return
        rows = col.to_rows(observations)
        seats = np.array([self._seats[o.receiver] for o in observations])
        if started:
            self._challenge(rows, seats)
        else:
            trust = np.full(len(self._seated), _FIRST_TRUST)
            self._mixture = Mixture.at(*self._seeds(rows), trust, 1.0)
        m = self._mixture
        shares = self._persistence.shares(rows, seats)
        update(m.log_weights, m.trust, m.gaits, m.means, m.covariances, t, rows, seats, *shares)
        m.reduce()

    def estimate(self) -> tuple[Array, Array]:
        """The mean and covariance of x, y, vx, vy."""
        mean, covariance = model.blend(self._mixture.weights[None], *self._mixture.people())
        return mean[0], (covariance[0] + covariance[0].T) / 2

    def density(self, xs: Array, ys: Array, blur: float) -> Array:
        """In proportion to the position's density at each y and x, smoothed by `blur` metres."""
        total = np.zeros((len(ys), len(xs)))
        for weight, mean, covariance in zip(
            self._mixture.weights, *self._mixture.people(), strict=True
        ):
            (a, b), (_, c) = covariance[:2, :2] + blur**2 * np.eye(2)
            dx, dy, area = xs - mean[0], ys[:, None] - mean[1], a * c - b * b
            squares = (c * dx**2 - 2 * b * dx * dy + a * dy**2) / area
            total += weight / math.sqrt(area) * np.exp(-np.minimum(squares / 2, 100))
        return total

    def doubted(self) -> list[str]:
        """The receivers that seem to report nonsense."""
        trust = self._mixture.weights @ self._mixture.trust
        return [
            last.receiver
            for last, sound in zip(self._seated, trust, strict=True)
            if sound < 0.05 and self._t - last.t < _SILENCE
        ]

    def _predict(self, dt: float) -> None:
        m = self._mixture
        m.gaits, m.means, m.covariances = model.predict(m.gaits, m.means, m.covariances, dt)
        m.log_weights *= math.exp(-dt / _MEMORY)

    def _seat(self, observations: Sequence[Observation], started: bool) -> list[Observation]:
        """Give each new receiver a seat if there is one; return the seated ones' measurements."""
        for observation in observations:
            if observation.receiver in self._seats:
                self._seated[self._seats[observation.receiver]] = observation
        for observation in observations:
            if observation.receiver in self._seats:
                continue
            seat = self._free_seat(observation, started)
            if seat is None:
                continue
            if seat < len(self._seated):
                del self._seats[self._seated[seat].receiver]
            self._seated[seat : seat + 1] = [observation]
            self._seats[observation.receiver] = seat
            self._persistence.reset(seat)
            if started:
                self._mixture.reset_seat(seat, _FIRST_TRUST)
        return [o for o in observations if o.receiver in self._seats]

    def _free_seat(self, newcomer: Observation, started: bool) -> int | None:
        for seat, last in enumerate(self._seated):
            if newcomer.t - last.t > _SILENCE:
                return seat
        if len(self._seated) < MAX_RECEIVERS:
            return len(self._seated)
        if not started:
            return None
        x, y = self._mixture.means[0, 0, :2].tolist()
        distances = [math.hypot(last.x - x, last.y - y) for last in self._seated]
        much_nearer = math.hypot(newcomer.x - x, newcomer.y - y) < max(distances) / 2
        return distances.index(max(distances)) if much_nearer else None

    def _challenge(self, rows: Array, seats: Array) -> None:
        """If half the receivers contradict the track, start rivals from what those say."""
        trust = self._mixture.weights @ self._mixture.trust
        against = trust[seats] < 0.5
        if 2 * against.sum() >= len(seats):
            turned = np.where(trust < 0.5, _FIRST_TRUST, 0.2)
            self._mixture.extend(Mixture.at(*self._seeds(rows[against]), turned, _RIVALS_WEIGHT))

    def _seeds(self, rows: Array) -> tuple[Array, Array]:
        """Means and covariances that tile some bearings, at distances that double.

        They are much broader than a measurement's error, since it is used again in the update.
        """
        ladder = self._max_range * 0.7 / 2.0 ** np.arange(12)
        ladder = ladder[ladder >= _NEAREST_SEED]
        positions, spreads = [], []
        for row in rows[np.unique(np.linspace(0, len(rows) - 1, _SEEDING_RAYS).astype(int))]:
            ray, vehicle = rotation(row[col.DIRECTION]), rotation(row[col.HEADING])
            gnss = (vehicle * (2 * row[[col.ALONG_SIGMA, col.ACROSS_SIGMA]]) ** 2) @ vehicle.T
            shape = (ray * np.square([0.45, max(0.5, 2 * row[col.BEARING_SIGMA])])) @ ray.T
            distances = ladder
            if not math.isnan(row[col.RANGE]):
                misfit = np.abs(np.log(ladder / max(row[col.RANGE], _NEAREST_SEED)))
                distances = ladder[misfit <= misfit.min() + 4 * row[col.RANGE_RATIO]]
            positions += [row[[col.X, col.Y]] + distance * ray[:, 0] for distance in distances]
            spreads += [gnss + distance**2 * shape for distance in distances]
        return np.array(positions), np.array(spreads)
