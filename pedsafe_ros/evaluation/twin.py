"""The twin experiment of Nakanishi, Ishikawa and Fuse (2015), sections 4 and 5.

Particles start at true positions and then follow colour and the walking model alone. A trial's
score is the mean distance between the posterior mean and the truth.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pedsafe_ros.formats.mot import TRUE_BOX, TRUE_ID, TRUE_PLACE
from pedsafe_ros.geometry import Array
from pedsafe_ros.site import Site
from pedsafe_ros.sources.existence import CONFIRMED
from pedsafe_ros.vision.appearance import ColourSearch
from pedsafe_ros.vision.birth import plain_particles
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, Camera
from pedsafe_ros.vision.target import Target
from pedsafe_ros.vision.tracker import Frame, Tracker
from pedsafe_ros.vision.tracker_parameters import TrackerParameters
from pedsafe_ros.vision.walking import TERMS, columns_of

# Twelve settings, as in the paper, which names only the best.
_STRENGTHS = (0.2, 0.658, 2.0, 6.0, 20.0, 60.0)
LIKELIHOODS = [(form, c) for form in ("linear", "exponential") for c in _STRENGTHS]
_SEEDS = 3  # runs of one setting, to tell a term's effect from chance
_MAX_REFINED = 3  # terms
_VELOCITY_TIME = 0.5  # s over which a true starting velocity is measured
_VELOCITY_SIGMA = 0.2  # m/s
_SAME_EXIT = 4.0  # m


@dataclass(frozen=True)
class Walk:
    """A stretch of one person's true path."""

    first: int  # frame, from 0
    positions: Array  # a row a frame


@dataclass(frozen=True)
class Trial:
    stage: str
    label: str
    settings: TrackerParameters
    deviation: float  # m
    betas: Array  # posterior means


Runner = Callable[[str, list[tuple[str, TrackerParameters]]], list[Trial]]


def true_paths(truth: dict[int, Array], camera: Camera) -> list[Walk]:
    """Of what `read_truth` gives. Without x and y, a box's foot gives them."""
    by_id: dict[float, dict[int, Array]] = defaultdict(dict)
    for frame, rows in sorted(truth.items()):
        figures = camera.lens.figures(rows[:, TRUE_BOX])
        rays = np.column_stack([figures[:, [COLUMN, BOTTOM]], np.ones(len(rows))])
        rays = rays @ camera.ground_from_optical[:3, :3].T
        reach = camera.position[2] / np.where(rays[:, 2:] < 0, -rays[:, 2:], np.nan)
        stated = rows[:, TRUE_PLACE]
        feet = np.where(np.isnan(stated), camera.position[:2] + reach * rays[:, :2], stated)
        for person, foot in zip(rows[:, TRUE_ID], feet, strict=True):
            if np.isfinite(foot).all():
                by_id[person][frame - 1] = foot
    paths = []
    for places in by_id.values():
        frames = np.array(list(places))
        for run in np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1):
            paths.append(Walk(int(run[0]), np.array([places[frame] for frame in run])))
    return paths


def cut(paths: list[Walk], frames: range, length: int) -> list[Walk]:
    """The parts of the paths within `frames`, in pieces of at most `length` frames."""
    walks = []
    for path in paths:
        stop = min(frames.stop - path.first, len(path.positions))
        for start in range(max(frames.start - path.first, 0), stop - 2, length):
            walks.append(
                Walk(path.first + start, path.positions[start : min(start + length, stop)])
            )
    return walks


def exits(ends: Iterable[Array]) -> tuple[tuple[float, float], ...]:
    """Where people come and go, in place of the paper's ticket gates."""
    found: list[Array] = []
    for end in ends:
        if all(np.hypot(*(end - other)) > _SAME_EXIT for other in found):
            found.append(end)
    return tuple((float(x), float(y)) for x, y in found)


