"""People under the paper's model, who each head for the crosswalk nearest to where they appear."""

import math
from collections.abc import Sequence

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import paper
from pedsafe_ros.intent.crowd import Estimates, Measurements
from pedsafe_ros.intent.forecast import POINTS, STEP
from pedsafe_ros.intent.paper import DECISION, DIRECTION, MOTION, SPEED, PaperModel
from pedsafe_ros.intent.paths import Paths, PredictedPath
from pedsafe_ros.intent.readout import RUNNING_ABOVE, STANDING_BELOW
from pedsafe_ros.intent.routes import COLUMNS
from pedsafe_ros.intent.street import NO_CROSSWALK, Street
from pedsafe_ros.site import Phase

_FIRST_MOTIONS = (0.2, 0.7, 0.1)
_LEAST_NOISE = 0.05**2 * np.eye(2)  # a sharper measurement would leave one particle
_LOST = 25.0  # squared sigmas to the nearest particle
_AHEAD = np.arange(POINTS) * STEP
_STRAIGHT_ON = np.eye(2, 4) + _AHEAD[:, None, None] * np.eye(2, 4, 2)


def nearest_route(street: Street, position: Array) -> tuple[int, Array]:
    """The crosswalk with the nearest entrance, and the route from there."""
    if not street.crosswalks:
        return NO_CROSSWALK, np.full(COLUMNS, np.nan)
    routes = street.routes.reshape(-1, COLUMNS)
    index = int(np.linalg.norm(routes[:, :2] - position, axis=1).argmin())
    return index // 2, routes[index]


def paper_signal(street: Street, crosswalk: int, t: float) -> int:
    """The paper has no unknown phase. Green stands in for it, since on green everyone crosses."""
    phase = street.signal(crosswalk, t).phase
    return {Phase.FLASHING: paper.FLASHING, Phase.DONT_WALK: paper.RED}.get(phase, paper.GREEN)


class PaperCrowd:
    def __init__(self, model: PaperModel, particles: int, seed: int, street: Street) -> None:
        self._model, self._particles, self._seed, self._street = model, particles, seed, street
        self._people: dict[int, _Person] = {}

    def start(self, ids: Sequence[int], first: Measurements) -> None:
        for person_id, values, noise in zip(ids, first.values, first.noises, strict=True):
            random = np.random.default_rng([self._seed, person_id])
            self._people[person_id] = _Person(self._model, random, self._street)
            self._people[person_id].start(first.t, values, noise, self._particles)

    def update(self, ids: Sequence[int], measured: Measurements) -> list[bool]:
        rows = zip(ids, measured.values, measured.independent_noises, strict=True)
        return [self._people[key].update(measured.t, values, noise) for key, values, noise in rows]

    def estimate(self, ids: Sequence[int], measured: Measurements) -> tuple[Estimates, Paths]:
        rows, paths = zip(*(self._people[person_id].estimate() for person_id in ids), strict=True)
        columns = map(np.array, zip(*rows, strict=True))
        return Estimates(*columns), Paths.of([[path] for path in paths])

    def forget(self, person_id: int) -> None:
        del self._people[person_id]


class _Person:
    def __init__(self, model: PaperModel, random: np.random.Generator, street: Street) -> None:
        self._model = model
        self._random = random
        self._street = street

    def start(self, t: float, values: Array, noise: Array, count: int) -> None:
        self._t = t
        self._crosswalk, self._route = nearest_route(self._street, values[:2])
        self._signal = paper_signal(self._street, self._crosswalk, t)
        self._particles = self._first_particles(values, noise, count)
        self._log_weights = np.zeros(count)
        self._weights = np.full(count, 1 / count)

    def update(self, t: float, values: Array, noise: Array) -> bool:
        self._resample()
        gap, self._t = t - self._t, t
        frames = max(round(gap * paper.FRAME_RATE), 1)
        for _ in range(frames):
            self._advance(paper_signal(self._street, self._crosswalk, t), gap / frames)
        log_weights = self._log_weights.copy()
        noise = noise[:2, :2].copy()
        if noise.trace() < _LEAST_NOISE.trace():
            noise = _LEAST_NOISE
        found = paper.weigh(self._particles, log_weights, values[:2], noise) < _LOST
        if found:
            self._log_weights = log_weights
        weights = np.exp(self._log_weights - self._log_weights.max())
        self._weights = weights / weights.sum()
        return found

    def estimate(self) -> tuple[tuple[Array, Array, int, float, Array], PredictedPath]:
        """A row of `Estimates`, and one path, straight on at the particles' velocities."""
        x, y, speed, direction, decision, motion = self._particles.T
        states = np.array([x, y, speed * np.cos(direction), speed * np.sin(direction)])
        state = states @ self._weights
        deviations = states - state[:, None]
        covariance = (deviations * self._weights) @ deviations.T
        spread = _STRAIGHT_ON @ covariance @ _STRAIGHT_ON.transpose(0, 2, 1) + 1e-6 * np.eye(2)
        motions = np.minimum(np.bincount(motion.astype(int), self._weights, 3), 1.0)
        row = state, covariance, self._crosswalk, float(1 - decision @ self._weights), motions
        name = self._street.names[self._crosswalk]
        return row, PredictedPath(1.0, name, STEP, _STRAIGHT_ON @ state, spread)

    def _advance(self, signal: int, dt: float) -> None:
        shape = (len(self._particles), 2)
        draws = self._random.random(shape), self._random.standard_normal(shape)
        paper.advance(
            self._model, self._particles, self._log_weights, self._route, self._signal, signal, dt,
            *draws,
        )  # fmt: skip
        self._signal = signal

    def _first_particles(self, values: Array, noise: Array, count: int) -> Array:
        """Those who appear after green decide by (9b) at once, as in section 4.1."""
        random, model = self._random, self._model
        particles = np.zeros((count, 6))
        drawn = random.multivariate_normal(values, noise, count, check_valid="ignore")
        particles[:, :2] = drawn[:, :2]
        if self._signal != paper.GREEN:
            distance = paper.kerb_distance(self._route, *values[:2])
            particles[:, DECISION] = random.logistic(size=count) < model.wait @ (1, distance)
        if len(values) == 4:
            _, _, vx, vy = drawn.T
            speed = np.hypot(vx, vy)
            motion = np.digitize(speed, (STANDING_BELOW, RUNNING_ABOVE))
            particles[:, DIRECTION] = np.arctan2(vy, vx)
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
