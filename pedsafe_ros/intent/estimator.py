"""Crossing intent for everyone in sight, from raw positions or from filtered tracks."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.crowd import Crowd, Estimates, Measurements
from pedsafe_ros.intent.mixture_crowd import MixtureCrowd
from pedsafe_ros.intent.model import IntentModel
from pedsafe_ros.intent.paper_crowd import PaperCrowd
from pedsafe_ros.intent.paths import Paths
from pedsafe_ros.intent.result import Context, Intent, Intents, Summary
from pedsafe_ros.intent.street import Street
from pedsafe_ros.parameters import Parameters, parameter
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Source, Track, Tracks

FORGET_AFTER = 5.0  # s without a measurement; the same id then starts afresh
MAX_PEOPLE = 2000  # remembered at once; past that, those longest unseen are forgotten sooner

_LEAST_TRACK_NOISE = np.diag([0.02, 0.02, 0.1, 0.1]) ** 2  # a gait is never smoother than this
_LONGEST_LIVES = np.array([3.0, 3.0, 0.1, 0.1])  # s, of the errors of x, y, vx and vy


class IntentParameters(Parameters):
    preset: Literal["default", "paper"] = parameter(
        "default", "The method: paper is the DBN and particle filter of Hashimoto et al. (2016)"
    )
    particles: int = parameter(
        2000, "Particles for each person under preset paper", ge=50, le=10**5
    )
    seed: int = parameter(0, "Seed of those particles; the default method draws nothing", ge=0)


class IntentEstimator:
    """Times must not fall."""

    def __init__(self, model: IntentModel, street: Street, settings: IntentParameters) -> None:
        self.street = street
        self._crowd: Crowd = (
            PaperCrowd(model.paper, settings.particles, settings.seed, street)
            if settings.preset == "paper"
            else MixtureCrowd(model, street)
        )
        self._last_seen: dict[int, float] = {}  # the longest unseen first
        self._doubted: set[int] = set()

    def __len__(self) -> int:
        return len(self._last_seen)

    def observe(self, t: float, person_id: int, position: Array, noise: Array) -> Intent:
        """Take a position whose error, of 2 x 2 covariance `noise`, is independent of others."""
        self._forget(t)
        noises = np.array([noise], float)
        measured = Measurements(float(t), np.array([position], float), noises, noises)
        found, paths = self._follow([person_id], measured, skip_outlier=True)
        track = Track(person_id, Source.NONE, t, found.states[0], found.covariances[0])
        (intent,) = Intents(Tracks.of([track]), self._summaries(t, found), paths)
        return intent

    def update(self, t: float, tracks: Sequence[Track]) -> Intents:
        """Take the output of a tracker, in which no id repeats."""
        self._forget(t)
        if not tracks:
            return Intents.of([])
        tracks = Tracks.of(tracks)
        gaps = t - np.array([self._last_seen.get(key, -math.inf) for key in tracks.ids])
        measured = _as_measurements(t, tracks, gaps)
        found, paths = self._follow(tracks.ids, measured, skip_outlier=False)
        return Intents(tracks, self._summaries(t, found), paths)

    def _follow(
        self, ids: list[int], measured: Measurements, skip_outlier: bool
    ) -> tuple[Estimates, Paths]:
        """A measurement that fits nothing starts the person afresh, or the second in a row does."""
        known = [row for row, key in enumerate(ids) if key in self._last_seen]
        kept = set()
        if known:
            theirs = measured if len(known) == len(ids) else measured.take(known)
            keys = [ids[row] for row in known]
            for key, fits in zip(keys, self._crowd.update(keys, theirs), strict=True):
                doubted = not fits and skip_outlier and key not in self._doubted
                (self._doubted.add if doubted else self._doubted.discard)(key)
                if fits or doubted:
                    kept.add(key)
        if fresh := [row for row, key in enumerate(ids) if key not in kept]:
            self._crowd.start([ids[row] for row in fresh], measured.take(fresh))
        for key in ids:
            self._last_seen.pop(key, None)
            self._last_seen[key] = measured.t
        return self._crowd.estimate(ids, measured)

    def _forget(self, t: float) -> None:
        while self._last_seen:
            oldest, seen = next(iter(self._last_seen.items()))
            if t - seen <= FORGET_AFTER and len(self) <= MAX_PEOPLE:
                break
            del self._last_seen[oldest]
            self._doubted.discard(oldest)
            self._crowd.forget(oldest)

    def _summaries(self, t: float, found: Estimates) -> list[Summary]:
        crosswalks, street = found.crosswalks.tolist(), self.street
        phases = {crosswalk: street.signal(crosswalk, t).phase for crosswalk in set(crosswalks)}
        context, p_cross, motions = Context.MAP, found.p_cross.tolist(), found.motions.tolist()
        if not street.crosswalks:  # the road may be anywhere, so whoever moves may be in it
            context, p_cross = Context.MOTION_ALONE, [1 - standing for standing, _, _ in motions]
        with_signal = context | Context.SIGNAL
        return [
            Summary(
                int(context if phases[crosswalk] is Phase.UNKNOWN else with_signal),
                *(street.names[crosswalk], int(phases[crosswalk]), min(max(p, 0.0), 1.0)),
                *motion,
            )
            for crosswalk, p, motion in zip(crosswalks, p_cross, motions, strict=True)
        ]


def _as_measurements(t: float, tracks: Tracks, gaps: Array) -> Measurements:
    """Reports closer together than twice the life of their error share one report's information.

    A position's error lives about as long as the velocity's error takes to make it.
    """
    noises = np.ascontiguousarray(tracks.covariances + _LEAST_TRACK_NOISE)
    var_x, var_y, var_vx, var_vy = noises.diagonal(0, 1, 2).T
    lives = np.minimum(np.sqrt((var_x + var_y) / (var_vx + var_vy))[:, None], _LONGEST_LIVES)
    scales = np.sqrt(np.maximum(2 * lives / np.maximum(gaps, 1e-3)[:, None], 1.0))
    independent = scales[:, :, None] * noises * scales[:, None]
    return Measurements(float(t), np.array(tracks.states, float, order="C"), noises, independent)
