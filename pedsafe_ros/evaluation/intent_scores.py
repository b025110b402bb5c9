"""Tables 3 to 7 of Hashimoto et al. (2016), and calibration, on people left out of the fit."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.estimator import IntentParameters
from pedsafe_ros.intent.model import IntentModel
from pedsafe_ros.intent.offline_labels import offline_labels
from pedsafe_ros.intent.paper import CROSS, WAIT
from pedsafe_ros.intent.recording import DECISIONS, MOTIONS, UNLABELLED, Recording, infer, tabulate
from pedsafe_ros.intent.regression import fit_logistic

NOISES = (0.1, 0.4, 1.0)  # m
_SECONDS_FROM_DECISION = (0, 1, 2, 3, 4)
_BINS = 10


class Frames(NamedTuple):
    """A row a scored frame: what was true, then what was estimated."""

    noise: Array
    decision: Array
    motion: Array
    distance: Array  # the paper's L
    speed: Array
    waiter: Array  # the person waits at some time
    moment: Array  # whole seconds from a decision before the kerb, on the frame nearest; else -1
    at_onset: Array  # the person was in sight when the flashing began
    contested: Array  # not green, and not yet well into the road
    p_cross: Array
    estimated_motion: Array
    error: Array  # m

    def take(self, rows: Array) -> "Frames":
        return Frames(*(column[rows] for column in self))

    @property
    def estimated_decision(self) -> Array:
        return np.where(self.p_cross >= 0.5, CROSS, WAIT)


class Table(NamedTuple):
    title: str
    names: Sequence[str]
    rows: list[Sequence[object]]


def joined(parts: Sequence[Frames]) -> Frames:
    return Frames(*map(np.concatenate, zip(*parts, strict=True)))


def folds_by_person(
    recordings: Sequence[Recording], count: int, seed: int
) -> Iterator[tuple[list[Recording], list[Recording]]]:
    """Recordings to fit on, and recordings to score."""
    random, folds, dealt = np.random.default_rng(seed), [], 0
    for recording in recordings:
        people, owners = np.unique(recording.ids, return_inverse=True)
        folds.append((dealt + random.permutation(len(people)))[owners] % count)
        dealt += len(people)
    for fold in range(count):
        pairs = list(zip(recordings, folds, strict=True))
        yield [r.take(f != fold) for r, f in pairs], [r.take(f == fold) for r, f in pairs]


def score(
    recording: Recording,
    model: IntentModel,
    settings: IntentParameters,
    noises: Sequence[float] = NOISES,
) -> Frames:
    """The recording's positions are taken as true, and noise is added to them."""
    truth = offline_labels(recording)
    waiter, at_onset = np.zeros((2, len(recording)), bool)
    moment = np.full(len(recording), -1)
    for rows in recording.tracks():
        waiter[rows] = (truth.decisions[rows] == WAIT).any()
        since = truth.since_decision[rows]
        for first in np.flatnonzero((since == 0) & (truth.distances[rows] > 0))[:1]:
            at_onset[rows] = first > 0
            for seconds in _SECONDS_FROM_DECISION:
                gaps = np.abs(recording.t[rows] - recording.t[rows[first]] - seconds)
                if gaps.min() < 0.5:
                    moment[rows[gaps.argmin()]] = seconds
    contested = ~np.isnan(truth.since_decision) & (truth.distances > -7.0)
    speed = np.linalg.norm(truth.velocities, axis=1)
    known = (truth.decisions, truth.motions, truth.distances, speed, waiter, moment, at_onset)
    random, parts = np.random.default_rng(settings.seed), []
    for noise in noises:
        found = tabulate(infer(recording.with_noise(noise, random), model, settings))
        error = np.linalg.norm(found.positions - recording.positions, axis=1)
        estimated = (found.p_cross, found.motions.argmax(axis=1), error)
        parts.append(Frames(np.full(len(recording), noise), *known, contested, *estimated))
    return joined(parts)


def paper_tables(frames: Frames) -> list[Table]:
    decisions: list[Sequence[object]] = []
    motions: list[Sequence[object]] = []
    errors: list[Sequence[object]] = []
    moments: list[Sequence[object]] = []
    for noise in np.unique(frames.noise).tolist():
        some = frames.take(frames.noise == noise)
        decisions += _confusion((noise,), DECISIONS, some.decision, some.estimated_decision)
        motions += _confusion((noise,), MOTIONS, some.motion, some.estimated_motion)
        for name, error in (
            ("cross", some.error[~some.waiter]),
            ("wait", some.error[some.waiter]),
            ("all", some.error),
        ):
            mean = _mean(error)
            errors.append((noise, name, len(error), mean, math.sqrt(_mean((error - mean) ** 2))))
        for seconds in _SECONDS_FROM_DECISION:
            then = some.take(some.moment == seconds)
            moments += _confusion(
                (noise, seconds), DECISIONS, then.decision, then.estimated_decision
            )
    baseline = _confusion((), DECISIONS, *logistic_baseline(frames))
    decided = (*(f"as {name}" for name in DECISIONS), "precision")
    moved = (*(f"as {name}" for name in MOTIONS), "precision")
    return [
        Table("Table 3: decision", ("noise", "actual", "frames", *decided), decisions),
        Table("Table 4: motion", ("noise", "actual", "frames", *moved), motions),
        Table("Table 5: position error", ("noise", "people", "frames", "mean", "sd"), errors),
        Table(
            "Table 6: decision by time", ("noise", "seconds", "actual", "people", *decided), moments
        ),
        Table("Table 7: logistic baseline", ("actual", "people", *decided), baseline),
    ]


def logistic_baseline(frames: Frames) -> tuple[Array, Array]:
    """True and estimated decisions at the onset, from the true distance and speed.

    This is the model of Iryo-Asano et al. (2015). Each person is left out of their own fit.
    """
    onset = (frames.moment == 0) & frames.at_onset & (frames.decision != UNLABELLED)
    some = frames.take(onset & (frames.noise == frames.noise[0]))
    terms = np.column_stack([np.ones(len(some.speed)), some.distance, some.speed])
    folds, waits = np.arange(len(terms)) % 10, np.zeros(len(terms), int)
    for fold in np.unique(folds):
        out = folds == fold
        weights = fit_logistic(terms[~out], some.decision[~out], np.zeros(3), 10.0)
        waits[out] = expit(terms[out] @ weights) > 0.5
    return some.decision, waits


def reliability(chances: Array, outcomes: Array) -> Array:
    """For each tenth of the range that is used: count, mean chance, and share that came true."""
    bins = np.minimum((chances * _BINS).astype(int), _BINS - 1)
    members = [bins == index for index in np.unique(bins)]
    rows = [(m.sum(), chances[m].mean(), outcomes[m].mean()) for m in members]
    return np.reshape(rows, (-1, 3))


def calibration_error(curve: Array) -> float:
    """The expected calibration error of a `reliability` curve."""
    count, chance, share = curve.T
    return float(count @ np.abs(chance - share) / count.sum()) if len(curve) else math.nan


def _confusion(
    keys: tuple[object, ...], names: Sequence[str], actual: Array, estimated: Array
) -> list[Sequence[object]]:
    rows: list[Sequence[object]] = []
    for code, name in enumerate(names):
        shares = [_mean(estimated[actual == code] == other) for other in range(len(names))]
        precision = _mean(actual[(estimated == code) & (actual != UNLABELLED)] == code)
        rows.append((*keys, name, int((actual == code).sum()), *shares, precision))
    return rows


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else math.nan
