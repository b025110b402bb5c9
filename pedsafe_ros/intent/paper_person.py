"""One person under the paper's model, who heads for the crosswalk nearest to where they appear."""

import math

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import paper
from pedsafe_ros.intent.forecast import POINTS, STEP
from pedsafe_ros.intent.paper import DECISION, DIRECTION, MOTION, SPEED, PaperModel
from pedsafe_ros.intent.person import Estimate, Measurement, Pull, Street
from pedsafe_ros.intent.readout import RUNNING_ABOVE, STANDING_BELOW
from pedsafe_ros.intent.result import PredictedPath
from pedsafe_ros.intent.routes import COLUMNS
from pedsafe_ros.site import Phase

_FIRST_MOTIONS = (0.2, 0.7, 0.1)
_LEAST_NOISE = 0.05**2 * np.eye(2)  # a sharper measurement would leave one particle
_LOST = 25.0  # squared sigmas to the nearest particle
_AHEAD = np.arange(POINTS) * STEP
_STRAIGHT_ON = np.eye(2, 4) + _AHEAD[:, None, None] * np.eye(2, 4, 2)


def nearest_route(street: Street, position: Array) -> tuple[int | None, Array]:
    """The crosswalk with the nearest entrance, and the route from there."""
    if not street.crosswalks:
        return None, np.full(COLUMNS, np.nan)
    routes = street.routes.reshape(-1, COLUMNS)
    index = int(np.linalg.norm(routes[:, :2] - position, axis=1).argmin())
    return index // 2, routes[index]


def paper_signal(street: Street, crosswalk: int | None, t: float) -> int:
    """The paper has no unknown phase. Green stands in for it, since on green everyone crosses."""
    phase = Phase.UNKNOWN if crosswalk is None else street.signal(crosswalk, t).phase
    return {Phase.FLASHING: paper.FLASHING, Phase.DONT_WALK: paper.RED}.get(phase, paper.GREEN)


class PaperPerson:
    def __init__(
        self,
        model: PaperModel,
        count: int,
        random: np.random.Generator,
        street: Street,
        first: Measurement,
    ) -> None:
        self.t = first.t
        self._model = model
        self._random = random
        self._street = street
        self._crosswalk, self._route = nearest_route(street, first.values[:2])
        self._signal = paper_signal(street, self._crosswalk, first.t)
        self._particles = self._first_particles(first, count)
        self._log_weights = np.zeros(count)
        self._weights = np.full(count, 1 / count)

    def update(self, measurement: Measurement) -> bool:
        self._resample()
        gap, self.t = measurement.t - self.t, measurement.t
        frames = max(round(gap * paper.FRAME_RATE), 1)
        for _ in range(frames):
            self._advance(paper_signal(self._street, self._crosswalk, self.t), gap / frames)
        log_weights = self._log_weights.copy()
        noise = measurement.independent_noise[:2, :2].copy()
        if noise.trace() < _LEAST_NOISE.trace():
            noise = _LEAST_NOISE
        position = measurement.values[:2]
        found = paper.weigh(self._particles, log_weights, position, noise) < _LOST
        if found:
            self._log_weights = log_weights
        weights = np.exp(self._log_weights - self._log_weights.max())
        self._weights = weights / weights.sum()
        return found

    def estimate(self, pull: Pull) -> Estimate:
        """The one path goes straight on at the particles' velocities."""
        x, y, speed, direction, decision, motion = self._particles.T
        states = np.array([x, y, speed * np.cos(direction), speed * np.sin(direction)])
        state = states @ self._weights
        deviations = states - state[:, None]
        covariance = (deviations * self._weights) @ deviations.T
        spread = _STRAIGHT_ON @ covariance @ _STRAIGHT_ON.transpose(0, 2, 1) + 1e-6 * np.eye(2)
        name = "" if self._crosswalk is None else self._street.crosswalks[self._crosswalk].id
        motions = np.minimum(np.bincount(motion.astype(int), self._weights, 3), 1.0).tolist()
        return Estimate(
            state,
            covariance,
            self._crosswalk,
            float(1 - decision @ self._weights),
            (motions[0], motions[1], motions[2]),
            [PredictedPath(1.0, name, STEP, _STRAIGHT_ON @ state, spread)],
        )

    def _advance(self, signal: int, dt: float) -> None:
        shape = (len(self._particles), 2)
        draws = self._random.random(shape), self._random.standard_normal(shape)
        paper.advance(
            self._model, self._particles, self._log_weights, self._route, self._signal, signal, dt,
            *draws,
        )  # fmt: skip
        self._signal = signal

    def _first_particles(self, first: Measurement, count: int) -> Array:
        """Those who appear after green decide by (9b) at once, as in section 4.1."""
        random, model = self._random, self._model
        particles = np.zeros((count, 6))
        drawn = random.multivariate_normal(first.values, first.noise, count, check_valid="ignore")
        particles[:, :2] = drawn[:, :2]
        if self._signal != paper.GREEN:
            distance = paper.kerb_distance(self._route, *first.values[:2])
            particles[:, DECISION] = random.logistic(size=count) < model.wait @ (1, distance)
        if len(first.values) == 4:
            speed = np.hypot(drawn[:, 2], drawn[:, 3])
            motion = np.digitize(speed, (STANDING_BELOW, RUNNING_ABOVE))
            particles[:, DIRECTION] = np.arctan2(drawn[:, 3], drawn[:, 2])
        else:
            motion = random.choice(3, count, p=_FIRST_MOTIONS)
            context = (self._signal, particles[:, DECISION].astype(int), motion, 0)
            shape = np.maximum(model.shape[context], paper.LEAST_SHAPE)
            speed = random.gamma(shape, np.maximum(model.scale[context], paper.LEAST_SCALE))
            particles[:, DIRECTION] = random.uniform(-math.pi, math.pi, count)
        particles[:, MOTION], particles[:, SPEED] = motion, speed * (motion != paper.STANDING)
        return particles

    def _resample(self) -> None:
        """Systematic, once the effective number of particles is under half."""
        count = len(self._weights)
        if self._weights @ self._weights * count > 2:
            marks = (self._random.random() + np.arange(count)) / count
            chosen = np.searchsorted(np.cumsum(self._weights)[:-1], marks)
            self._particles = self._particles[chosen]
            self._log_weights = np.zeros(count)