class Twin:
    """One setting's run through a video."""

    def __init__(self, settings: TrackerParameters, camera: Camera, site: Site, fps: float) -> None:
        self._tracker, self._site, self._fps = Tracker(settings, camera), site, fps
        self._walks: dict[Target, Walk] = {}
        self.deviations: list[float] = []
        self.betas: list[Array] = []

    def step(self, frame: int, image: Array, starting: Iterable[Walk]) -> None:
        tracker = self._tracker
        tracker.step(Frame(frame / self._fps, None, image, site=self._site))
        for person, walk in list(self._walks.items()):
            person.last_detected = tracker.t  # the truth, not a detector, ends a track here
            truth = walk.positions[frame - walk.first]
            self.deviations.append(float(np.hypot(*(person.mean[:2] - truth))))
            if frame - walk.first == len(walk.positions) - 1:
                weights = np.exp(person.particles.log_weights)
                self.betas.append(np.average(person.particles.betas, axis=0, weights=weights))
                del self._walks[person]
        started = {self._person(walk): walk for walk in starting}
        view = tracker.attitude.view
        search = ColourSearch(tracker.settings, image, tracker.camera.lens, view, np.zeros((0, 4)))
        search.memorise(list(started))
        self._walks |= started
        tracker.people = list(self._walks)

    def _person(self, walk: Walk) -> Target:
        later = min(max(round(_VELOCITY_TIME * self._fps), 1), len(walk.positions) - 1)
        velocity = (walk.positions[later] - walk.positions[0]) * self._fps / later
        walker, tracker = np.concatenate([walk.positions[0], velocity]), self._tracker
        particles = plain_particles(walker, _VELOCITY_SIGMA, tracker.betas.draw(), tracker.rng)
        person = Target(particles, tracker.t, CONFIRMED)
        person.id = 1
        return person


def experiment(start: TrackerParameters, run: Runner) -> Iterator[Trial]:
    """Every trial in the paper's order. The last is the best setting found."""
    forms = run(
        "likelihood",
        [
            (f"{form} c={c:g}", _with(start, colour_form=form, colour_c=c))
            for form, c in LIKELIHOODS
        ],
    )
    yield from forms
    base = _best(forms).settings
    seeds = run(
        "chance",
        [(f"seed {base.seed + n}", _with(base, seed=base.seed + n)) for n in range(1, _SEEDS + 1)],
    )
    yield from seeds
    table = run(
        "term",
        [
            (f"{term} {prior}", _with(base, learned_terms=(term,), beta_prior=prior))
            for prior in ("normal", "uniform")
            for term in TERMS
        ],
    )
    yield from table

    best = min(seeds, key=lambda trial: abs(trial.deviation - _mean(seeds)))
    for term in _terms_that_matter(table, seeds):
        trials = run("refine", list(_candidates(term, best.settings, table)))
        yield from trials
        best = _best([best, *trials])
    yield Trial("best", best.label, best.settings, best.deviation, np.array(best.settings.betas))


def _terms_that_matter(table: list[Trial], seeds: list[Trial]) -> list[str]:
    chance = 2 * np.std([trial.deviation for trial in seeds], ddof=1)
    effects = {
        term: max(abs(trial.deviation - _mean(seeds)) for trial in _of_term(table, term))
        for term in TERMS
    }
    ranked = sorted(effects, key=lambda term: -effects[term])
    return [term for term in ranked[:_MAX_REFINED] if effects[term] > chance]


def _candidates(
    term: str, settings: TrackerParameters, table: list[Trial]
) -> Iterator[tuple[str, TrackerParameters]]:
    """The term's posterior means, and a third and three times its value. Signs must hold."""
    columns, now = columns_of((term,)), np.array(settings.betas)
    values = {f"posterior of {trial.label}": trial.betas for trial in _of_term(table, term)}
    for label, value in (values | {f"{term} / 3": now / 3, f"{term} * 3": now * 3}).items():
        betas = now.copy()
        betas[columns] = np.where(value * now >= 0, value, now)[columns].round(3)
        yield label, _with(settings, betas=tuple(betas.tolist()))


def _of_term(table: list[Trial], term: str) -> list[Trial]:
    return [trial for trial in table if trial.settings.learned_terms == (term,)]


def _with(settings: TrackerParameters, **changes: Any) -> TrackerParameters:
    return settings.model_copy(update=changes)


def _best(trials: list[Trial]) -> Trial:
    return min(trials, key=lambda trial: trial.deviation)


def _mean(trials: list[Trial]) -> float:
    return float(np.mean([trial.deviation for trial in trials]))
